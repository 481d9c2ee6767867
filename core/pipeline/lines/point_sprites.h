/* Small points by the million: each pixel keeps only how much of it they cover, and which of them is nearest. */
#pragma once

#include "core/pipeline/lines/footprint.h"

#include <string.h>

/* Each row of a point is drawn into two blocks of this many pixels, with no branch. Blocks never overlap, as a load
 * that straddles the last point's stores would have to wait for them. */
enum { PH_SPRITE_LANES = 4 };
#define PH_LARGEST_SPRITE 3.0

typedef float ph_float_row __attribute__((vector_size(4 * PH_SPRITE_LANES)));
typedef int32_t ph_int_row __attribute__((vector_size(4 * PH_SPRITE_LANES)));

/* A rank is a depth's bits, less 2³¹ if the point misses the pixel's centre. Where the cover is 0, the rest is void. */
typedef struct {
    ph_float_row covers;
    ph_int_row ranks, numbers;
} ph_sprite_block;

typedef struct {
    ph_rect area; /* whole blocks wide, with room round the edge for all of a point that touches the inside */
    ph_sprite_block *blocks;
    float reach, falloff, strength;
    int rows;
} ph_point_sprites;

/* For points of this diameter.  */
static inline ph_point_sprites ph_point_sprites_for(ph_rect inside, double size) {
    float reach = (float)ph_stroke_reach(size);
    ph_rect area = ph_rect_grown(inside, PH_SPRITE_LANES);
    area.x1 += PH_SPRITE_LANES + ((area.x0 - area.x1) & (PH_SPRITE_LANES - 1));
    return (ph_point_sprites){.area = area,
                              .reach = reach,
                              .falloff = 1 / (2 * reach - 1),
                              .strength = (float)PH_MIN(size, 1),
                              .rows = (int)ceilf(2 * reach)};
}

static inline float ph_sprite_depth(int32_t rank) {
    float depth;
    rank &= INT32_MAX;
    memcpy(&depth, &rank, sizeof depth);
    return depth;
}

/* Visits the runs of points that the projector may see, from near to far, so that what is hidden costs little. A run's
 * box is in the picture, and of infinite depth if it isn't known. False if memory runs out, here or in a visit. */
typedef bool ph_run_visit(const ph_projector *projector, size_t leaf, const ph_box *box, void *context);
bool ph_visit_points_from_front(ph_projector *projector, const ph_mesh *mesh, ph_run_visit *visit, void *context);

/* Draws those of the placement's points that the projector sees; if there are any, into blocks that the caller frees.
 * False if memory runs out. */
bool ph_draw_sprites(ph_point_sprites *sprites, ph_projector *projector, const ph_placement *placement);
