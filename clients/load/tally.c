#include "clients/load/tally.h"

#include <stdio.h>
#include <string.h>

void load_tally_fault(load_tally *tally, const char *kind, const char *detail) {
    tally->errors++;
    if (tally->fault_count >= LOAD_MAX_FAULT_KINDS - 1)
        kind = "other";
    size_t index = 0;
    while (index < tally->fault_count && strcmp(tally->faults[index].kind, kind) != 0)
        index++;
    load_fault *fault = &tally->faults[index];
    if (fault->count++ == 0) {
        tally->fault_count++;
        snprintf(fault->kind, sizeof fault->kind, "%s", kind);
        snprintf(fault->detail, sizeof fault->detail, "%s", detail);
    }
}

static void tally_frame(load_tally *tally, const load_reply *reply, double latency) {
    tally->frames++;
    tally->bytes += reply->size;
    load_histogram_add(&tally->latency, latency);
    for (load_stage stage = 0; stage < LOAD_STAGE_COUNT; stage++) {
        if (reply->timed[stage])
            load_histogram_add(&tally->stages[stage], reply->stage_seconds[stage]);
    }
}

void load_tally_answer(load_tally *tally, long status, const load_reply *reply, double latency) {
    if (status != 200) {
        char kind[sizeof tally->faults[0].kind], detail[sizeof tally->faults[0].detail];
        snprintf(kind, sizeof kind, "%d", (int)status);
        load_reply_detail(reply, detail, sizeof detail);
        load_tally_fault(tally, kind, detail);
    } else if (load_reply_is_picture(reply)) {
        tally_frame(tally, reply, latency);
    } else {
        load_tally_fault(tally, "not_a_picture", "the status was 200, but the body is not a whole picture");
    }
}
