#include "core/base/scratch.h"

#include "core/base/pages.h"

#include <stdlib.h>
#include <sys/mman.h>

enum { CACHE_LINE = 64 };

/* Under the address sanitizer every array comes from calloc, which it watches. */
#ifdef __SANITIZE_ADDRESS__
#define LEAST_MAPPED SIZE_MAX
#else
#define LEAST_MAPPED ((size_t)PH_HUGE_PAGE / 4)
#endif

/* Just before each array. */
typedef struct {
    void *start;
    size_t mapped; /* bytes; 0 if it is from calloc */
} origin;

void *ph_scratch(size_t count, size_t item_size) {
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 2)
        return NULL;
    /* Arrays that are walked side by side shouldn't all start in one cache set. */
    size_t lead = size < LEAST_MAPPED ? CACHE_LINE : CACHE_LINE * (1 + size % 61);
    size_t mapped = size < LEAST_MAPPED ? 0 : (lead + size + PH_HUGE_PAGE - 1) / PH_HUGE_PAGE * PH_HUGE_PAGE;
    uint8_t *start = mapped ? ph_map_zeroes(mapped) : calloc(1, lead + size);
    if (!start)
        return NULL;
    uint8_t *array = start + lead - (uintptr_t)start % CACHE_LINE;
    ((origin *)array)[-1] = (origin){start, mapped};
    return array;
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
