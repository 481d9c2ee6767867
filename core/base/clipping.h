/* Segments and convex polygons, cut by planes. */
#pragma once

#include "core/base/common.h"
#include "core/base/vector.h"

/* Six sections, the six sides of a view volume, and the plane of the eye. */
enum { PH_MOST_SECTIONS = 6, PH_MOST_PLANES = PH_MOST_SECTIONS + 7 };

/* Narrows [span[0], span[1]] to where a function that runs from `from` at 0 to `to` at 1 isn't negative. */
static inline bool ph_keep_positive(double span[2], double from, double to) {
    if (from >= 0 && to >= 0)
        return true;
    if (!(from >= 0 || to >= 0))
        return false;
    double crossing = from / (from - to);
    if (from >= 0)
        span[1] = PH_MIN(span[1], crossing);
    else
        span[0] = PH_MAX(span[0], crossing);
    return span[0] < span[1];
}

typedef struct {
    ph_vec3 corners[3 + 2 * PH_MOST_PLANES];
    int count;
} ph_polygon;

/* Keeps the positive side. A new corner is reckoned from the kept end, so that neighbours get the very same one. */
static inline void ph_polygon_cut(ph_polygon *polygon, ph_vec4 plane) {
    const ph_polygon whole = *polygon;
    polygon->count = 0;
    for (int i = 0; i < whole.count && polygon->count + 2 <= (int)PH_COUNT(whole.corners); i++) {
        ph_vec3 from = whole.corners[i], to = whole.corners[(i + 1) % whole.count];
        double a = ph_vec4_dot(plane, ph_vec4_from(from, 1)), b = ph_vec4_dot(plane, ph_vec4_from(to, 1));
        if (a >= 0)
            polygon->corners[polygon->count++] = from;
        if ((a >= 0) != (b >= 0))
            polygon->corners[polygon->count++] =
                a >= 0 ? ph_vec3_between(from, to, a / (a - b)) : ph_vec3_between(to, from, b / (b - a));
    }
}
