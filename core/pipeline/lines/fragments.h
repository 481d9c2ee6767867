/* Draws the scene's own points and lines into a layer, each pixel of which keeps what is nearest. */
#pragma once

#include "core/base/pool.h"
#include "core/pipeline/lines/picture.h"

typedef struct {
    float depth, cover; /* the rest is rubbish while cover is 0 */
    float color[3];     /* linear, not premultiplied */
    float normal[3];    /* in eye coordinates, of about unit length; zero if the file gives none */
    float radius;       /* of a point, in pixels; 0 for a line */
    float nearness;     /* of a point in its mesh, from 0 at the back to 1; below 0 if it has a colour of its own */
    uint32_t part;      /* the scene's number for it */
} ph_fragment;

typedef struct {
    const ph_frame *frame;
    const double *point_sizes; /* of each placement */
    const float *to_linear;    /* of each sRGB byte */
    bool hard;                 /* a pixel is covered or not */
    ph_rect area;
} ph_fragment_job;

/* The area's pixels, in the worker's arena; NULL if nothing comes near it. False if memory runs out. */
bool ph_draw_fragments(const ph_fragment_job *job, ph_worker *worker, ph_fragment **pixels);
