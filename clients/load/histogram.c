#include "clients/load/histogram.h"

#include <math.h>

#define SHORTEST 1e-6
#define GROWTH 1.01

static size_t bucket_of(double seconds) {
    double bucket = log(fmax(seconds, SHORTEST) / SHORTEST) / log(GROWTH);
    return (size_t)fmin(bucket, LOAD_BUCKET_COUNT - 1);
}

void load_histogram_add(load_histogram *histogram, double seconds) {
    histogram->least = histogram->count ? fmin(histogram->least, seconds) : seconds;
    histogram->most = fmax(histogram->most, seconds);
    histogram->sum += seconds;
    histogram->count++;
    histogram->buckets[bucket_of(seconds)]++;
}

double load_histogram_quantile(const load_histogram *histogram, double share) {
    double rank = fmax(1, ceil(share * (double)histogram->count));
    size_t bucket = 0;
    for (uint64_t seen = histogram->buckets[0]; (double)seen < rank; seen += histogram->buckets[bucket])
        bucket++;
    double middle = SHORTEST * pow(GROWTH, (double)bucket + 0.5);
    return PH_CLAMP(middle, histogram->least, histogram->most);
}

uint64_t load_histogram_count_up_to(const load_histogram *histogram, double seconds) {
    uint64_t count = 0;
    for (size_t bucket = 0, last = bucket_of(seconds); bucket <= last; bucket++)
        count += histogram->buckets[bucket];
    return count;
}
