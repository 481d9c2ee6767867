/* One picture, from its setup to its file: what /v1/render and /v1/batch share. `frame` is a render request. */
#pragma once

#include "core/answer/setup.h"

const char *ph_format_content_type(ph_picture_format format);
const char *ph_format_extension(ph_picture_format format);

/* Rough, but good enough to tell a thumbnail from a poster. */
typedef struct {
    double seconds;
    size_t memory_bytes;
} ph_cost;

ph_cost ph_picture_cost(const ph_request *frame, ph_model *const *models);
ph_lane ph_cost_lane(ph_cost cost);

/* Refuses a picture whose format cannot hold what it has to. */
bool ph_picture_check(const ph_setup *setup, ph_error *error);

/* What a depth PNG multiplies depths by; 0 for any other picture. */
double ph_picture_depth_scale(const ph_setup *setup);

/* Draws the frame, appends its file, and adds to `encode_seconds`. */
bool ph_picture_make(const ph_runner *runner, const ph_setup *setup, ph_buffer *out, double *encode_seconds,
                     ph_error *error);

/* Its second half. A pass's pixels are overwritten. */
bool ph_picture_encode(const ph_runner *runner, const ph_setup *setup, ph_image image, ph_buffer *out,
                       double *encode_seconds, ph_error *error);
