/* Large working arrays. */
#pragma once

#include "core/base/common.h"

/* Like calloc and free, but aligned to 64 bytes, and on huge pages if the array is large. */
void *ph_scratch(size_t count, size_t item_size);
void ph_scratch_free(void *array);
#define PH_SCRATCH(type, count) ((type *)ph_scratch(count, sizeof(type)))

/* The middle step of a counting sort. */
static inline void ph_counts_to_starts(uint32_t *counts, size_t length) {
    uint32_t start = 0;
    for (size_t i = 0; i < length; i++) {
        uint32_t count = counts[i];
        counts[i] = start;
        start += count;
    }
}
