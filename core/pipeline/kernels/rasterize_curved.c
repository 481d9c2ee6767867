/* A tile's visibility under a curved projection. Rays decide it, so edges come out as true curves, and neither the seam
 * nor the poles need any care. Projected corners only narrow down which samples to try. */
#include "core/pipeline/kernels/ray_test.h"

/* A triangle whose box has more samples than this goes by cells. */
enum { MOST_BOX_SAMPLES = 512, CLUSTERS_PER_PAUSE = 64 };

_Static_assert(GRID_SAMPLES <= 1 << BLOCK_INDEX_BITS, "a sample's index must fit");
_Static_assert(MOST_BOX_SAMPLES + ROW_SAMPLES * CELL_HEIGHT / LANES + LANES < BLOCK_ROOM, "one more round must fit");

/* Of the rays' directions, relative to those of an edge's ends. */
static const float SLACK = 2e-6F;

/* Samples that the face doesn't have count as hidden. */
INLINE bool is_hidden(const ray_caster *caster, ph_rect rect, float nearest) {
    const ph_tile *tile = caster->tile;
    const int samples = tile->pattern.count, stride = ph_sample_stride(samples);
    for (int y = rect.y0; y < rect.y1; y++) {
        vmask open = mask_first(0);
        for (int index = y * stride + (rect.x0 * samples & -LANES); index < y * stride + rect.x1 * samples;
             index += LANES)
            open |= vf_less(vf_load(caster->grid->places[0] + index), vf_all(FAR_OUT)) &
                    ~vf_less(vf_all(nearest), vf_load(tile->depth + index));
        if (mask_any(open))
            return false;
    }
    return true;
}

INLINE void transform(ray_caster *caster, vf3 eyes[PH_CLUSTER_VERTICES / LANES]) {
    const ph_placement *placement = caster->draw->batch->placement;
    const ph_vertex *vertices = placement->mesh->cluster_vertices + (size_t)caster->draw->cluster * PH_CLUSTER_VERTICES;
    const eye_transform to_eye = eye_transform_of(caster->tile->frame, placement);
    for (int first = 0; first < PH_CLUSTER_VERTICES; first += LANES) {
        vi words[4];
        quads_load(vertices + first, words);
        vf over_w;
        vf3 local = {(vf)words[0], (vf)words[1], (vf)words[2]};
        eyes[first / LANES] = eye_point(&to_eye, local, &over_w);
        vf3 corner = onto_face(caster->grid->face, eyes[first / LANES]);
        vf_store(caster->corners[0] + first, corner.x);
        vf_store(caster->corners[1] + first, corner.y);
        vf_store(caster->corners[2] + first, corner.z);
        for (int i = 0; i < placement->plane_count; i++) {
            ph_vec4 p = placement->planes[i];
            vf_store(caster->kept[i] + first,
                     vf3_project((float[4]){(float)p.x, (float)p.y, (float)p.z, (float)p.w}, local) * over_w);
        }
    }
}

/* For each corner, the sides of the pyramid round the tile's rays that it is beyond. Returns those that all share. */
static __attribute__((noinline)) int find_outcodes(const ray_caster *caster, int32_t outcodes[PH_CLUSTER_VERTICES]) {
    find_bounds(caster->grid, caster->tile);
    for (int first = 0; first < PH_CLUSTER_VERTICES; first += LANES) {
        vf z = vf_load(caster->corners[2] + first);
        vi code = vi_select(vf_less(z, vf_all(0)), vi_all(16), vi_all(0));
        for (int side = 0; side < 4; side++) {
            vf own = vf_load(caster->corners[side / 2] + first), limit = z * caster->grid->bounds[side / 2][side % 2];
            vmask beyond = vf_less((vf_abs(own) + vf_abs(limit)) * SLACK, side % 2 ? own - limit : limit - own);
            code |= vi_select(beyond, vi_all(1 << side), vi_all(0));
        }
        vi_store(outcodes + first, code);
    }
    int shared = -1;
    for (int i = 0; i < PH_CLUSTER_VERTICES; i++)
        shared &= outcodes[i];
    return shared;
}

/* Lines on the face, positive inside. False if the triangle is culled or seen on edge. */
static bool find_edges(const ray_caster *caster, uint32_t triangle, float edges[3][3]) {
    const float(*bounds)[2] = caster->grid->bounds;
    double slack = SLACK * (1 + PH_MAX(-bounds[0][0], bounds[0][1]) + PH_MAX(-bounds[1][0], bounds[1][1]));
    ph_vec3 corners[3];
    for (int i = 0; i < 3; i++) {
        uint32_t vertex = ph_triangle_corner(triangle, i);
        corners[i] = (ph_vec3){caster->corners[0][vertex], caster->corners[1][vertex], caster->corners[2][vertex]};
    }
    double volume = ph_vec3_dot(corners[0], ph_vec3_cross(corners[1], corners[2]));
    int sign = (volume > 0) - (volume < 0);
    for (int i = 0; i < 3 && sign; i++) {
        ph_vec3 from = corners[i], to = corners[(i + 1) % 3];
        ph_vec3 side =
            ph_vec3_scale(ph_vec3_cross(from, to), sign / sqrt(ph_vec3_dot(from, from) * ph_vec3_dot(to, to)));
        memcpy(edges[i], (float[3]){(float)side.x, (float)side.y, (float)(side.z + slack)}, sizeof edges[i]);
    }
    return sign && -sign != caster->draw->batch->culled_sign;
}

INLINE vmask cells_met(const ray_grid *grid, const float edges[3][3], int row, int first) {
    vmask met = mask_first(LANES);
    for (int i = 0; i < 3; i++)
        met &= vf_less(vf_all(-edges[i][2]),
                       vf_load(grid->cell_bounds[0][edges[i][0] > 0][row] + first) * edges[i][0] +
                           vf_load(grid->cell_bounds[1][edges[i][1] > 0][row] + first) * edges[i][1]);
    return met;
}

/* `box` is in samples across, and rows down. */
static __attribute__((noinline)) void list_by_cells(ray_caster *caster, int slot, ph_rect box) {
    const int stride = ph_sample_stride(caster->tile->pattern.count);
    float edges[3][3];
    find_bounds(caster->grid, caster->tile);
    if (!find_edges(caster, caster->triangles[slot], edges))
        return;
    uint64_t in_box = ((uint64_t)2 << (box.x1 - 1) / CELL_SAMPLES) - ((uint64_t)1 << box.x0 / CELL_SAMPLES);
    for (int row = box.y0 / CELL_HEIGHT; row * CELL_HEIGHT < box.y1; row++) {
        uint64_t cells = 0;
        for (int first = box.x0 / CELL_SAMPLES & -LANES; first * CELL_SAMPLES < box.x1; first += LANES)
            cells |= (uint64_t)mask_bits(cells_met(caster->grid, edges, row, first)) << first;
        if (caster->block_count > BLOCK_ROOM - ROW_SAMPLES * CELL_HEIGHT / LANES)
            flush_blocks(caster);
        int32_t *next = caster->blocks + caster->block_count;
        int top = PH_MAX(row * CELL_HEIGHT, box.y0), bottom = PH_MIN((row + 1) * CELL_HEIGHT, box.y1);
        for (cells &= in_box; cells; cells &= cells - 1)
            for (int y = top; y < bottom; y++)
                for (int x = 0; x < CELL_SAMPLES; x += LANES)
                    *next++ = slot << BLOCK_INDEX_BITS | (y * stride + __builtin_ctzll(cells) * CELL_SAMPLES + x);
        caster->block_count = (int)(next - caster->blocks);
    }
}

/* One triangle a lane: whole blocks across, in samples, and rows down. The ends are outside. */
typedef struct {
    vi x0, y0, x1, y1;
} block_box;

/* `least` and `most` are where the pattern's samples lie in a pixel, along each axis. */
typedef struct {
    ph_rect rect;
    float least[2], most[2];
    int shift; /* from pixels to samples */
} sample_area;

INLINE block_box find_blocks(const ph_tile *tile, const sample_area *area, const hull *corners, vmask *lanes) {
    vf low[2], high[2];
    bound_in_picture(tile->frame->curved, corners, low, high);
    const int corner[2] = {tile->rect.x0, tile->rect.y0};
    const int from[2] = {area->rect.x0, area->rect.y0}, to[2] = {area->rect.x1, area->rect.y1};
    vi first[2], end[2];
    for (int axis = 0; axis < 2; axis++) {
        float offset = 1 - (float)corner[axis];
        first[axis] =
            vi_truncate(vf_clamp(low[axis] + (offset - area->most[axis]), (float)from[axis], (float)to[axis]));
        end[axis] =
            vi_truncate(vf_clamp(high[axis] + (offset - area->least[axis]), (float)from[axis], (float)to[axis]));
        *lanes &= vi_less(first[axis], end[axis]);
    }
    return (block_box){first[0] << area->shift & -LANES, first[1], ((end[0] << area->shift) + (LANES - 1)) & -LANES,
                       end[1]};
}

/* The triangles take turns, a block each. */
INLINE void list_whole_boxes(ray_caster *caster, vi slots, const block_box *box, vmask lanes) {
    const int stride = ph_sample_stride(caster->tile->pattern.count);
    if (caster->block_count > BLOCK_ROOM - MOST_BOX_SAMPLES - LANES)
        flush_blocks(caster);
    vi base = slots << BLOCK_INDEX_BITS, row = base + box->y0 * stride, end = base + box->y1 * stride, x = box->x0;
    int count = caster->block_count;
    for (; mask_any(lanes); lanes &= vi_less(row, end)) {
        vi_pack(caster->blocks + count, lanes, row + x);
        count += mask_count(lanes);
        vmask more = vi_less(x + LANES, box->x1);
        x = vi_select(more, x + LANES, box->x0);
        row = vi_select(more, row, row + stride);
    }
    caster->block_count = count;
}

INLINE hull hull_of_triangles(const vertex_table *table, vi triangles) {
    hull corners;
    for (int i = 0; i < 3; i++) {
        vi x, y, bend;
        table_get(table, triangles >> (8 * i), &x, &y, &bend);
        projected corner = {{(vf)x, (vf)y}, (vf)bend};
        corners = i ? hull_with(corners, corner) : hull_of(corner);
    }
    return corners;
}

static void draw_cluster(ray_caster *caster, const sample_area *area) {
    const ph_frame *frame = caster->tile->frame;
    const ph_draw *draw = caster->draw;
    const ph_placement *placement = draw->batch->placement;
    caster->triangles = placement->mesh->cluster_triangles + (size_t)draw->cluster * PH_CLUSTER_TRIANGLES;
    caster->first_id = (placement->first_cluster + draw->cluster) << PH_SLOT_BITS;
    vf3 eyes[PH_CLUSTER_VERTICES / LANES];
    transform(caster, eyes);
    int32_t outcodes[PH_CLUSTER_VERTICES];
    bool is_wide =
        ph_rect_size(ph_draw_rect(draw)) >= PH_MIN(ph_rect_size(frame->rect), PH_TILE_WIDTH * PH_TILE_HEIGHT);
    if (is_wide && find_outcodes(caster, outcodes))
        return;
    vertex_table table;
    for (int first = 0; first < PH_CLUSTER_VERTICES; first += LANES) {
        projected corner = project(frame->curved, eyes[first / LANES]);
        table_put(&table, first, (vi)corner.at.x, (vi)corner.at.y, (vi)corner.bend);
    }
    for (int first = 0, count = placement->mesh->clusters[draw->cluster].triangle_count; first < count;
         first += LANES) {
        hull corners = hull_of_triangles(&table, vi_load(caster->triangles + first));
        vmask lanes = mask_first(count - first);
        block_box box = find_blocks(caster->tile, area, &corners, &lanes);
        vmask large = lanes & vi_less(vi_all(MOST_BOX_SAMPLES), (box.x1 - box.x0) * (box.y1 - box.y0));
        list_whole_boxes(caster, vi_lanes() + first, &box, lanes & ~large);
        for (unsigned bits = mask_bits(large); bits; bits &= bits - 1) {
            int i = __builtin_ctz(bits);
            uint32_t t = caster->triangles[first + i];
            if (!is_wide || !(outcodes[ph_triangle_corner(t, 0)] & outcodes[ph_triangle_corner(t, 1)] &
                              outcodes[ph_triangle_corner(t, 2)]))
                list_by_cells(caster, first + i, (ph_rect){box.x0[i], box.y0[i], box.x1[i], box.y1[i]});
        }
    }
    flush_blocks(caster);
}

static sample_area area_of(const ph_pattern *pattern) {
    int least = pattern->x[0], most = least, lowest = pattern->y + (pattern->count - 1) * (PH_SUBPIXELS / 4);
    for (int s = 1; s < pattern->count; s++) {
        least = PH_MIN(least, pattern->x[s]);
        most = PH_MAX(most, pattern->x[s]);
    }
    return (sample_area){.least = {(float)least / PH_SUBPIXELS, (float)pattern->y / PH_SUBPIXELS},
                         .most = {(float)most / PH_SUBPIXELS, (float)lowest / PH_SUBPIXELS},
                         .shift = pattern->count == 4 ? 2 : 0};
}

static void draw_face(ray_caster *caster) {
    ph_tile *tile = caster->tile;
    sample_area area = area_of(&tile->pattern);
    for (size_t i = 0, drawn = 0; i < tile->draw_count; i++) {
        caster->draw = tile->draws[i];
        area.rect = ph_tile_local(tile, ph_draw_rect(caster->draw));
        if (is_hidden(caster, area.rect, caster->draw->nearest))
            continue;
        draw_cluster(caster, &area);
        if (++drawn % CLUSTERS_PER_PAUSE)
            continue;
        ph_worker_pause(tile->worker);
        if (ph_deadline_passed(tile->frame->deadline))
            return;
    }
}

bool PH_KERNEL(rasterize_curved)(ph_tile *tile) {
    if (!tile->draw_count)
        return true;
    ph_arena *arena = ph_worker_arena(tile->worker), checkpoint = *arena;
    ray_caster *caster = PH_NEW(arena, ray_caster, 1);
    if (!caster || !(caster->grid = PH_NEW(arena, ray_grid, 1)))
        return false;
    caster->tile = tile;
    caster->block_count = 0;
    unsigned done = 0;
    for (unsigned left = 1U << middle_face(tile); left;) {
        cube_face face = __builtin_ctz(left);
        unsigned faces = fill_rays(caster->grid, tile, face);
        if (faces >> face & 1)
            draw_face(caster);
        done |= 1U << face;
        left = faces & ~done;
    }
    ph_arena_rewind(arena, checkpoint);
    return true;
}
