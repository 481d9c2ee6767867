/* What all requests share. */
#pragma once

#include "core/pipeline/render.h"
#include "server/budget.h"
#include "server/http/access.h"
#include "server/metrics.h"
#include "server/serve.h"
#include "server/store/store.h"

typedef struct ph_service {
    const ph_options *options;
    ph_log *log;
    ph_access access;
    ph_store store;
    ph_pool *workers;
    const ph_isa *isa;
    ph_budget frames, bodies;
    ph_metrics metrics;
    ph_buffer openapi;
    ph_asset_finder *find_asset;
    uint64_t most_connections;
    atomic_uint_fast64_t connections;
    atomic_uint_fast64_t admitted; /* requests that are queued or being worked on */
    atomic_bool stopping;
} ph_service;
