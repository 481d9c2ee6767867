#include "core/model/scratch.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20, CACHE_LINE = 64 };

/* Under the address sanitizer every array comes from calloc, which it watches. */
#ifdef __SANITIZE_ADDRESS__
#define LEAST_MAPPED SIZE_MAX
#else
#define LEAST_MAPPED ((size_t)HUGE_PAGE / 4)
#endif

/* Just before each array. */
typedef struct {
    void *start;
    size_t mapped; /* bytes; 0 if it is from calloc */
} origin;

void *ph_map_zeroes(size_t size) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), spare = size >= HUGE_PAGE ? HUGE_PAGE : 0;
    size = (size + page - 1) / page * page;
    uint8_t *start = mmap(NULL, size + spare, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || !spare)
        return start == MAP_FAILED ? NULL : start;
    size_t skipped = -(uintptr_t)start % HUGE_PAGE;
    if (skipped)
        munmap(start, skipped);
    munmap(start + skipped + size, spare - skipped);
    (void)madvise(start + skipped, size, MADV_HUGEPAGE);
    return start + skipped;
}

void *ph_scratch(size_t count, size_t item_size) {
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 2)
        return NULL;
    /* Arrays that are walked side by side shouldn't all start in one cache set. */
    size_t lead = size < LEAST_MAPPED ? sizeof(origin) : CACHE_LINE * (1 + size % 61);
    size_t mapped = size < LEAST_MAPPED ? 0 : (lead + size + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    uint8_t *start = mapped ? ph_map_zeroes(mapped) : calloc(1, lead + size);
    if (!start)
        return NULL;
    ((origin *)(start + lead))[-1] = (origin){start, mapped};
    return start + lead;
}

void ph_scratch_free(void *array) {
    if (!array)
        return;
    origin from = ((origin *)array)[-1];
    if (from.mapped)
        munmap(from.start, from.mapped);
    else
        free(from.start);
}
