#include "clients/cli/outcome.h"

#include <string.h>
#include <sys/mman.h>

ph_outcome *ph_outcome_create(void) {
    ph_outcome *outcome =
        mmap(NULL, sizeof *outcome, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return outcome == MAP_FAILED ? NULL : outcome;
}

void ph_outcome_release(ph_outcome *outcome) {
    if (outcome)
        munmap(outcome, sizeof *outcome);
}

void ph_remarks_add(ph_remarks *remarks, size_t file, const char *text) {
    size_t size = strlen(text) + 1;
    if (sizeof file + size > sizeof remarks->records - remarks->size)
        return;
    memcpy(remarks->records + remarks->size, &file, sizeof file);
    memcpy(remarks->records + remarks->size + sizeof file, text, size);
    remarks->size += sizeof file + size;
}

const char *ph_remarks_next(const ph_remarks *remarks, size_t *at, size_t file_count, size_t *file) {
    size_t size = PH_MIN(remarks->size, sizeof remarks->records), start = *at + sizeof *file;
    const char *end = start < size ? memchr(remarks->records + start, 0, size - start) : NULL;
    if (!end)
        return NULL;
    memcpy(file, remarks->records + *at, sizeof *file);
    *at = (size_t)(end + 1 - remarks->records);
    return *file < file_count ? remarks->records + start : NULL;
}
