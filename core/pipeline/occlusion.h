/* Ambient occlusion, from a G-buffer of what the camera sees: each pixel is darkened by how much of its sky the
 * surfaces round it take. The G-buffer has a bounded size, so its cost doesn't grow with the picture. */
#pragma once

#include "core/pipeline/tile.h"

enum { PH_OCCLUSION_TAPS = 72 };

/* The planes have a margin all round that the taps can reach into. */
struct ph_occlusion {
    int width, height, stride;
    float scale[2], offset[2]; /* from the picture's pixels to the G-buffer's */
    int radius;                /* of the taps, in the G-buffer's pixels */
    int taps[PH_OCCLUSION_TAPS];
    ph_mat4 eye_to_unit; /* the scene at about unit size, where floats hold it */

    float *depth, *depth_slope[2]; /* raster depth, and its change to the next pixel across and down */
    float *position[3];            /* in unit coordinates; z is NaN where nothing is */
    float *normal[3];
    float *falloff; /* 1 over the square of the radius, as it is at that depth in unit coordinates */
    float *ambient; /* the result: 1 where nothing is in the way */
};

/* Sets frame->occlusion, in the worker's arena. */
bool ph_occlusion_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);
