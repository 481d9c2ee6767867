/* Reading a surface out of the points in a layer of fragments: closing the gaps between them, and finding its slope. */
#pragma once

#include "core/pipeline/lines/fragments.h"

/* The same for all tiles of a frame, in pixels. */
typedef struct {
    int gap;  /* the widest that is closed reaches this far each way; 0 closes none */
    int step; /* between the pixels that a slope is found from */
} ph_cloud_scale;

/* For points of this diameter. */
ph_cloud_scale ph_cloud_scale_for(double size, bool closes_gaps);

/* Depths are smoothed with taps this far apart, and then with ever closer ones, which fill in between. */
static inline int ph_finer_step(int step) {
    return step > 1 ? (step + 2) / 3 : 0;
}

/* How far round a tile its fragments are needed. */
static inline int ph_cloud_apron(ph_cloud_scale scale) {
    int apron = scale.gap + scale.step;
    for (int step = scale.step; step; step = ph_finer_step(step))
        apron += 2 * step;
    return apron;
}

typedef struct {
    const ph_frame *frame;
    ph_cloud_scale scale;
    ph_rect area;
    ph_fragment *pixels;
    float *depths; /* of pixels that points cover, with the steps between points evened out; else 0 */
} ph_cloud_surface;

/* Changes the fragments where gaps are closed. False if memory runs out. */
bool ph_find_cloud_surface(ph_cloud_surface *surface, bool needs_slopes, ph_arena *arena);

/* At a pixel of the tile: the unit normal in eye coordinates, and how much nearer surfaces close by shade it, to 1. */
float ph_cloud_slope_at(const ph_cloud_surface *surface, int x, int y, float normal[3]);
