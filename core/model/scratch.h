/* Working arrays for preparing a model. */
#pragma once

#include "core/base/common.h"

/* Fresh pages for munmap, huge ones where they fit: faults would else take most of the time. NULL if there are none. */
void *ph_map_zeroes(size_t size);

/* Like calloc and free, but on such pages if the array is large. */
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
