#include "core/base/scratch.h"

#include "core/base/allowance.h"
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

/* Just before each array, where calloc's alignment may leave only 16 bytes. */
typedef struct {
    void *start;
    size_t size; /* of the array */
} origin;

/* Arrays that are walked side by side shouldn't all start in one cache set. */
static size_t lead_for(size_t size) {
    return size < LEAST_MAPPED ? CACHE_LINE : CACHE_LINE * (1 + size % 61);
}

/* 0 for an array that comes from calloc. */
static size_t mapping_for(size_t size) {
    return size < LEAST_MAPPED ? 0 : (lead_for(size) + size + PH_HUGE_PAGE - 1) / PH_HUGE_PAGE * PH_HUGE_PAGE;
}

void *ph_scratch(size_t count, size_t item_size) {
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 2 || !ph_allowance_take(size))
        return NULL;
    size_t lead = lead_for(size), mapped = mapping_for(size);
    uint8_t *start = mapped ? ph_map_zeroes(mapped) : calloc(1, lead + size);
    if (!start)
        return NULL;
    uint8_t *array = start + lead - (uintptr_t)start % CACHE_LINE;
    ((origin *)array)[-1] = (origin){start, size};
    return array;
}

void ph_scratch_free(void *array) {
    if (!array)
        return;
    origin from = ((origin *)array)[-1];
    ph_allowance_give_back(from.size);
    if (mapping_for(from.size))
        munmap(from.start, mapping_for(from.size));
    else
        free(from.start);
}
