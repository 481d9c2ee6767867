/* Counts and times, in Prometheus's text format. Any thread may add to them. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/error.h"

#include <stdatomic.h>

typedef enum { PH_TIME_QUEUE, PH_TIME_LOAD, PH_TIME_RENDER, PH_TIME_ENCODE, PH_TIME_COUNT } ph_timed_stage;
extern const char *const ph_timed_stage_names[PH_TIME_COUNT];

/* As nginx has it: the client left before its answer was ready. */
enum { PH_CODE_CLIENT_LEFT = 499 };

enum { PH_MOST_ROUTES = 28, PH_BUCKETS = 18, PH_HTTP_CODES = 600 };

typedef struct {
    atomic_uint_fast64_t counts[PH_BUCKETS], nanoseconds;
} ph_time_histogram;

typedef struct {
    struct {
        atomic_uint_fast64_t by_code[PH_HTTP_CODES];
        ph_time_histogram durations;
    } routes[PH_MOST_ROUTES];
    ph_time_histogram stages[PH_TIME_COUNT];
    atomic_uint_fast64_t connections_dropped;
    int64_t start_time;
} ph_metrics;

void ph_time_histogram_add(ph_time_histogram *histogram, double seconds);

struct ph_service;
void ph_metrics_write(const struct ph_service *service, ph_buffer *out);
