/* Durations, counted in buckets 1% wide, so that a run of any length takes the same memory. */
#pragma once

#include "core/base/common.h"

/* From a microsecond up: 1.01 to this power is past 10^12. */
enum { LOAD_BUCKET_COUNT = 2800 };

/* Zero is empty. All times are seconds. */
typedef struct {
    uint64_t buckets[LOAD_BUCKET_COUNT], count;
    double sum, least, most;
} load_histogram;

void load_histogram_add(load_histogram *histogram, double seconds);

/* The least duration that `share` of them do not exceed, to within 0.5%. The histogram must not be empty. */
double load_histogram_quantile(const load_histogram *histogram, double share);

uint64_t load_histogram_count_up_to(const load_histogram *histogram, double seconds);
