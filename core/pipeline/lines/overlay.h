/* Inks edges, hatching, the grid and the axes over a finished picture. */
#pragma once

#include "core/base/pool.h"
#include "core/image/image.h"
#include "core/pipeline/lines/picture.h"

/* What hides lines: for each pixel of the frame's area, the depth of its farthest sample; 0 if one is empty. */
typedef struct {
    const float *depths; /* NULL: nothing does */
    /* A square of this half side about a point, moved by this much, touches pixels with samples on all sides of it. */
    float reach, shift[2];
} ph_backdrop;

typedef struct {
    const ph_frame *frame;
    ph_backdrop backdrop;
    bool edges, hidden_edges, grid, axes;
    bool grid_can_hide;
    bool hard; /* a pixel is inked or not */
    ph_ink edge_ink;
} ph_overlay;

/* Inks one part of the frame's area; where the parts meet makes no difference. False if memory runs out. */
bool ph_overlay_draw(const ph_overlay *overlay, ph_rect part, const ph_image *picture, ph_worker *worker);
