/* The pixels under a stroke: a band with round ends and soft sides, taken a row or a column at a time. */
#pragma once

#include "core/pipeline/lines/projector.h"

/* Coordinate 0 is the one along which the stroke runs farther. A step is a whole number in it. */
typedef struct {
    bool steep;        /* coordinate 0 is y */
    int first, end;    /* steps */
    int low, high;     /* the area, in coordinate 1 */
    size_t strides[2]; /* in the area's pixels */
    ptrdiff_t origin;
    float start[2], span[2];
    float inverse_span, inverse_square;
    float radius;   /* at which nothing is left */
    float breadth;  /* the radius, measured in coordinate 1 */
    float strength; /* a stroke thinner than a pixel is fainter instead */
} ph_footprint;

static inline int ph_floor(float value) {
    int whole = (int)value;
    return whole - ((float)whole > value);
}

static inline double ph_stroke_reach(double width) {
    return PH_MAX(width, 1) / 2 + 0.5;
}

static inline ph_footprint ph_footprint_of(const ph_stroke *stroke, double width, ph_rect area) {
    ph_vec3 from = stroke->ends[0], span = ph_vec3_sub(stroke->ends[1], from);
    /* Off the diagonal, so that rounding can't put two strokes that lie on it on different sides. */
    bool steep = fabs(span.y) > 1.03 * fabs(span.x);
    size_t row = (size_t)(area.x1 - area.x0);
    ph_footprint f = {.steep = steep,
                      .low = steep ? area.x0 : area.y0,
                      .high = steep ? area.x1 : area.y1,
                      .strides = {steep ? row : 1, steep ? 1 : row},
                      .origin = -((ptrdiff_t)row * area.y0 + area.x0),
                      .start = {(float)(steep ? from.y : from.x), (float)(steep ? from.x : from.y)},
                      .span = {(float)(steep ? span.y : span.x), (float)(steep ? span.x : span.y)},
                      .radius = (float)ph_stroke_reach(width),
                      .strength = (float)PH_MIN(width, 1)};
    float square = f.span[0] * f.span[0] + f.span[1] * f.span[1];
    f.inverse_span = square > 1e-12F ? 1 / f.span[0] : 0;
    f.inverse_square = square > 1e-12F ? 1 / square : 0;
    f.breadth = f.radius * PH_MAX(sqrtf(square) * fabsf(f.inverse_span), 1);
    int first = ph_floor(f.start[0] + PH_MIN(f.span[0], 0) - f.radius + 0.5F);
    int end = ph_floor(f.start[0] + PH_MAX(f.span[0], 0) + f.radius + 0.5F);
    f.first = PH_MAX(first, steep ? area.y0 : area.x0);
    f.end = PH_MIN(end, steep ? area.y1 : area.x1);
    return f;
}

/* How far along the stroke a step lies, from 0 to 1. */
static inline float ph_footprint_share(const ph_footprint *f, int step) {
    float share = ((float)step + 0.5F - f->start[0]) * f->inverse_span;
    return PH_CLAMP(share, 0, 1);
}

/* The pixels of the step at this share, in coordinate 1. False if there are none in the area. */
static inline bool ph_footprint_row(const ph_footprint *f, float share, int *first, int *end) {
    float middle = f->start[1] + share * f->span[1] + 0.5F;
    int low = ph_floor(middle - f->breadth), high = ph_floor(middle + f->breadth);
    *first = PH_MAX(low, f->low);
    *end = PH_MIN(high, f->high);
    return *first < *end;
}

static inline size_t ph_footprint_index(const ph_footprint *f, int step, int across) {
    return (size_t)(f->origin + step * (ptrdiff_t)f->strides[0] + across * (ptrdiff_t)f->strides[1]);
}

/* From 0 to 1. */
static inline float ph_footprint_cover(const ph_footprint *f, int step, int across) {
    float u = (float)step + 0.5F - f->start[0], v = (float)across + 0.5F - f->start[1];
    float share = (u * f->span[0] + v * f->span[1]) * f->inverse_square;
    share = PH_CLAMP(share, 0, 1);
    u -= share * f->span[0];
    v -= share * f->span[1];
    float cover = f->radius - sqrtf(u * u + v * v);
    return PH_CLAMP(cover, 0, 1) * f->strength;
}
