#include "server/metrics.h"

#include "server/http/routes.h"
#include "server/service.h"

#include <malloc.h>
#include <unistd.h>

const char *const ph_timed_stage_names[PH_TIME_COUNT] = {"queue", "load", "render", "encode"};

/* In seconds. The last bucket has no bound. */
static const double bounds[PH_BUCKETS - 1] = {0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05,
                                              0.1,    0.25,    0.5,    1,     2.5,    5,     10,   30};

void ph_time_histogram_add(ph_time_histogram *histogram, double seconds) {
    size_t bucket = 0;
    while (bucket < PH_COUNT(bounds) && seconds > bounds[bucket])
        bucket++;
    histogram->counts[bucket]++;
    histogram->nanoseconds += (uint64_t)(seconds * 1e9);
}

static void introduce(ph_buffer *out, const char *name, const char *type, const char *help) {
    ph_buffer_printf(out, "# HELP %s %s\n# TYPE %s %s\n", name, help, name, type);
}

static void write_histogram(ph_buffer *out, const char *name, const char *label, const char *value,
                            const ph_time_histogram *histogram) {
    unsigned long long count = 0;
    for (size_t i = 0; i < PH_BUCKETS; i++) {
        count += histogram->counts[i];
        ph_buffer_printf(out, "%s_bucket{%s=\"%s\",le=\"", name, label, value);
        if (i < PH_COUNT(bounds))
            ph_buffer_printf(out, "%g\"} %llu\n", bounds[i], count);
        else
            ph_buffer_printf(out, "+Inf\"} %llu\n", count);
    }
    ph_buffer_printf(out, "%s_sum{%s=\"%s\"} %.9f\n", name, label, value, (double)histogram->nanoseconds * 1e-9);
    ph_buffer_printf(out, "%s_count{%s=\"%s\"} %llu\n", name, label, value, count);
}

static void write_requests(const ph_metrics *metrics, ph_buffer *out) {
    introduce(out, "pinhole_requests_total", "counter", "Requests that have ended.");
    for (size_t route = 0; route < ph_endpoint_count; route++)
        for (int code = 0; code < PH_HTTP_CODES; code++)
            if (metrics->routes[route].by_code[code])
                ph_buffer_printf(out, "pinhole_requests_total{route=\"%s\",code=\"%d\"} %llu\n",
                                 ph_endpoints[route].label, code,
                                 (unsigned long long)metrics->routes[route].by_code[code]);
    static const char whole[] = "pinhole_request_duration_seconds", part[] = "pinhole_stage_duration_seconds";
    introduce(out, whole, "histogram", "From a request's first line to its answer's last byte.");
    for (size_t route = 0; route < ph_endpoint_count; route++)
        if (metrics->routes[route].durations.nanoseconds)
            write_histogram(out, whole, "route", ph_endpoints[route].label, &metrics->routes[route].durations);
    introduce(out, part, "histogram", "Time that a request spent in each stage.");
    for (int stage = 0; stage < PH_TIME_COUNT; stage++)
        write_histogram(out, part, "stage", ph_timed_stage_names[stage], &metrics->stages[stage]);
}

static double cpu_seconds(void) {
    struct timespec used;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &used);
    return (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
}

static double open_descriptors(void) {
    DIR *entries = opendir("/proc/self/fd");
    if (!entries)
        return 0;
    int count = -3; /* ".", ".." and the listing's own */
    while (readdir(entries))
        count++;
    closedir(entries);
    return count;
}

static void write_numbers(const ph_service *service, ph_buffer *out) {
    const ph_options *options = service->options;
    const ph_store *store = &service->store;
    double busy = ph_pool_busy(service->workers), admitted = (double)service->admitted;
    struct mallinfo2 heap = mallinfo2();
    const struct {
        const char *name;
        double value;
        const char *help;
    } rows[] = {
        {"pinhole_queue_length", PH_MAX(admitted - busy, 0), "Accepted requests that no worker is running."},
        {"pinhole_queue_limit", options->queue, "The value of --queue."},
        {"pinhole_requests_in_flight", admitted, "Accepted requests that are waiting or running."},
        {"pinhole_workers", options->workers, "Rendering threads."},
        {"pinhole_workers_busy", busy, "Rendering threads at work."},
        {"pinhole_connections", service->connections, "Open connections."},
        {"pinhole_connections_dropped_total", service->metrics.connections_dropped, "Closed as idle or too slow."},
        {"pinhole_models_resident", store->residents.count, "Models in memory, besides the built-in ones."},
        {"pinhole_model_memory_bytes", store->residents.bytes, "The size of the models in memory."},
        {"pinhole_model_memory_limit_bytes", options->memory, "The value of --memory."},
        {"pinhole_model_evictions_total", store->residents.evictions, "Models that left memory to make room."},
        {"pinhole_cache_hits_total", store->cache.hits, "Models that came into memory with no parsing."},
        {"pinhole_imports_total", store->importer.succeeded, "Files parsed."},
        {"pinhole_import_failures_total", store->importer.failed, "Files that could not be parsed."},
        {"pinhole_frame_memory_bytes", service->frames.used, "Memory set aside for answers under way."},
        {"pinhole_frame_memory_limit_bytes", options->frame_memory, "The value of --frame-memory."},
        {"pinhole_body_memory_bytes", service->bodies.used, "Memory held by large JSON bodies."},
        {"pinhole_heap_bytes", heap.uordblks + heap.hblkhd, "Memory that is allocated and not yet freed."},
        {"process_resident_memory_bytes", ph_memory_of_process(getpid()).resident, "Resident memory."},
        {"process_cpu_seconds_total", cpu_seconds(), "CPU time, without the importers'."},
        {"process_open_fds", open_descriptors(), "Open descriptors."},
        {"process_start_time_seconds", service->metrics.start_time, "When the daemon started, in Unix time."},
    };
    for (size_t i = 0; i < PH_COUNT(rows); i++) {
        introduce(out, rows[i].name, strstr(rows[i].name, "_total") ? "counter" : "gauge", rows[i].help);
        ph_buffer_printf(out, "%s %.15g\n", rows[i].name, rows[i].value);
    }
}

void ph_metrics_write(const ph_service *service, ph_buffer *out) {
    introduce(out, "pinhole_build_info", "gauge", "The version, and the instruction set in use.");
    ph_buffer_printf(out, "pinhole_build_info{version=\"%s\",isa=\"%s\"} 1\n", PH_VERSION, ph_isa_name(service->isa));
    write_requests(&service->metrics, out);
    write_numbers(service, out);
}
