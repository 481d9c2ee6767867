/* Drives libcurl's transfers from epoll, so that a turn costs the same however many connections are open. */
#pragma once

#include "core/base/error.h"

#include <curl/curl.h>

typedef struct {
    CURLM *multi;
    int epoll, signals;
    double curl_wakes_at; /* on ph_now()'s clock */
    bool interrupted;     /* by SIGINT or SIGTERM */
} load_events;

/* `events` must stay where it is. Release it even after a failure. */
bool load_events_create(load_events *events, long connections, ph_error *error);
void load_events_release(load_events *events);

/* Waits until there is something to do, or until `until`, and does it. */
void load_events_turn(load_events *events, double until);
