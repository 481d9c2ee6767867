/* Small points by the million: each pixel keeps only how much of it they cover, and which of them is nearest. */
#pragma once

#include "core/drawing/footprint.h"

#include <string.h>

/* Each row of a point is drawn into two blocks of this many pixels, with no branch. Blocks never overlap, as a load
 * that straddles the last point's stores would have to wait for them. */
enum { PH_SPECKLE_LANES = 4 };
#define PH_LARGEST_SPECKLE 3.0

typedef float ph_float_row __attribute__((vector_size(4 * PH_SPECKLE_LANES)));
typedef int32_t ph_int_row __attribute__((vector_size(4 * PH_SPECKLE_LANES)));

/* A rank is a depth's bits, less 2³¹ if the point misses the pixel's centre. Where the cover is 0, the rest is void. */
typedef struct {
    ph_float_row covers;
    ph_int_row ranks, numbers;
} ph_speckle_block;

typedef struct {
    ph_area area; /* whole blocks wide, with room round the edge for all of a point that touches the inside */
    ph_speckle_block *blocks;
    float reach, falloff, strength;
    int rows;
} ph_speckles;

/* For points of this diameter. The blocks are the caller's to give. */
static inline ph_speckles ph_speckles_for(ph_area inside, double size) {
    float reach = (float)ph_stroke_reach(size);
    ph_area area = ph_area_grown(inside, PH_SPECKLE_LANES);
    area.x1 += PH_SPECKLE_LANES + ((area.x0 - area.x1) & (PH_SPECKLE_LANES - 1));
    return (ph_speckles){.area = area,
                         .reach = reach,
                         .falloff = 1 / (2 * reach - 1),
                         .strength = (float)PH_MIN(size, 1),
                         .rows = (int)ceilf(2 * reach)};
}

static inline float ph_speckle_depth(int32_t rank) {
    float depth;
    rank &= INT32_MAX;
    memcpy(&depth, &rank, sizeof depth);
    return depth;
}

static inline ph_int_row ph_row_select(ph_int_row mask, ph_int_row chosen, ph_int_row other) {
    return (chosen & mask) | (other & ~mask);
}

static inline void ph_speckle_into(ph_speckle_block *block, ph_float_row own, float strength, int32_t bits,
                                   int32_t number) {
    const ph_float_row one = {1, 1, 1, 1};
    ph_int_row touched = own > 0, rank = bits + ((own < 0.5F) & INT32_MIN);
    ph_int_row wins = touched & ((rank > block->ranks) | (block->covers == 0));
    own = (ph_float_row)(ph_row_select(own < one, (ph_int_row)own, (ph_int_row)one) & touched);
    block->ranks = ph_row_select(wins, rank, block->ranks);
    block->numbers = ph_row_select(wins, (ph_int_row){0} + number, block->numbers);
    block->covers += (one - block->covers) * (own * strength);
}

/* Cover falls with the square of the distance, which needs no root, from 1 at a pixel inside `reach` to 0 there. */
static inline void ph_speckle(const ph_speckles *s, ph_vec3 at, float opacity, int32_t number) {
    float x = (float)(at.x - s->area.x0), y = (float)(at.y - s->area.y0), depth = at.z > 0 ? (float)at.z : 0;
    int left = (int)(x - s->reach + 0.5F) & -PH_SPECKLE_LANES, top = (int)(y - s->reach + 0.5F), bits;
    int width = s->area.x1 - s->area.x0;
    if (left < 0 || top < 0 || left + 2 * PH_SPECKLE_LANES > width || top + s->rows > s->area.y1 - s->area.y0)
        return;
    memcpy(&bits, &depth, sizeof bits);
    ph_float_row u = (ph_float_row){0.5F, 1.5F, 2.5F, 3.5F} + ((float)left - x), next_u = u + PH_SPECKLE_LANES;
    ph_float_row first = u * u * s->falloff, second = next_u * next_u * s->falloff;
    for (int row = top; row < top + s->rows; row++) {
        ph_speckle_block *blocks = s->blocks + (size_t)(row * width + left) / PH_SPECKLE_LANES;
        float v = (float)row + 0.5F - y, middle = (s->reach * s->reach - v * v) * s->falloff;
        ph_speckle_into(&blocks[0], middle - first, opacity * s->strength, bits, number);
        ph_speckle_into(&blocks[1], middle - second, opacity * s->strength, bits, number);
    }
}
