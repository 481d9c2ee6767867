/* The URL of each request. */
#pragma once

#include "clients/load/options.h"
#include "core/base/buffer.h"

typedef struct {
    ph_buffer url;
    size_t fixed_size; /* of the part that every request shares */
    bool turns;        /* each request adds an azimuth of its own */
} load_target;

bool load_target_create(load_target *target, const load_options *options, ph_error *error);
void load_target_release(load_target *target);

/* Valid until the next call. */
const char *load_target_url(load_target *target, uint64_t request_number);
