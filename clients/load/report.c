#include "clients/load/report.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "core/base/json_text.h"

static const struct {
    const char *name;
    double share;
} percentiles[] = {{"p50", 0.5}, {"p90", 0.9}, {"p99", 0.99}, {"p99.9", 0.999}};

static const char full_bar[] = "########################################";

static double per_second(uint64_t count, double seconds) {
    return seconds > 0 ? (double)count / seconds : 0;
}

static double mean_ms(const load_histogram *times) {
    return 1000 * times->sum / (double)times->count;
}

/* A terminal gets one line, redrawn; a log gets a line a second. */
static double progress_interval(const load_progress *progress) {
    return progress->on_terminal ? 0.25 : 1;
}

load_progress load_progress_begin(const load_options *options) {
    load_progress progress = {.options = options, .on_terminal = isatty(STDERR_FILENO)};
    progress.next_at = progress_interval(&progress);
    return progress;
}

void load_progress_show(load_progress *progress, const load_tally *tally) {
    if (tally->seconds < progress->next_at)
        return;
    const load_options *options = progress->options;
    double done = fmin(1, options->requests ? (double)(tally->frames + tally->errors) / (double)options->requests
                                            : tally->seconds / options->seconds);
    double rate = per_second(tally->frames - progress->frames_shown, tally->seconds - progress->shown_at);
    if (progress->on_terminal || !options->json)
        fprintf(stderr, "%s[%-20.*s] %5.1f s  %" PRIu64 " frames  %.0f/s  %" PRIu64 " errors%s",
                progress->on_terminal ? "\r" : "", (int)(20 * done), full_bar, tally->seconds, tally->frames, rate,
                tally->errors, progress->on_terminal ? "\033[K" : "\n");
    progress->frames_shown = tally->frames;
    progress->shown_at = tally->seconds;
    progress->next_at = tally->seconds + progress_interval(progress);
}

void load_progress_end(const load_progress *progress) {
    if (progress->on_terminal)
        fputs("\r\033[K", stderr);
}

static void print_times(const char *name, const load_histogram *times) {
    if (times->count == 0)
        return;
    printf("%-9s %9.2f", name, mean_ms(times));
    for (size_t i = 0; i < PH_COUNT(percentiles); i++)
        printf(" %9.2f", 1000 * load_histogram_quantile(times, percentiles[i].share));
    printf(" %9.2f\n", 1000 * times->most);
}

static void print_time_table(const load_tally *tally) {
    printf("\n%-9s %9s", "ms", "mean");
    for (size_t i = 0; i < PH_COUNT(percentiles); i++)
        printf(" %9s", percentiles[i].name);
    printf(" %9s\n", "max");
    print_times("latency", &tally->latency);
    for (load_stage stage = 0; stage < LOAD_STAGE_COUNT; stage++)
        print_times(load_stage_name(stage), &tally->stages[stage]);
}

enum { MAX_ROWS = 10 };

typedef struct {
    double up_to[MAX_ROWS];
    uint64_t count[MAX_ROWS], tallest;
    size_t row_count;
} chart;

/* Rows of equal ratio from the least time to the most, so that a long tail does not flatten the rest. */
static chart chart_of(const load_histogram *times) {
    chart rows = {.row_count = PH_MIN(times->count, MAX_ROWS)};
    double spread = times->most / fmax(times->least, 1e-9);
    uint64_t below = 0;
    for (size_t row = 0; row < rows.row_count; row++) {
        rows.up_to[row] = times->most / pow(spread, (double)(rows.row_count - 1 - row) / (double)rows.row_count);
        rows.count[row] = load_histogram_count_up_to(times, rows.up_to[row]) - below;
        rows.tallest = PH_MAX(rows.tallest, rows.count[row]);
        below += rows.count[row];
    }
    return rows;
}

static void print_chart(const load_histogram *times) {
    chart rows = chart_of(times);
    printf("\n%9s %9s\n", "up to ms", "frames");
    for (size_t row = 0; row < rows.row_count; row++) {
        int length = (int)ceil((double)((sizeof full_bar - 1) * rows.count[row]) / (double)rows.tallest);
        printf("%9.2f %9" PRIu64 "  %.*s\n", 1000 * rows.up_to[row], rows.count[row], length, full_bar);
    }
}

void load_report_text(const load_options *options, const load_tally *tally) {
    printf("%.1f frames a second\n", per_second(tally->frames, tally->seconds));
    printf("%" PRIu64 " frames in %.2f s over %zu connection%s, %.1f MB/s\n", tally->frames, tally->seconds,
           options->connections, options->connections == 1 ? "" : "s", per_second(tally->bytes, tally->seconds) / 1e6);
    if (tally->unsent)
        printf("%" PRIu64 " requests were never sent: %s\n", tally->unsent,
               options->requests || !tally->frames ? "the daemon was not answering" : "the rate was not kept up");
    if (tally->frames) {
        print_time_table(tally);
        print_chart(&tally->latency);
    }
    printf("\n%" PRIu64 " error%s\n", tally->errors, tally->errors == 1 ? "" : "s");
    for (const load_fault *fault = tally->faults; fault < tally->faults + tally->fault_count; fault++)
        printf("%9" PRIu64 "  %s%s%s\n", fault->count, fault->kind, *fault->detail ? ": " : "", fault->detail);
}

static void write_times(ph_buffer *out, const char *name, const load_histogram *times) {
    ph_buffer_printf(out, ",\"%s_ms\":", name);
    if (times->count == 0) {
        ph_buffer_text(out, "null");
        return;
    }
    ph_buffer_printf(out, "{\"min\":%.3f,\"mean\":%.3f", 1000 * times->least, mean_ms(times));
    for (size_t i = 0; i < PH_COUNT(percentiles); i++)
        ph_buffer_printf(out, ",\"%s\":%.3f", percentiles[i].name,
                         1000 * load_histogram_quantile(times, percentiles[i].share));
    ph_buffer_printf(out, ",\"max\":%.3f}", 1000 * times->most);
}

static void write_chart(ph_buffer *out, const load_histogram *times) {
    chart rows = chart_of(times);
    ph_buffer_text(out, ",\"histogram\":[");
    for (size_t row = 0; row < rows.row_count; row++)
        ph_buffer_printf(out, "%s{\"up_to_ms\":%.3f,\"frames\":%" PRIu64 "}", row ? "," : "", 1000 * rows.up_to[row],
                         rows.count[row]);
    ph_buffer_text(out, "]");
}

static void write_faults(ph_buffer *out, const load_tally *tally) {
    ph_buffer_text(out, ",\"errors_by_status\":{");
    for (size_t i = 0; i < tally->fault_count; i++)
        ph_buffer_printf(out, "%s\"%s\":%" PRIu64, i ? "," : "", tally->faults[i].kind, tally->faults[i].count);
    ph_buffer_text(out, "},\"error_details\":{");
    for (size_t i = 0; i < tally->fault_count; i++) {
        ph_buffer_printf(out, "%s\"%s\":", i ? "," : "", tally->faults[i].kind);
        ph_json_string(out, tally->faults[i].detail);
    }
    ph_buffer_text(out, "}");
}

bool load_report_json(const load_options *options, const load_tally *tally) {
    ph_buffer out = {0};
    ph_buffer_printf(&out,
                     "{\"frames_per_second\":%.3f,\"errors\":%" PRIu64 ",\"frames\":%" PRIu64 ",\"requests\":%" PRIu64
                     ",\"unsent\":%" PRIu64 ",\"seconds\":%.6f,\"bytes\":%" PRIu64
                     ",\"connections\":%zu,\"connections_opened\":%" PRIu64,
                     per_second(tally->frames, tally->seconds), tally->errors, tally->frames,
                     tally->frames + tally->errors, tally->unsent, tally->seconds, tally->bytes, options->connections,
                     tally->connections_opened);
    write_times(&out, "latency", &tally->latency);
    for (load_stage stage = 0; stage < LOAD_STAGE_COUNT; stage++)
        write_times(&out, load_stage_name(stage), &tally->stages[stage]);
    write_chart(&out, &tally->latency);
    write_faults(&out, tally);
    ph_buffer_text(&out, "}\n");
    bool ok = !out.failed;
    if (ok)
        fwrite(out.data, 1, out.size, stdout);
    ph_buffer_release(&out);
    return ok;
}
