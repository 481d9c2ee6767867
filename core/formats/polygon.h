/* Cutting a polygon of n corners into n−2 triangles that cover it and are wound as it is. */
#pragma once

#include "core/base/arena.h"
#include "core/base/vector.h"

/* Whether a fan from the first corner will do, as it does for every convex polygon. */
bool ph_polygon_is_fan(const ph_vec3 *outline, size_t count);

/* Writes 3(n−2) corner numbers, even for an outline that crosses itself. False if memory runs out. */
bool ph_polygon_cut(const ph_vec3 *outline, size_t count, uint32_t *cuts, ph_arena *scratch);
