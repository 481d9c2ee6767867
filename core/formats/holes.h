/* A polygon with holes becomes one outline, which reaches each hole by a cut of no width between two of its corners. */
#pragma once

#include "core/base/arena.h"
#include "core/base/vector.h"

/* Loop i is the points from starts[i] up to starts[i + 1], and the first is the outer one. Holes may run either way.
 * Returns the outline as `count` numbers of points, or NULL if memory runs out. A hole that lies outside is left out.
 */
const uint32_t *ph_join_holes(const ph_vec3 *points, const uint32_t *starts, size_t loop_count, ph_arena *scratch,
                              size_t *count);
