/* When work under way should stop. */
#pragma once

#include "core/base/error.h"

#include <stdatomic.h>
#include <time.h>

/* Zero never passes, and neither does a null pointer. */
typedef struct {
    double at;             /* on ph_now()'s clock */
    atomic_bool abandoned; /* nobody waits for the result any more */
} ph_deadline;

/* Seconds, on a clock that never goes back. */
static inline double ph_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static inline bool ph_deadline_passed(const ph_deadline *deadline) {
    return deadline && (atomic_load(&deadline->abandoned) || (deadline->at > 0 && ph_now() > deadline->at));
}

static inline bool ph_deadline_check(const ph_deadline *deadline, ph_error *error) {
    return !ph_deadline_passed(deadline) ||
           ph_fail(error, PH_TIMEOUT, NULL, "the work took longer than --timeout allows; ask for less, or raise it");
}
