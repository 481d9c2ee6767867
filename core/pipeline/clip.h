/* Clipping, in double precision and once a frame, for the few clusters that cross a plane or come close to the eye. */
#pragma once

#include "core/pipeline/frame.h"

/* Below this w, of a placement's scaled matrix, floats are too coarse to divide by, and a vertex is projected here. */
#define PH_TRUSTED_W (1.0F / 64)

/* Added before truncating, so that every coordinate within the guard band is positive and rounds to nearest. */
enum { PH_SNAP_OFFSET = 2 * PH_GUARD_PIXELS * PH_SUBPIXELS };

/* A triangle becomes at most one more triangle for each plane. */
enum { PH_MOST_CLIPPED = PH_MOST_PLANES + 2 };

/* Writes the draws for what is left of a cluster, and their triangles to the arena. Their count; −1 for no memory. */
int ph_clip_cluster(const ph_frame *frame, const ph_draw_batch *batch, uint32_t cluster, ph_arena *arena,
                    ph_draw draws[PH_MOST_CLIPPED]);
