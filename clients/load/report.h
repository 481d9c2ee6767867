/* What the load tester prints: progress on standard error, then the report on standard output. */
#pragma once

#include "clients/load/options.h"
#include "clients/load/tally.h"

/* Times count from the run's start. */
typedef struct {
    const load_options *options;
    bool on_terminal;
    double next_at, shown_at;
    uint64_t frames_shown;
} load_progress;

load_progress load_progress_begin(const load_options *options);
void load_progress_show(load_progress *progress, const load_tally *tally);
void load_progress_end(const load_progress *progress);

void load_report_text(const load_options *options, const load_tally *tally);
bool load_report_json(const load_options *options, const load_tally *tally);
