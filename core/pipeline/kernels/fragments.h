/* A dense list of fragments: what shade.c hands to the two ways of shading. */
#pragma once

#include "core/pipeline/kernels/geometry.h"

/* Small enough to stay in the first-level cache. A block of pixels adds up to four vectors of fragments. */
enum { LIST_VECTORS = 256 / LANES, LIST_ROOM = (LIST_VECTORS + 6) * LANES };

/* What follows red, green and blue. Alpha is the share of the sample that a fragment takes from those behind it.
 * Coverage is less than 1 where glass lets the picture's clear background through, and is set only in a frame with
 * glass. */
enum { ALPHA = 3, COVERAGE, SHADED_CHANNELS };

typedef struct {
    _Alignas(64) int32_t ids[LIST_ROOM];
    int32_t places[LIST_ROOM]; /* in 1/256 pixel from the tile's corner: y, then x in the low half */
    float shaded[SHADED_CHANNELS][LIST_ROOM];
    int count;
} fragments;

/* For any batches, under any light. */
void PH_KERNEL(shade_materials)(const ph_tile *tile, fragments *list);

/* Spare lanes repeat a fragment, so that they too read within the mesh. */
INLINE void pad_fragments(fragments *list) {
    vi_store(list->ids + list->count, vi_all(list->ids[0]));
    vi_store(list->places + list->count, vi_all(list->places[0]));
}

INLINE view_ray ray_of(const ph_tile *tile, const fragments *list, int first, bool curved) {
    vi places = vi_load(list->places + first);
    return look(tile->frame, vf_from(places & 0xFFFF) * (1.0F / PH_SUBPIXELS) + (float)tile->rect.x0,
                vf_from(places >> 16) * (1.0F / PH_SUBPIXELS) + (float)tile->rect.y0, curved);
}

INLINE void store_shaded(fragments *list, int first, vf3 color) {
    vf_store(list->shaded[0] + first, color.x);
    vf_store(list->shaded[1] + first, color.y);
    vf_store(list->shaded[2] + first, color.z);
}
