/* The kinds of line in a frame. Each function gives a pen all of its kind, hidden or not. */
#pragma once

#include "core/pipeline/lines/projector.h"

typedef void ph_stroke_source(const ph_frame *frame, const ph_pen *pen);

/* Outlines, creases and borders, or else every edge, and the outlines of cuts. */
ph_stroke_source ph_stroke_edges;
ph_stroke_source ph_stroke_hatching;
/* On the ground under the scene. Its ink's alpha fades outwards. */
ph_stroke_source ph_stroke_grid;
/* One arm of the marker in the corner, with its letter. Nothing hides it. */
void ph_stroke_axis(const ph_frame *frame, const ph_pen *pen, int axis);
/* The lines in a placement's own file. */
void ph_stroke_loose_lines(const ph_frame *frame, const ph_pen *pen, const ph_placement *placement);

/* A picture shows splats in place of their points. */
static inline size_t ph_drawn_point_count(const ph_mesh *mesh) {
    return mesh->splats ? 0 : mesh->point_count;
}

/* Fewer are marks, and more are a scan of a surface. */
enum { PH_FEW_POINTS = 4096 };

/* The diameter of a placement's points, in pixels. */
double ph_point_size(const ph_frame *frame, const ph_placement *placement);
/* The ink of a placement's points and lines that have no colour of their own, or that must give it up. */
ph_ink ph_default_ink(const ph_placement *placement, bool for_points);

static inline ph_ink ph_loose_ink(const ph_placement *placement, const ph_loose_vertex *corner, ph_ink default_ink) {
    const uint8_t *own = corner->color;
    bool has_own = !placement->instance->has_color && (own[0] | own[1] | own[2] | own[3]);
    return has_own ? (ph_ink){own[0], own[1], own[2], own[3]} : default_ink;
}

#define PH_GRID_INK ((ph_ink){128, 134, 144, 150})
ph_ink ph_axis_ink(int axis);
/* Dark, unless the lines stand alone on a dark background. */
ph_ink ph_edge_ink(ph_color background, bool on_surfaces);

/* In widths of an edge. */
#define PH_HATCH_WIDTH 0.5
#define PH_HIDDEN_WIDTH 0.7

static inline double ph_axis_width(const ph_frame *frame) {
    return fmax(ph_shorter_side(frame) / 320.0, 1.25);
}

/* A dash of a hidden edge, in pixels; a gap is two thirds of it. */
static inline double ph_dash_length(const ph_frame *frame) {
    return 4 * fmax(frame->style->line_width, 1);
}
