/* The part of a frame that one thread draws at a time, in buffers that stay in its cache. */
#pragma once

#include "core/pipeline/frame.h"

#include <float.h>
#include <string.h>
#include <wchar.h>

/* Rows are padded, so that a vector may run over their end, and so that a column doesn't share one cache set. */
enum { PH_TILE_PADDING = 16, PH_COLOR_STRIDE = PH_TILE_WIDTH + PH_TILE_PADDING };

/* Where a pixel's samples lie, in 1/256 pixel from its top left corner, and multiples of 16 apart. Sample s is at
 * (x[s], y + 64·s). Sixteen samples a pixel are four passes, with a pattern each. */
typedef struct {
    int count; /* 1 or 4 */
    int x[4], y;
    int middle_x, middle_y; /* where a triangle that has them all is shaded */
    float share;            /* of the pixel, that this pass stands for */
} ph_pattern;

/* A sample that takes nothing more, while see-through surfaces are peeled. */
#define PH_CLOSED FLT_MAX

/* See-through surfaces are drawn a layer at a time, from the front. Its arrays are laid out as the tile's samples. */
typedef struct {
    float *ceiling; /* the last layer: only what comes after it is drawn */
    uint32_t *ceiling_ids;
    float *alpha;         /* of the layer just shaded */
    float *transmittance; /* of all the layers before it */
    float *front;         /* the first layer that showed at all */
    uint32_t *front_ids;
} ph_peel;

/* The last few ranks that were needed, since faces that coincide tie at every sample. */
enum { PH_RANK_BITS = 5 };
typedef struct {
    uint32_t keys[1 << PH_RANK_BITS]; /* ids, inverted, so that zero is empty */
    uint64_t ranks[1 << PH_RANK_BITS];
} ph_rank_cache;

/* Its own coordinates count from its top left pixel. */
typedef struct {
    const ph_frame *frame;
    ph_worker *worker;
    ph_rect rect; /* in the picture */
    ph_rect used; /* in the tile: outside it nothing is drawn, and the buffers hold rubbish */
    const ph_draw **draws;
    size_t draw_count;

    ph_pattern pattern;
    float *depth;  /* at ph_sample_index */
    uint32_t *ids; /* likewise; rubbish where depth is 0 */
    ph_peel *peel; /* while see-through surfaces are peeled */
    ph_rank_cache recent;

    float *color[4]; /* red, green, blue and alpha at y·PH_COLOR_STRIDE + x: linear light, premultiplied */
} ph_tile;

_Static_assert(sizeof(wchar_t) == sizeof(float), "wmemset is the fast way to fill with a word");

static inline void ph_fill_floats(float *floats, float value, size_t count) {
    wchar_t bits;
    memcpy(&bits, &value, sizeof bits);
    wmemset((wchar_t *)floats, bits, count);
}

static inline int ph_sample_stride(int samples) {
    return PH_TILE_WIDTH * samples + PH_TILE_PADDING;
}

/* Of a pixel's first sample; the others follow it. */
static inline int ph_sample_index(const ph_tile *tile, int x, int y) {
    return y * ph_sample_stride(tile->pattern.count) + x * tile->pattern.count;
}

static inline ph_rect ph_tile_whole(const ph_tile *tile) {
    return (ph_rect){0, 0, tile->rect.x1 - tile->rect.x0, tile->rect.y1 - tile->rect.y0};
}

/* A rectangle of the picture in the tile's coordinates, cut to the tile. */
static inline ph_rect ph_tile_local(const ph_tile *tile, ph_rect rect) {
    rect = ph_rect_meet(rect, tile->rect);
    return (ph_rect){rect.x0 - tile->rect.x0, rect.y0 - tile->rect.y0, rect.x1 - tile->rect.x0,
                     rect.y1 - tile->rect.y0};
}

/* Draws tile `index`, with buffers from the worker's arena. It leaves colours if the output is colour, and always the
 * nearest depths and ids. False if memory ran out. */
bool ph_tile_draw(ph_tile *tile, const ph_frame *frame, size_t index, ph_worker *worker);

static inline uint64_t ph_tile_rank(ph_tile *tile, uint32_t id) {
    uint32_t slot = id * 0x9E3779B1U >> (32 - PH_RANK_BITS);
    if (tile->recent.keys[slot] != ~id) {
        tile->recent.keys[slot] = ~id;
        tile->recent.ranks[slot] = ph_frame_rank(tile->frame, id);
    }
    return tile->recent.ranks[slot];
}

static inline bool ph_tile_comes_first(ph_tile *tile, uint32_t id, uint32_t other) {
    return id != other && ph_tile_rank(tile, id) < ph_tile_rank(tile, other);
}

/* For rasterizers: whether a triangle at this depth takes the sample from what is there. */
static inline bool ph_tile_takes(ph_tile *tile, int index, float depth, uint32_t id) {
    const ph_peel *peel = tile->peel;
    if (peel && depth >= peel->ceiling[index] &&
        (depth > peel->ceiling[index] || !ph_tile_comes_first(tile, peel->ceiling_ids[index], id)))
        return false;
    return depth > tile->depth[index] ||
           (depth == tile->depth[index] && ph_tile_comes_first(tile, id, tile->ids[index]));
}

/* Draws the tiles that `wanted` marks, or all if it is NULL, on the pool, and hands each to `take`. */
typedef void ph_tile_taker(void *context, const ph_tile *tile);
bool ph_frame_draw(const ph_frame *frame, ph_worker *worker, const bool *wanted, ph_tile_taker *take, void *context,
                   ph_error *error);
