/* Large triangles and slivers: set up one at a time in 64 bits, and drawn only where each row's span is. */
#pragma once

#include "core/pipeline/kernels/raster.h"

enum { LARGE_ROOM = PH_CLUSTER_TRIANGLES + LANES };

/* A cluster's large triangles that touch the tile. */
typedef struct {
    int32_t x[3][LARGE_ROOM], y[3][LARGE_ROOM];
    float depth[3][LARGE_ROOM];
    int32_t slots[LARGE_ROOM];
    int32_t boxes[LARGE_ROOM]; /* first column, first row, last column and last row, a byte each */
    int count;
} large_list;

typedef struct {
    int32_t x[3], y[3];
    float depth[3];
    ph_rect box;
} large_triangle;

INLINE ph_rect large_box(const large_list *list, int index) {
    int32_t box = list->boxes[index];
    return (ph_rect){box & 255, box >> 8 & 255, (box >> 16 & 255) + 1, (box >> 24) + 1};
}

typedef struct {
    int64_t a, b, at_origin; /* at the tile's corner, with the top-left rule's bias */
} edge;

/* A triangle's depth over the tile, and the range that it is held to: a sliver's slopes are steep and rounded. */
typedef struct {
    vf at_corner, per_x, per_y, least, most;
} depth_plane;

INLINE vf depth_in_row(const depth_plane *plane, vf from_corner_y) {
    return plane->at_corner + plane->per_y * from_corner_y;
}

INLINE vf depth_at(const depth_plane *plane, vf in_row, vf from_corner_x) {
    return vf_min(vf_max(in_row + plane->per_x * from_corner_x, plane->least), plane->most);
}

INLINE vmask inside_edges(vi first, vi second, vi third) {
    return vi_less(vi_all(-1), first | second | third);
}

INLINE edge make_edge(const large_triangle *t, int from, int to, int64_t sign) {
    int64_t a = sign * (t->y[from] - t->y[to]), b = sign * (t->x[to] - t->x[from]);
    return (edge){a, b, -a * t->x[from] - b * t->y[from] - (a * ((int64_t)1 << 32) + b < 0)};
}

/* Whole pixels change the function by multiples of 256, so dividing it by that keeps its sign and lets 32 bits hold it.
 * What is too large for them has one sign all over the tile. */
INLINE vi edge_in_first_block(const rasterizer *raster, edge e) {
    const int64_t most = (1 << 30) - 1;
    int64_t start = e.at_origin + e.a * (raster->least_x & 15) + e.b * (raster->least_y & 15);
    vi sixteenths =
        (int32_t)(start >> 4 & 15) + (raster->lane_x >> 4) * (int32_t)e.a + (raster->lane_y >> 4) * (int32_t)e.b;
    return (int32_t)PH_CLAMP(start >> PH_SUBPIXEL_BITS, -most, most) + (sixteenths >> 4);
}

INLINE depth_plane make_plane(const large_triangle *t, int64_t area) {
    double rise1 = (double)t->depth[1] - t->depth[0], rise2 = (double)t->depth[2] - t->depth[0];
    double over_area = 1 / (double)area;
    vf depths[3] = {vf_all(t->depth[0]), vf_all(t->depth[1]), vf_all(t->depth[2])};
    return (depth_plane){
        depths[0], vf_all((float)((rise1 * (t->y[2] - t->y[0]) - rise2 * (t->y[1] - t->y[0])) * over_area)),
        vf_all((float)((rise2 * (t->x[1] - t->x[0]) - rise1 * (t->x[2] - t->x[0])) * over_area)),
        vf_min(vf_min(depths[0], depths[1]), depths[2]), vf_max(vf_max(depths[0], depths[1]), depths[2])};
}

/* Lists the rows that have a whole column from `left` to `right`: row, first column and last column, a byte each. */
INLINE int pack_spans(int32_t *spans, int first_row, int end_row, vf left, vf right) {
    vi first = 256 - vi_truncate(256 - vf_min(left, vf_all(255))),
       last = vi_truncate(vf_max(right, vf_all(-1)) + 1) - 1;
    vmask covered = mask_first(end_row - first_row) & ~vi_less(last, first);
    vi_pack(spans, covered, (vi_lanes() + first_row) | first << 8 | last << 16);
    return mask_count(covered);
}

/* The rows that may have covered samples. */
INLINE int find_spans(const rasterizer *raster, const large_triangle *t, const edge edges[3], int32_t *spans) {
    float at_row_0[3], per_row[3];
    for (int i = 0; i < 3; i++) {
        /* Where the edge crosses the row's most favourable sample, in pixels, and a little more for rounding. */
        edge e = edges[i];
        int64_t best = e.at_origin + e.b * (e.b > 0 ? raster->most_y : raster->least_y) +
                       e.a * (e.a > 0 ? raster->most_x : raster->least_x);
        float over_a = e.a ? -1 / (float)e.a : 0;
        per_row[i] = (float)e.b * over_a;
        at_row_0[i] = (float)best * over_a * (1.0F / PH_SUBPIXELS);
        float slack = 1e-3F + 1e-6F * (fabsf(at_row_0[i]) + fabsf(per_row[i]) * PH_TILE_HEIGHT);
        at_row_0[i] += e.a > 0 ? -slack : e.a < 0 ? slack : PH_TILE_WIDTH;
    }
    int count = 0;
    for (int first_row = t->box.y0; first_row < t->box.y1; first_row += LANES) {
        vi row = vi_lanes() + first_row;
        vf left = vf_all((float)t->box.x0), right = vf_all((float)t->box.x1 - 1);
        for (int i = 0; i < 3; i++) {
            vf crossing = at_row_0[i] + per_row[i] * vf_from(row);
            vmask bounds_left = vi_less(vi_all(0), vi_all((int32_t)edges[i].a));
            left = vf_select(bounds_left, vf_max(left, crossing), left);
            right = vf_select(bounds_left, right, vf_min(right, crossing));
        }
        count += pack_spans(spans + count, first_row, t->box.y1, left, right);
    }
    return count;
}

INLINE vmask draw_large_in_mode(rasterizer *raster, raster_mode mode, const large_list *list, int index) {
    const large_triangle *t = &(large_triangle){{list->x[0][index], list->x[1][index], list->x[2][index]},
                                                {list->y[0][index], list->y[1][index], list->y[2][index]},
                                                {list->depth[0][index], list->depth[1][index], list->depth[2][index]},
                                                large_box(list, index)};
    vmask tied = mask_first(0);
    const int block_pixels = LANES / mode.samples;
    int64_t area =
        (int64_t)(t->x[1] - t->x[0]) * (t->y[2] - t->y[0]) - (int64_t)(t->x[2] - t->x[0]) * (t->y[1] - t->y[0]);
    int sign = area < 0 ? -1 : 1;
    if (!area || sign == raster->culled_sign)
        return tied;
    const edge edges[3] = {make_edge(t, 0, 1, sign), make_edge(t, 1, 2, sign), make_edge(t, 2, 0, sign)};
    int32_t spans[PH_TILE_HEIGHT + LANES];
    int span_count = find_spans(raster, t, edges, spans);
    if (!span_count)
        return tied;
    depth_plane plane = make_plane(t, area);
    vi origin[3], a[3], b[3];
    for (int i = 0; i < 3; i++) {
        origin[i] = edge_in_first_block(raster, edges[i]);
        a[i] = vi_all((int32_t)edges[i].a);
        b[i] = vi_all((int32_t)edges[i].b);
    }
    vi from_x = raster->lane_x - t->x[0], from_y = raster->lane_y - t->y[0];
    float *depths = raster->depth;
    uint32_t *ids = raster->ids, id = raster->first_id + (uint32_t)list->slots[index];
    for (int i = 0; i < span_count; i++) {
        int row = spans[i] & 255, column = spans[i] >> 8 & 255, last = spans[i] >> 16;
        vi in_row[3] = {origin[0] + b[0] * row, origin[1] + b[1] * row, origin[2] + b[2] * row};
        vf depth_row = depth_in_row(&plane, vf_from(from_y + vi_all(row) * PH_SUBPIXELS));
        do {
            vi x = vi_all(column);
            vmask inside = inside_edges(in_row[0] + a[0] * x, in_row[1] + a[1] * x, in_row[2] + a[2] * x);
            tied |= write_block(raster, mode, depths, ids, row * ph_sample_stride(mode.samples) + column * mode.samples,
                                inside, depth_at(&plane, depth_row, vf_from(from_x + x * PH_SUBPIXELS)), id);
        } while ((column += block_pixels) <= last);
    }
    return tied;
}

IN_EVERY_MODE(draw_large, (rasterizer * raster, const large_list *list, int index), list, index)
