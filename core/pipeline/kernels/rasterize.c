/* A tile's visibility: skips hidden clusters, transforms the others, and hands each triangle to its rasterizer. */
#include "core/pipeline/clip.h"
#include "core/pipeline/kernels/raster_small.h"
#include "core/pipeline/kernels/raster_strip.h"

_Static_assert((PH_TILE_WIDTH * 4 + PH_TILE_PADDING) * PH_TILE_HEIGHT <= 1 << INDEX_BITS, "a sample's index must fit");

INLINE bool is_hidden(const rasterizer *raster, int samples, const ph_draw *draw) {
    ph_rect rect = ph_tile_local(raster->tile, ph_draw_rect(draw));
    const int stride = ph_sample_stride(samples), length = (rect.x1 - rect.x0) * samples;
    const float *top = raster->depth + rect.y0 * stride + rect.x0 * samples;
    for (int x = 0; x < length; x += LANES) {
        vf farthest = vf_all(PH_CLOSED);
        for (int y = 0; y < rect.y1 - rect.y0; y++)
            farthest = vf_min(farthest, vf_load(top + y * stride + x));
        if (mask_any(mask_first(length - x) & ~vf_less(vf_all(draw->nearest), farthest)))
            return false;
    }
    return true;
}

/* Returns the lanes whose boxes reach the tile. */
INLINE vmask measure(const rasterizer *raster, const triangles *t, extents *box) {
    box->least_x = vi_min(vi_min(t->x[0], t->x[1]), t->x[2]);
    box->most_x = vi_max(vi_max(t->x[0], t->x[1]), t->x[2]);
    box->least_y = vi_min(vi_min(t->y[0], t->y[1]), t->y[2]);
    box->most_y = vi_max(vi_max(t->y[0], t->y[1]), t->y[2]);
    vi beyond = (raster->width * PH_SUBPIXELS - 1 - box->least_x) | (raster->height * PH_SUBPIXELS - 1 - box->least_y);
    return vi_less(vi_all(-1), box->most_x | box->most_y | beyond);
}

INLINE void list_large(const rasterizer *raster, large_list *list, const triangles *t, const extents *reach,
                       vmask lanes) {
    pixel_box box;
    lanes &= find_pixels(raster, reach, &box);
    for (int i = 0; i < 3; i++) {
        vi_pack(list->x[i] + list->count, lanes, t->x[i]);
        vi_pack(list->y[i] + list->count, lanes, t->y[i]);
        vi_pack(list->depth[i] + list->count, lanes, (vi)t->depth[i]);
    }
    vi_pack(list->slots + list->count, lanes, t->slots);
    vi_pack(list->boxes + list->count, lanes,
            box.first_column | box.first_row << 8 | box.last_column << 16 | box.last_row << 24);
    list->count += mask_count(lanes);
}

INLINE void draw_triangles(rasterizer *raster, int samples, const triangles *t, vmask lanes, large_list *large) {
    extents box;
    lanes &= measure(raster, t, &box);
    vmask small = vi_less(box.most_x - box.least_x, vi_all(SMALL_WIDTH)) &
                  vi_less(box.most_y - box.least_y, vi_all(SMALL_HEIGHT));
    if (mask_any(lanes & ~small))
        list_large(raster, large, t, &box, lanes & ~small);
    if (mask_any(lanes & small))
        draw_small(raster, samples, t, &box, lanes & small);
}

INLINE void transform(const rasterizer *raster, const ph_draw *draw, vertex_table *table) {
    const ph_placement *placement = draw->batch->placement;
    const ph_vertex *vertices = placement->mesh->cluster_vertices + (size_t)draw->cluster * PH_CLUSTER_VERTICES;
    const int left = PH_SNAP_OFFSET + raster->tile->rect.x0 * PH_SUBPIXELS;
    const int top = PH_SNAP_OFFSET + raster->tile->rect.y0 * PH_SUBPIXELS;
    for (int first = 0; first < PH_CLUSTER_VERTICES; first += LANES) {
        vi words[4];
        quads_load(vertices + first, words);
        vf3 local = {(vf)words[0], (vf)words[1], (vf)words[2]};
        vf over_w = 1 / vf3_project(placement->rows[PH_ROW_W], local);
        vi x = vi_truncate(vf3_project(placement->rows[PH_ROW_X], local) * over_w + (PH_SNAP_OFFSET + 0.5F));
        vi y = vi_truncate(vf3_project(placement->rows[PH_ROW_Y], local) * over_w + (PH_SNAP_OFFSET + 0.5F));
        vf depth = vf_max(vf3_project(placement->rows[PH_ROW_DEPTH], local) * over_w, vf_all(FLT_MIN));
        table_put(table, first, x - left, y - top, (vi)depth);
    }
}

INLINE triangles look_up_triangles(const vertex_table *table, const uint32_t *packed, int first) {
    triangles t = {.slots = vi_lanes() + first, .first = first};
    vi corners = vi_load(packed + first), depth;
    for (int i = 0; i < 3; i++) {
        table_get(table, corners >> (8 * i), &t.x[i], &t.y[i], &depth);
        t.depth[i] = (vf)depth;
    }
    return t;
}

INLINE triangles load_triangles(const ph_tile *tile, const ph_clipped *clipped, int first) {
    triangles t = {.slots = vi_load(clipped->slots + first), .first = first};
    for (int i = 0; i < 3; i++) {
        t.x[i] = vi_load(clipped->x[i] + first) - tile->rect.x0 * PH_SUBPIXELS;
        t.y[i] = vi_load(clipped->y[i] + first) - tile->rect.y0 * PH_SUBPIXELS;
        t.depth[i] = vf_load(clipped->depth[i] + first);
    }
    return t;
}

INLINE void draw_cluster(rasterizer *raster, int samples, const ph_draw *draw) {
    const ph_placement *placement = draw->batch->placement;
    const uint32_t *packed = placement->mesh->cluster_triangles + (size_t)draw->cluster * PH_CLUSTER_TRIANGLES;
    const ph_clipped *clipped = draw->clipped;
    int count = clipped ? clipped->count : placement->mesh->clusters[draw->cluster].triangle_count;
    raster->first_id = (placement->first_cluster + draw->cluster) << PH_SLOT_BITS;
    raster->has_tied = false;
    raster->culled_sign = draw->batch->culled_sign;
    vertex_table table;
    large_list large;
    large.count = 0;
    transform(raster, draw, &table);
    for (int first = 0; first < count; first += LANES) {
        triangles t = clipped ? load_triangles(raster->tile, clipped, first) : look_up_triangles(&table, packed, first);
        draw_triangles(raster, samples, &t, mask_first(count - first), &large);
    }
    if (raster->queued)
        flush_queue(raster);
    flush_spans(raster, samples);
    if (large.count)
        draw_large_list(raster, samples, &large);
}

INLINE void prefetch_cluster(const ph_draw *draw) {
    const ph_mesh *mesh = draw->batch->placement->mesh;
    const ph_vertex *vertices = mesh->cluster_vertices + (size_t)draw->cluster * PH_CLUSTER_VERTICES;
    const uint32_t *packed = mesh->cluster_triangles + (size_t)draw->cluster * PH_CLUSTER_TRIANGLES;
    __builtin_prefetch(&mesh->clusters[draw->cluster]);
    for (int i = 0; i < PH_CLUSTER_VERTICES; i += 4)
        __builtin_prefetch(vertices + i);
    for (int i = 0; i < PH_CLUSTER_TRIANGLES; i += 16)
        __builtin_prefetch(packed + i);
}

/* A cluster is drawn only once the next to draw is known, so that fetching that one overlaps it. */
INLINE void draw_all(rasterizer *raster, int samples) {
    const ph_tile *tile = raster->tile;
    const ph_draw *pending = NULL;
    for (size_t next = 0; pending || next < tile->draw_count;) {
        const ph_draw *found = NULL;
        for (; next < tile->draw_count && !found; next++)
            found = is_hidden(raster, samples, tile->draws[next]) ? NULL : tile->draws[next];
        if (found)
            prefetch_cluster(found);
        if (pending)
            draw_cluster(raster, samples, pending);
        pending = found;
    }
}

static void start(rasterizer *raster, ph_tile *tile) {
    const ph_pattern *pattern = &tile->pattern;
    raster->tile = tile;
    raster->depth = tile->depth;
    raster->ids = tile->ids;
    raster->width = tile->rect.x1 - tile->rect.x0;
    raster->height = tile->rect.y1 - tile->rect.y0;
    raster->least_x = raster->most_x = pattern->x[0];
    raster->least_y = pattern->y;
    raster->most_y = pattern->y + (pattern->count - 1) * (PH_SUBPIXELS / 4);
    raster->packed_x = 0;
    raster->queued = raster->span_count = 0;
    for (int s = 0; s < pattern->count; s++) {
        raster->least_x = PH_MIN(raster->least_x, pattern->x[s]);
        raster->most_x = PH_MAX(raster->most_x, pattern->x[s]);
        raster->packed_x |= (uint32_t)pattern->x[s] << (8 * s);
    }
    vi sample = vi_lanes() & (pattern->count - 1), pixel = pattern->count == 4 ? vi_lanes() >> 2 : vi_lanes();
    raster->lane_x = pixel * PH_SUBPIXELS + (vi_all((int32_t)raster->packed_x) >> (sample * 8) & 255);
    raster->lane_y = pattern->y + sample * (PH_SUBPIXELS / 4);
}

void PH_KERNEL(rasterize)(ph_tile *tile) {
    rasterizer raster;
    start(&raster, tile);
    if (tile->pattern.count == 4)
        draw_all(&raster, 4);
    else
        draw_all(&raster, 1);
}
