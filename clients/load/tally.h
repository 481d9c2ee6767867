/* What a run has seen. */
#pragma once

#include "clients/load/histogram.h"
#include "clients/load/reply.h"

enum { LOAD_MAX_FAULT_KINDS = 32 };

typedef struct {
    char kind[16];    /* an HTTP status, "not_a_picture", "timeout" or "connection" */
    char detail[512]; /* of the first */
    uint64_t count;
} load_fault;

/* Zero is empty. */
typedef struct {
    double seconds;
    uint64_t frames, errors, bytes, connections_opened;
    uint64_t unsent;        /* due, but the run ended before a connection was free */
    load_histogram latency; /* of the frames */
    load_histogram stages[LOAD_STAGE_COUNT];
    load_fault faults[LOAD_MAX_FAULT_KINDS];
    size_t fault_count;
} load_tally;

void load_tally_answer(load_tally *tally, long status, const load_reply *reply, double latency);
void load_tally_fault(load_tally *tally, const char *kind, const char *detail);
