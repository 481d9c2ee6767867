#include "core/base/pages.h"

#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void ph_prefer_huge_pages(void *start, size_t size) {
    size_t lead = (uintptr_t)start % (size_t)sysconf(_SC_PAGESIZE);
    (void)madvise((uint8_t *)start - lead, lead + size, MADV_HUGEPAGE);
}

void *ph_map_zeroes(size_t size) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), spare = size >= PH_HUGE_PAGE ? PH_HUGE_PAGE : 0;
    size = (size + page - 1) / page * page;
    uint8_t *start = mmap(NULL, size + spare, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (start == MAP_FAILED || !spare)
        return start == MAP_FAILED ? NULL : start;
    size_t skipped = -(uintptr_t)start % PH_HUGE_PAGE;
    if (skipped)
        munmap(start, skipped);
    munmap(start + skipped + size, spare - skipped);
    ph_prefer_huge_pages(start + skipped, size);
    return start + skipped;
}

void ph_drop_file_pages(ph_bytes range) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE), lead = -(uintptr_t)range.data % page;
    if (range.size >= lead + page)
        (void)madvise((void *)(range.data + lead), (range.size - lead) / page * page, MADV_DONTNEED);
}

void *ph_malloc_large(size_t count, size_t item_size) {
    void *array = reallocarray(NULL, PH_MAX(count, 1), item_size);
    if (array && count * item_size >= 2 * PH_HUGE_PAGE)
        ph_prefer_huge_pages(array, count * item_size);
    return array;
}
