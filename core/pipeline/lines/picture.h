/* What all kinds of line share. A picture point is a ph_vec3: x and y in pixels from the top left corner, and a raster
 * depth. Unless the projection is curved, depth is linear along any straight line in the picture. */
#pragma once

#include "core/pipeline/frame.h"

/* 1: faces that turn their front to the viewer aren't drawn; −1: their back; 0: all are. A placement's own sign goes
 * by winding in the picture. */
static inline int ph_culled_side(const ph_placement *placement) {
    return placement->culled_sign * (placement->facing < 0 ? -1 : 1);
}

static inline int ph_shorter_side(const ph_frame *frame) {
    return PH_MIN(frame->rect.x1 - frame->rect.x0, frame->rect.y1 - frame->rect.y0);
}

/* Pixels by which the rounding of its floats may move a vertex of a model that about fills the picture, many times
 * over. */
static inline double ph_rounding_blur(const ph_frame *frame) {
    return 4e-6 * ph_shorter_side(frame);
}

/* False for a pixel outside a fisheye's circle, or beyond where a lens folds back. */
static inline bool ph_pixel_shows(const ph_frame *frame, int x, int y) {
    ph_vec3 direction;
    return !frame->view->curve || ph_frame_ray(frame, x + 0.5, y + 0.5, &direction);
}

/* How much nearer a point becomes that moves a pixel's width towards the viewer. */
static inline double ph_depth_of_pixel(const ph_frame *frame, double depth) {
    return frame->depth_step[0] + frame->depth_step[1] * fabs(depth);
}

/* sRGB, with straight alpha. */
typedef struct {
    uint8_t r, g, b, a;
} ph_ink;

ph_ink ph_ink_from(ph_color color);
