#include "core/model/scratch.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { HUGE_PAGE = 2 << 20 };

void *ph_scratch(size_t count, size_t item_size) {
    uint8_t *array = calloc(PH_MAX(count, 1), item_size);
    size_t size = count * item_size;
    if (array && size >= 2 * (size_t)HUGE_PAGE) {
        size_t skipped = -(uintptr_t)array % HUGE_PAGE;
        (void)madvise(array + skipped, (size - skipped) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
    }
    return array;
}
