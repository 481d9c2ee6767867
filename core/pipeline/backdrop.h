/* The backdrop is what glass shows: the frame without its glass, in radiance, with a chain of ever more blurred copies.
 * Glass is then drawn as an opaque surface that looks it up. */
#pragma once

#include "core/pipeline/tile.h"

/* A channel is 16 bits of a float: five of the exponent and eleven of the mantissa. */
enum { PH_BACKDROP_SHIFT = 12, PH_BACKDROP_BIAS = (127 - 18) << 23 };
#define PH_BACKDROP_LEAST 0x1p-18F
#define PH_BACKDROP_MOST 16000.0F

/* Premultiplied red, green, blue and alpha. */
typedef uint16_t ph_backdrop_texel __attribute__((vector_size(8)));

/* It covers the frame's rectangle. Each level has half the sides of the one before, rounded up. */
struct ph_backdrop_map {
    ph_backdrop_texel *texels; /* with one to spare */
    int width, height, level_count;
    uint32_t level_start[PH_MOST_MIP_LEVELS];
    float levels_at_roughest;
    float background[4];              /* zero unless it is opaque */
    float to_picture[3][3], w_at_eye; /* rows x, y and w of the frame's eye_to_picture */
};

/* For frames that show no refraction. One that casts shadows loses its glass, and an unlit one blends it. */
void ph_glass_simplify(ph_frame *frame);

/* Sets the lighting's backdrop, in the worker's arena, if the frame has glass. The frame is not yet binned. */
bool ph_backdrop_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);
