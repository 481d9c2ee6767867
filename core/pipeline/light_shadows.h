/* The shadows that lights cast: the scene's depth, as each such light sees it. */
#pragma once

#include "core/pipeline/frame.h"

typedef struct {
    const float *depths; /* 0 where the light meets nothing */
    float rows[4][4];    /* from the frame's eye coordinates: x and y in texels times w, depth, and w */
} ph_shadow_face;

/* A light among the objects has a face for each side of a cube, and any other has one. */
struct ph_shadow_map {
    ph_shadow_face faces[6];
    int face_count, side;
    float texel_size; /* in eye coordinates, at a w of 1 */
};

/* For the frame's lights that want one, in the worker's arena. */
bool ph_cast_shadows(ph_frame *frame, const ph_runner *runner, ph_error *error);
