/* One picture, from its setup to its file: what /v1/render and /v1/batch share. `frame` is a render request. */
#pragma once

#include "core/answer/setup.h"

const char *ph_format_content_type(ph_picture_format format);
const char *ph_format_extension(ph_picture_format format);

/* Of one output's file. In a list, a pass that the frame's format can't hold is a PNG, or else an npy. */
ph_picture_format ph_output_format(const ph_request *frame, ph_output output);

/* Rough, but good enough to tell a thumbnail from a poster. */
typedef struct {
    double seconds;
    size_t memory_bytes;
} ph_cost;

ph_cost ph_picture_cost(const ph_request *frame, ph_model *const *models);
ph_lane ph_cost_lane(ph_cost cost);

/* Refuses a picture whose format cannot hold what it has to. */
bool ph_picture_check(const ph_setup *setup, ph_error *error);

/* What its depth PNG multiplies depths by; 0 if it has none. */
double ph_picture_depth_scale(const ph_setup *setup);

/* One being made. */
typedef struct {
    const ph_runner *runner;
    const ph_setup *setup;
    double depth_scale;
    size_t clipped_depths; /* found: the pixels that were too far for its depth PNG */
    double encode_seconds; /* so far */
} ph_picture;

/* Draws the frame and appends its file. It has one output, or else is an npz. */
bool ph_picture_make(ph_picture *picture, ph_buffer *out, ph_error *error);

/* An image for each output, for ph_render_outputs. */
void ph_picture_images(const ph_request *frame, const ph_outputs *outputs, ph_image images[PH_OUTPUT_COUNT]);

/* Appends one output's file. A pass's pixels are overwritten. */
bool ph_picture_encode(ph_picture *picture, ph_output output, ph_image image, ph_buffer *out, ph_error *error);
