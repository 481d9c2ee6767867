/* The soft shadow that a wide light overhead leaves on the ground. The scene is drawn from below; what is close to the
 * ground darkens it sharply, and what is high darkens it widely. */
#pragma once

#include "core/pipeline/tile.h"

enum { PH_SHADOW_SIDE = 160, PH_SHADOW_REACH = 24, PH_SHADOW_STRIDE = PH_SHADOW_SIDE + PH_SHADOW_REACH };

struct ph_shadow {
    float *darkness;    /* PH_SHADOW_STRIDE a row, with zeros for PH_SHADOW_REACH all round */
    float to_map[3][3]; /* from (x, y, 1) in pixels, or a curved projection's direction to the viewer, projectively */
    ph_rect reach;      /* in the picture */
};

/* Sets frame->shadow, in the worker's arena, unless the ground is seen from below or edge on. */
bool ph_shadow_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);
