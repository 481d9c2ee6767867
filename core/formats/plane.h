/* A polygon's corners in its own plane. */
#pragma once

#include "core/base/vector.h"

#include <stddef.h>

typedef struct {
    double x, y;
} ph_flat_point;

/* Of the triangle in a fan that ends at corner `last`. Its length is twice the area. */
static inline ph_vec3 ph_fan_normal(const ph_vec3 *outline, size_t last) {
    return ph_vec3_cross(ph_vec3_sub(outline[last - 1], outline[0]), ph_vec3_sub(outline[last], outline[0]));
}

static inline ph_vec3 ph_polygon_normal(const ph_vec3 *outline, size_t count) {
    ph_vec3 sum = {0, 0, 0};
    for (size_t i = 2; i < count; i++)
        sum = ph_vec3_add(sum, ph_fan_normal(outline, i));
    return sum;
}

/* Drops the axis nearest the normal, which keeps collinear corners exactly so. The result runs anticlockwise. */
static inline ph_flat_point ph_flatten(ph_vec3 p, ph_vec3 normal) {
    if (fabs(normal.z) >= fabs(normal.x) && fabs(normal.z) >= fabs(normal.y))
        return (ph_flat_point){normal.z > 0 ? p.x : -p.x, p.y};
    if (fabs(normal.y) >= fabs(normal.x))
        return (ph_flat_point){normal.y > 0 ? p.z : -p.z, p.x};
    return (ph_flat_point){normal.x > 0 ? p.y : -p.y, p.z};
}

/* Above 0 if c is to the left of the way from a to b. */
static inline double ph_turn(ph_flat_point a, ph_flat_point b, ph_flat_point c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}
