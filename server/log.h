/* The log, on standard error: one line an event, as text or JSON. */
#pragma once

#include "core/base/common.h"

typedef struct ph_log ph_log;

/* `form` is "text", "json" or "off", which keeps the notes alone. NULL if it cannot start. */
ph_log *ph_log_create(const char *form);
void ph_log_destroy(ph_log *log);

/* Something rare for the operator, written at once. */
void ph_log_note(ph_log *log, const char *format, ...) __attribute__((format(printf, 2, 3)));

typedef struct {
    const char *client, *method, *target;
    int status;
    uint64_t bytes;
    double seconds;
    const char *detail; /* of a failure, or NULL */
} ph_logged_request;

/* Never waits for the disk: a thread writes lines out in batches, and counts those that it has no room for. */
void ph_log_request(ph_log *log, const ph_logged_request *request);
