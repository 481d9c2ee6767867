/* Triangles of a few pixels, set up one a lane. The tiniest stay so; the rest are cut into spans, and all of a
 * cluster's spans are drawn in one flat loop, since the ends of short loops can't be foreseen. */
#pragma once

#include "core/pipeline/kernels/raster.h"

/* An offset from a corner, with a block's overrun, fits 16 bits. */
enum { SMALL_WIDTH = 24 * PH_SUBPIXELS, SMALL_HEIGHT = 64 * PH_SUBPIXELS };

typedef struct {
    vi least_x, most_x, least_y, most_y;
} extents;

/* The pixels of the tile that have samples within those. */
typedef struct {
    vi first_column, last_column, first_row, last_row;
} pixel_box;

/* Returns the lanes that have any. */
INLINE vmask find_pixels(const rasterizer *raster, const extents *reach, pixel_box *box) {
    box->first_column = vi_max((reach->least_x + (PH_SUBPIXELS - 1 - raster->most_x)) >> PH_SUBPIXEL_BITS, vi_all(0));
    box->first_row = vi_max((reach->least_y + (PH_SUBPIXELS - 1 - raster->most_y)) >> PH_SUBPIXEL_BITS, vi_all(0));
    box->last_column = vi_min((reach->most_x - raster->least_x) >> PH_SUBPIXEL_BITS, vi_all(raster->width - 1));
    box->last_row = vi_min((reach->most_y - raster->least_y) >> PH_SUBPIXEL_BITS, vi_all(raster->height - 1));
    return vi_less(vi_all(-1), (box->last_column - box->first_column) | (box->last_row - box->first_row));
}

/* The functions of the two edges through corner 0 are the other corners' weights, times the area. */
typedef struct {
    vi steps[2];  /* a and b of each, as halves */
    vi limits[3]; /* inside, the two functions are above the first two, and their sum is below the third */
    vf depths[3]; /* at corner 0, and for a unit of each function */
} small_setup;

INLINE vi exclusive(vi a, vi b) {
    return (vi)((vu)(a * 65536 + b) >> 31);
}

/* Returns the lanes that have area and aren't culled. */
INLINE vmask set_up_small(const rasterizer *raster, const triangles *t, small_setup *setup) {
    vi x1 = t->x[1] - t->x[0], y1 = t->y[1] - t->y[0], x2 = t->x[2] - t->x[0], y2 = t->y[2] - t->y[0];
    vi signed_area = x1 * y2 - x2 * y1, flip = signed_area >> 31, area = (signed_area ^ flip) - flip;
    vi a1 = (y2 ^ flip) - flip, b1 = flip - (x2 ^ flip), a2 = flip - (y1 ^ flip), b2 = (x1 ^ flip) - flip;
    vf over_area = 1 / vf_from(area);
    *setup = (small_setup){
        {vi_halves(a1, b1), vi_halves(a2, b2)},
        {exclusive(a1, b1) - 1, exclusive(a2, b2) - 1, area + 1 - exclusive(-a1 - a2, -b1 - b2)},
        {t->depth[0], (t->depth[1] - t->depth[0]) * over_area, (t->depth[2] - t->depth[0]) * over_area},
    };
    return ~vi_equal(area, vi_all(0)) & ~vi_equal(flip | 1, vi_all(raster->culled_sign));
}

/* At offsets from corner 0, as halves. */
INLINE vmask sample_small(const small_setup *setup, vi offsets, vmask lanes, vf *depth) {
    vi first = vi_dot_halves(offsets, setup->steps[0]), second = vi_dot_halves(offsets, setup->steps[1]);
    vf rise = vf_from(first) * setup->depths[1] + vf_from(second) * setup->depths[2];
    *depth = vf_max(setup->depths[0] + rise, vf_all(FLT_MIN));
    return lanes & vi_less(setup->limits[0], first) & vi_less(setup->limits[1], second) &
           vi_less(first + second, setup->limits[2]);
}

/* Few lanes hit in each try, so they are queued as triangle, row of samples and x, and made into places here. */
INLINE void find_places(rasterizer *raster) {
    int samples = raster->tile->pattern.count, shift = samples == 4 ? 2 : 0;
    for (int i = 0; i < raster->queued; i += LANES) {
        vi found = vi_load(raster->queued_places + i), row = found >> 16 & 255;
        vi in_row = (found >> PH_SUBPIXEL_BITS & 255) << shift | (row & (samples - 1));
        vi_store(raster->queued_places + i,
                 (found >> 24 << INDEX_BITS) + (row >> shift) * ph_sample_stride(samples) + in_row);
    }
}

/* Positive floats compare as their bits do. Without a branch on the outcome, since it can't be foreseen. */
static __attribute__((noinline)) void flush_queue(rasterizer *raster) {
    int32_t *depths = (int32_t *)raster->depth;
    uint32_t *ids = raster->ids, discarded;
    int count = raster->queued;
    bool careful = raster->tile->peel;
    find_places(raster);
    for (int i = 0; i < count && !careful; i++) {
        int32_t place = raster->queued_places[i], depth = raster->queued_depths[i], old = depths[index_of(place)];
        careful = depth == old;
        depths[index_of(place)] = PH_MAX(depth, old);
        *(depth > old ? &ids[index_of(place)] : &discarded) = (uint32_t)raster->triangle_ids[triangle_of(place)];
    }
    for (int i = 0; i < count && careful; i++)
        settle_ties(raster, index_of(raster->queued_places[i]), 1, (const float *)&raster->queued_depths[i],
                    (uint32_t)raster->triangle_ids[triangle_of(raster->queued_places[i])]);
    raster->queued = 0;
}

/* Each row of samples has one a pixel, so a triangle under `columns` pixels wide has that many to try in each.
 * Those past the tile's edge land in its padding. */
INLINE void draw_tiny(rasterizer *raster, int samples, const triangles *t, const extents *box, const small_setup *setup,
                      vmask lanes, int columns) {
    const int row_bits = samples == 4 ? PH_SUBPIXEL_BITS - 2 : PH_SUBPIXEL_BITS;
    vi first = vi_max((box->least_y - raster->least_y + ((1 << row_bits) - 1)) >> row_bits, vi_all(0));
    vi last = vi_min((box->most_y - raster->least_y) >> row_bits, vi_all(raster->height * samples - 1));
    vi from_corner = vi_halves(-t->x[0], first * (1 << row_bits) + raster->least_y - t->y[0]);
    vi left = vi_max(box->least_x, vi_all(0)), pattern = vi_all((int32_t)raster->packed_x);
    vi triangle = (vi_lanes() + t->first) * (1 << 24), row = triangle + first * (1 << 16);
    last = triangle + last * (1 << 16);
    int queued = raster->queued;
    for (lanes &= ~vi_less(last, row); mask_any(lanes); row += 1 << 16) {
        vi offset = samples == 4 ? pattern >> (row >> 13 & 24) : pattern,
           at = left + ((offset - left) & (PH_SUBPIXELS - 1));
        for (int column = 0; column < columns; column++, at += PH_SUBPIXELS) {
            vf depth;
            vmask inside = sample_small(setup, vi_add_halves(from_corner, at), lanes, &depth);
            vi_pack(raster->queued_depths + queued, inside, (vi)depth);
            vi_pack(raster->queued_places + queued, inside, row + at);
            queued += mask_count(inside);
        }
        from_corner += 1 << (16 + row_bits);
        lanes &= vi_less(row, last);
    }
    raster->queued = queued;
}

INLINE vmask draw_first_blocks_in_mode(rasterizer *raster, raster_mode mode, int count) {
    const vi lane_offsets = vi_halves(raster->lane_x, raster->lane_y);
    float *depths = raster->depth;
    uint32_t *ids = raster->ids;
    vmask tied = mask_first(0);
    /* Neighbours in the list overlap, and a load waits for a store under it, so the list is taken in long strides. */
    const int stride = count / 8 * 2 + 1;
    for (int left = count, i = 0, start = 0; left; left--, i = i + stride < count ? i + stride : ++start) {
        size_t triangle = triangle_of(raster->span_places[i]);
        small_setup setup = {{vi_all(raster->steps[0][triangle]), vi_all(raster->steps[1][triangle])},
                             {vi_all(raster->limits[0][triangle]), vi_all(raster->limits[1][triangle]),
                              vi_all(raster->limits[2][triangle])},
                             {vf_all(raster->depths[0][triangle]), vf_all(raster->depths[1][triangle]),
                              vf_all(raster->depths[2][triangle])}};
        vf depth;
        vi offsets = vi_add_halves(lane_offsets, vi_all(raster->span_offsets[i]));
        vmask inside = sample_small(&setup, offsets, mask_first(LANES), &depth);
        tied |= write_block(raster, mode, depths, ids, index_of(raster->span_places[i]), inside, depth,
                            (uint32_t)raster->triangle_ids[triangle]);
    }
    return tied;
}

IN_EVERY_MODE(draw_first_blocks, (rasterizer * raster, int count), count)

/* Draws the first block of every span, then keeps the rest of each, until none is left. */
INLINE void flush_spans(rasterizer *raster, int samples) {
    const int block_pixels = LANES / samples;
    for (int count = raster->span_count, kept; count; count = kept) {
        draw_first_blocks(raster, count);
        kept = 0;
        for (int i = 0; i < count; i += LANES) {
            vi places = vi_load(raster->span_places + i) + (LANES - (block_pixels << 24));
            vi offsets = vi_add_halves(vi_load(raster->span_offsets + i), vi_all(block_pixels * PH_SUBPIXELS));
            vmask longer = mask_first(count - i) & vi_less(vi_all(-1), places);
            vi_pack(raster->span_places + kept, longer, places);
            vi_pack(raster->span_offsets + kept, longer, offsets);
            kept += mask_count(longer);
        }
    }
    raster->span_count = 0;
}

/* An edge's function over 256, at the best sample of each pixel in the box's first column. */
typedef struct {
    vi value, per_row;
    vf to_column; /* where in the row it is 0 */
    vmask bounds_left, bounds_right;
} row_edge;

INLINE row_edge start_edge(const rasterizer *raster, int samples, vi steps, vi least, vi from_corner) {
    vi best = vi_all(INT32_MIN), a = (vi)((vu)steps << 16) >> 16;
    for (int s = 0; s < samples; s++)
        best = vi_max(best, vi_dot_halves(steps, vi_all(raster->lane_x[s] | raster->lane_y[s] << 16)));
    return (row_edge){(vi_dot_halves(steps, from_corner) + best - least) >> PH_SUBPIXEL_BITS, steps >> 16,
                      -1 / vf_from(a), vi_less(vi_all(0), a), vi_less(a, vi_all(0))};
}

INLINE void list_spans(rasterizer *raster, int samples, const triangles *t, const pixel_box *box,
                       const small_setup *setup, vmask lanes) {
    vi from_corner = vi_halves(box->first_column * PH_SUBPIXELS - t->x[0], box->first_row * PH_SUBPIXELS - t->y[0]);
    vi third_steps = vi_add_halves(~vi_add_halves(setup->steps[0], setup->steps[1]), vi_all(0x10001));
    row_edge edges[3] = {start_edge(raster, samples, setup->steps[0], vi_all(0), from_corner),
                         start_edge(raster, samples, setup->steps[1], vi_all(0), from_corner),
                         start_edge(raster, samples, third_steps, -setup->limits[2], from_corner)};
    vi places = (vi_lanes() + t->first) * (1 << INDEX_BITS) + box->first_row * ph_sample_stride(samples) +
                box->first_column * samples;
    vf widest = vf_from(box->last_column - box->first_column);
    int count = raster->span_count;
    for (vi rows = box->last_row - box->first_row; mask_any(lanes); lanes &= vi_less(vi_all(0), rows), rows -= 1) {
        vf left = vf_all(0), right = widest;
        for (int i = 0; i < 3; i++) {
            vf crossing = vf_from(edges[i].value) * edges[i].to_column;
            left = vf_select(edges[i].bounds_left, vf_max(left, crossing), left);
            right = vf_select(edges[i].bounds_right, vf_min(right, crossing), right);
            edges[i].value += edges[i].per_row;
        }
        /* Up and down to whole columns, allowing for rounding. */
        vi first = vi_truncate(left + 0.999F), more = vi_truncate(right + 1.001F) - 1 - first;
        vmask covered = lanes & vi_less(vi_all(-1), more);
        vi_pack(raster->span_places + count, covered, places + first * samples + more * (1 << 24));
        vi_pack(raster->span_offsets + count, covered, vi_add_halves(from_corner, first * PH_SUBPIXELS));
        count += mask_count(covered);
        places += ph_sample_stride(samples);
        from_corner += PH_SUBPIXELS << 16;
    }
    raster->span_count = count;
    for (int i = 0; i < 3; i++) {
        vi_store(raster->steps[i % 2] + t->first, setup->steps[i % 2]);
        vi_store(raster->limits[i] + t->first, setup->limits[i]);
        vf_store(raster->depths[i] + t->first, setup->depths[i]);
    }
}

/* Which way a small triangle goes is a matter of speed alone: both give it the same depths. */
INLINE void draw_small(rasterizer *raster, int samples, const triangles *t, const extents *box, vmask lanes) {
    const int tiny_height = (samples == 4 ? 2 : 4) * PH_SUBPIXELS, tiny_columns = samples == 4 ? 2 : 3;
    small_setup setup;
    lanes &= set_up_small(raster, t, &setup);
    vi_store(raster->triangle_ids + t->first, t->slots + (int32_t)raster->first_id);
    vi width = box->most_x - box->least_x;
    vmask tiny = lanes & vi_less(width, vi_all(tiny_columns * PH_SUBPIXELS)) &
                 vi_less(box->most_y - box->least_y, vi_all(tiny_height));
    if (2 * mask_count(tiny) > mask_count(lanes)) {
        if (raster->queued > QUEUE_ROOM - 17 * LANES)
            flush_queue(raster);
        if (mask_any(tiny & vi_less(vi_all(PH_SUBPIXELS - 1), width)))
            draw_tiny(raster, samples, t, box, &setup, tiny, tiny_columns);
        else
            draw_tiny(raster, samples, t, box, &setup, tiny, 1);
        lanes &= ~tiny;
    }
    if (!mask_any(lanes))
        return;
    if (raster->span_count > SPAN_ROOM - (PH_TILE_HEIGHT + 1) * LANES)
        flush_spans(raster, samples);
    pixel_box pixels;
    lanes &= find_pixels(raster, box, &pixels);
    list_spans(raster, samples, t, &pixels, &setup, lanes);
}
