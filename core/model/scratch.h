/* Working arrays for preparing a model. */
#pragma once

#include "core/base/common.h"

/* Like calloc, but never NULL for a count of zero, and on huge pages if large: faults would else take half the time. */
void *ph_scratch(size_t count, size_t item_size);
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
