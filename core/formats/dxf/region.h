/* Filling the region within some loops in a plane, where a loop within a loop is a hole. */
#pragma once

#include "core/formats/dxf/drawing.h"

typedef struct {
    ph_vec3 *points;
    size_t count;
} ph_dxf_loop;

typedef struct {
    ph_dxf_loop *loops;
    size_t loop_count, point_count;
    ph_arena *scratch;
} ph_dxf_region;

/* Where the edge crosses the level `y`, if it does. Its lower end counts and its upper end doesn't. */
static inline bool ph_dxf_crosses(ph_vec3 from, ph_vec3 to, double y, double *x) {
    if ((from.y <= y) == (to.y <= y))
        return false;
    *x = from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x);
    return true;
}

/* It takes time as the loops times the points do. */
bool ph_dxf_fill_solid(ph_dxf_drawing *drawing, const ph_dxf_region *region);

/* `family` is the tags of one set of parallel lines, from its 53. The cost is about the steps that filling takes. */
double ph_dxf_pattern_cost(const ph_dxf_region *region, ph_dxf_tags family);
bool ph_dxf_fill_pattern(ph_dxf_drawing *drawing, const ph_dxf_region *region, ph_dxf_tags family);
