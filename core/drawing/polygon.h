/* Convex polygons, cut by planes. */
#pragma once

#include "core/drawing/projector.h"

typedef struct {
    ph_vec3 corners[3 + 2 * PH_MOST_PROJECTOR_PLANES];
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
