/* Triangles of a few pixels. They are set up one a lane; the tiniest stay so, and the rest are drawn in blocks. */
#pragma once

#include "core/pipeline/kernels/raster.h"

/* Products of two extents, with a block's overrun, stay below 2³⁰. */
enum { SMALL_WIDTH = 24 * PH_SUBPIXELS, SMALL_HEIGHT = 64 * PH_SUBPIXELS };

typedef struct {
    vi least_x, most_x, least_y, most_y;
    vi first_column, last_column, first_row, last_row; /* the pixels with samples in that box, within the tile */
} extents;

/* Edge 0 is opposite corner 0, so it alone doesn't pass through it. */
typedef struct {
    vi a[3], b[3], at_corner[3]; /* at corner 0, with the top-left rule's bias */
    depth_plane plane;
} small_setup;

/* Returns the lanes that have area and aren't culled. */
INLINE vmask set_up_small(const rasterizer *raster, const triangles *t, small_setup *setup) {
    vi x1 = t->x[1] - t->x[0], y1 = t->y[1] - t->y[0], x2 = t->x[2] - t->x[0], y2 = t->y[2] - t->y[0];
    vi area = x1 * y2 - x2 * y1, flip = area >> 31;
    setup->a[1] = (y2 ^ flip) - flip;
    setup->b[1] = flip - (x2 ^ flip);
    setup->a[2] = flip - (y1 ^ flip);
    setup->b[2] = (x1 ^ flip) - flip;
    setup->a[0] = -setup->a[1] - setup->a[2];
    setup->b[0] = -setup->b[1] - setup->b[2];
    for (int i = 0; i < 3; i++)
        setup->at_corner[i] = (setup->a[i] * 65536 + setup->b[i]) >> 31;
    setup->at_corner[0] += (area ^ flip) - flip;

    vf rise1 = t->depth[1] - t->depth[0], rise2 = t->depth[2] - t->depth[0], over_area = 1 / vf_from(area);
    setup->plane = (depth_plane){t->depth[0], (rise1 * vf_from(y2) - rise2 * vf_from(y1)) * over_area,
                                 (rise2 * vf_from(x1) - rise1 * vf_from(x2)) * over_area,
                                 vf_min(vf_min(t->depth[0], t->depth[1]), t->depth[2]),
                                 vf_max(vf_max(t->depth[0], t->depth[1]), t->depth[2])};
    return ~vi_equal(area, vi_all(0)) & ~vi_equal(flip | 1, vi_all(raster->culled_sign));
}

/* Positive floats compare as their bits do. Without a branch on the outcome, since it can't be foreseen. */
static __attribute__((noinline)) void flush_queue(rasterizer *raster) {
    int32_t *depths = (int32_t *)raster->depth;
    uint32_t *ids = raster->ids, first_id = raster->first_id;
    int count = raster->queued;
    bool careful = raster->tile->peel;
    for (int i = 0; i < count && !careful; i++) {
        uint32_t place = (uint32_t)raster->queued_places[i], index = place & ((1U << INDEX_BITS) - 1);
        int32_t depth = raster->queued_depths[i], old = depths[index];
        uint32_t kept = ids[index], id = first_id + (place >> INDEX_BITS);
        __asm__("" : "+r"(kept), "+r"(id)); /* so that the compiler chooses between them with no branch */
        careful = depth == old;
        depths[index] = PH_MAX(depth, old);
        ids[index] = depth > old ? id : kept;
    }
    for (int i = 0; i < count && careful; i++) {
        uint32_t place = (uint32_t)raster->queued_places[i];
        settle_ties(raster, (int)(place & ((1U << INDEX_BITS) - 1)), 1, (const float *)&raster->queued_depths[i],
                    first_id + (place >> INDEX_BITS));
    }
    raster->queued = 0;
}

/* Each row of samples has one a pixel, so a triangle under `columns` pixels wide has that many to try in each. */
INLINE void draw_tiny(rasterizer *raster, int samples, const triangles *t, const extents *box, const small_setup *setup,
                      vmask lanes, int columns) {
    const int row_bits = samples == 4 ? PH_SUBPIXEL_BITS - 2 : PH_SUBPIXEL_BITS;
    vi row = vi_max((box->least_y - raster->least_y + ((1 << row_bits) - 1)) >> row_bits, vi_all(0));
    vi end = vi_min(((box->most_y - raster->least_y) >> row_bits) + 1, vi_all(raster->height * samples));
    vi y = row * (1 << row_bits) + raster->least_y - t->y[0], left = vi_max(box->least_x, vi_all(0));
    vi places = t->slots * (1 << INDEX_BITS), right = vi_all(raster->width * PH_SUBPIXELS);
    vi area = setup->at_corner[0] + setup->at_corner[1] + setup->at_corner[2];
    int queued = raster->queued;
    for (lanes &= vi_less(row, end); mask_any(lanes); row += 1, y += 1 << row_bits, lanes &= vi_less(row, end)) {
        vi sample = row & (samples - 1), offset = vi_all((int32_t)raster->packed_x) >> (sample * 8);
        vi row_place = places + (samples == 4 ? row >> 2 : row) * ph_sample_stride(samples) + sample;
        vi first_in_row = setup->at_corner[1] + setup->b[1] * y, second_in_row = setup->at_corner[2] + setup->b[2] * y;
        vf depth_row = depth_in_row(&setup->plane, vf_from(y));
        vi at = left + ((offset - left) & (PH_SUBPIXELS - 1));
        for (int column = 0; column < columns; column++, at += PH_SUBPIXELS) {
            vi x = at - t->x[0], first = first_in_row + setup->a[1] * x, second = second_in_row + setup->a[2] * x;
            vmask inside = lanes & inside_edges(area - first - second, first, second) & vi_less(at, right);
            vi_pack(raster->queued_depths + queued, inside, (vi)depth_at(&setup->plane, depth_row, vf_from(x)));
            vi_pack(raster->queued_places + queued, inside, row_place + (at >> PH_SUBPIXEL_BITS) * samples);
            queued += mask_count(inside);
        }
    }
    raster->queued = queued;
}

/* The set-up in memory, from where a lane's numbers are broadcast for free. */
typedef struct {
    _Alignas(vi) int32_t a[3][LANES];
    int32_t b[3][LANES], at_start[3][LANES], across[3][LANES], down[3][LANES];
    float depth[LANES], per_x[LANES], per_y[LANES], least[LANES], most[LANES], start_x[LANES], start_y[LANES];
    int32_t start[LANES], last_column[LANES], length[LANES]; /* indices of samples */
    int32_t ids[LANES];
} block_setup;

INLINE void spill(const rasterizer *raster, int samples, const triangles *t, const extents *box,
                  const small_setup *setup, block_setup *out) {
    vi x = box->first_column * PH_SUBPIXELS - t->x[0], y = box->first_row * PH_SUBPIXELS - t->y[0];
    for (int i = 0; i < 3; i++) {
        vi_store(out->a[i], setup->a[i]);
        vi_store(out->b[i], setup->b[i]);
        vi_store(out->at_start[i], setup->at_corner[i] + setup->a[i] * x + setup->b[i] * y);
        vi_store(out->across[i], setup->a[i] * (LANES / samples * PH_SUBPIXELS));
        vi_store(out->down[i], setup->b[i] * PH_SUBPIXELS);
    }
    vf_store(out->depth, setup->plane.at_corner);
    vf_store(out->per_x, setup->plane.per_x);
    vf_store(out->per_y, setup->plane.per_y);
    vf_store(out->least, setup->plane.least);
    vf_store(out->most, setup->plane.most);
    vf_store(out->start_x, vf_from(x));
    vf_store(out->start_y, vf_from(y));
    vi top = box->first_row * ph_sample_stride(samples);
    vi_store(out->start, top + box->first_column * samples);
    vi_store(out->last_column, top + box->last_column * samples);
    vi_store(out->length, (box->last_row - box->first_row + 1) * ph_sample_stride(samples));
    vi_store(out->ids, t->slots + (int32_t)raster->first_id);
}

INLINE vmask draw_in_blocks_in_mode(rasterizer *raster, raster_mode mode, const block_setup *setup, unsigned lanes) {
    const int block_width = LANES / mode.samples * PH_SUBPIXELS;
    const vi lane_x = raster->lane_x, lane_y = raster->lane_y;
    float *depths = raster->depth;
    uint32_t *ids = raster->ids;
    vmask tied = mask_first(0);
    for (; lanes; lanes &= lanes - 1) {
        size_t lane = (size_t)__builtin_ctz(lanes);
        depth_plane plane = {vf_all(setup->depth[lane]), vf_all(setup->per_x[lane]), vf_all(setup->per_y[lane]),
                             vf_all(setup->least[lane]), vf_all(setup->most[lane])};
        vi top[3], down[3];
        for (int i = 0; i < 3; i++) {
            top[i] = setup->at_start[i][lane] + setup->a[i][lane] * lane_x + setup->b[i][lane] * lane_y;
            down[i] = vi_all(setup->down[i][lane]);
        }
        vf x = vf_from(lane_x) + setup->start_x[lane], top_y = vf_from(lane_y) + setup->start_y[lane];
        uint32_t id = (uint32_t)setup->ids[lane];
        for (ptrdiff_t start = setup->start[lane];; x += (float)block_width) {
            vi edges[3] = {top[0], top[1], top[2]};
            vf y = top_y;
            ptrdiff_t index = start, end = start + setup->length[lane];
            do {
                vf depth = depth_at(&plane, depth_in_row(&plane, y), x);
                tied |= write_block(raster, mode, depths, ids, index, inside_edges(edges[0], edges[1], edges[2]), depth,
                                    id);
                for (int i = 0; i < 3; i++)
                    edges[i] += down[i];
                y += PH_SUBPIXELS;
            } while ((index += ph_sample_stride(mode.samples)) < end);
            if ((start += LANES) > setup->last_column[lane])
                break;
            for (int i = 0; i < 3; i++)
                top[i] += setup->across[i][lane];
        }
    }
    return tied;
}

IN_EVERY_MODE(draw_in_blocks, (rasterizer * raster, const block_setup *setup, unsigned lanes), setup, lanes)

/* Which way a small triangle goes is a matter of speed alone: both give it the same depths. */
INLINE void draw_small(rasterizer *raster, int samples, const triangles *t, const extents *box, vmask lanes) {
    const int tiny_height = (samples == 4 ? 2 : 4) * PH_SUBPIXELS, tiny_columns = samples == 4 ? 2 : 3;
    small_setup setup;
    lanes &= set_up_small(raster, t, &setup);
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
    block_setup spilled;
    spill(raster, samples, t, box, &setup, &spilled);
    draw_in_blocks(raster, &spilled, mask_bits(lanes));
}
