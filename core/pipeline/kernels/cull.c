/* One cluster a lane: is it in view, must it be clipped, and which pixels and depths may it have? */
#include "core/pipeline/clip.h"
#include "core/pipeline/kernels/kernel.h"

/* Covers the rounding here and in the rasterizer, as local coordinates and scaled rows are within ±1. */
static const float SLACK = 2e-6F;

typedef struct {
    vf3 centre, half;
} boxes;

typedef struct {
    vf least, most;
} ranges;

INLINE boxes load_boxes(const ph_cluster *clusters, vi index) {
    vi centre[4], half[4];
    quads_gather(clusters, index * 2, centre);
    quads_gather(clusters, index * 2 + 1, half);
    return (boxes){{(vf)centre[0], (vf)centre[1], (vf)centre[2]},
                   {(vf)half[0] + SLACK, (vf)half[1] + SLACK, (vf)half[2] + SLACK}};
}

INLINE vf reach_along(vf3 slope, const boxes *box) {
    return vf3_dot((vf3){vf_abs(slope.x), vf_abs(slope.y), vf_abs(slope.z)}, box->half);
}

INLINE ranges range_of(const float row[4], const boxes *box) {
    vf middle = vf3_project(row, box->centre), reach = reach_along(vf3_all(row), box) + SLACK;
    return (ranges){middle - reach, middle + reach};
}

/* Of row/w. It differs from its value v at the centre by (row − v·w)/w, whose numerator is linear. */
INLINE ranges range_after_division(const float rows[4][4], int row, const boxes *box, vf over_w, vf over_least_w) {
    vf middle = vf3_project(rows[row], box->centre) * over_w;
    vf3 slope = vf3_step(vf3_all(rows[row]), vf3_all(rows[PH_ROW_W]), -middle);
    vf reach = (reach_along(slope, box) + vf_abs(middle) * SLACK) * over_least_w;
    return (ranges){middle - reach, middle + reach};
}

INLINE vi pixel_within(vf raster, float offset, int low, int high) {
    return vi_truncate(vf_clamp(raster * (1.0F / PH_SUBPIXELS) + offset, (float)low, (float)high));
}

/* The planes that cut into the box of a whole mesh; often there are none. */
static int list_cutting_planes(const ph_placement *placement, float planes[][4]) {
    int count = 0;
    for (int i = 0; i < placement->plane_count; i++) {
        ph_vec4 p = placement->planes[i];
        if (!(p.w > fabs(p.x) + fabs(p.y) + fabs(p.z)))
            memcpy(planes[count++], (float[4]){(float)p.x, (float)p.y, (float)p.z, (float)p.w}, sizeof planes[0]);
    }
    return count;
}

/* A fitted near plane passes through the corners of many boxes, but through no cluster. */
INLINE bool is_inside(const ph_vertex *vertices, const float planes[][4], int plane_count) {
    vf least = vf_all(1);
    for (int first = 0; first < PH_CLUSTER_VERTICES; first += LANES) {
        vi words[4];
        quads_load(vertices + first, words);
        for (int i = 0; i < plane_count; i++)
            least = vf_min(least, vf3_project(planes[i], (vf3){(vf)words[0], (vf)words[1], (vf)words[2]}));
    }
    return !mask_any(~vf_less(vf_all(SLACK), least));
}

/* Returns the boxes that touch the frame. Corners are packed as a draw has them. */
INLINE vmask find_extents(const ph_frame *frame, const float rows[4][4], const boxes *box, vf least_w, vi corners[2],
                          vf *nearest) {
    const float rounding = 2.0F / PH_SUBPIXELS;
    ph_rect rect = frame->rect;
    vf over_w = 1 / vf3_project(rows[PH_ROW_W], box->centre), over_least_w = 1 / least_w;
    ranges x = range_after_division(rows, PH_ROW_X, box, over_w, over_least_w);
    ranges y = range_after_division(rows, PH_ROW_Y, box, over_w, over_least_w);
    vi x0 = pixel_within(x.least, -rounding, rect.x0, rect.x1),
       x1 = pixel_within(x.most, 1 + rounding, rect.x0, rect.x1);
    vi y0 = pixel_within(y.least, -rounding, rect.y0, rect.y1),
       y1 = pixel_within(y.most, 1 + rounding, rect.y0, rect.y1);
    corners[0] = x0 | y0 << 16;
    corners[1] = x1 | y1 << 16;
    *nearest = vf_max(range_after_division(rows, PH_ROW_DEPTH, box, over_w, over_least_w).most, vf_all(FLT_MIN));
    return vi_less(x0, x1) & vi_less(y0, y1);
}

void PH_KERNEL(cull)(const ph_frame *frame, const ph_draw_batch *batch, ph_culled *culled) {
    const ph_placement *placement = batch->placement;
    int end = (int)((batch->end_id >> PH_SLOT_BITS) - placement->first_cluster);
    float planes[PH_MOST_PLANES][4];
    int plane_count = list_cutting_planes(placement, planes);
    for (int first = (int)((batch->first_id >> PH_SLOT_BITS) - placement->first_cluster); first < end; first += LANES) {
        vi index = vi_min(vi_lanes() + first, vi_all(end - 1));
        boxes box = load_boxes(placement->mesh->clusters, index);
        vf least_w = range_of(placement->rows[PH_ROW_W], &box).least, nearest;
        vmask alive = mask_first(end - first), trusted = vf_less(vf_all(PH_TRUSTED_W), least_w), whole = trusted;
        for (int i = 0; i < plane_count; i++) {
            ranges distance = range_of(planes[i], &box);
            alive &= vf_less(vf_all(0), distance.most);
            whole &= vf_less(vf_all(0), distance.least);
        }
        vi records[4] = {[3] = index};
        alive &= find_extents(frame, placement->rows, &box, least_w, records, &nearest) | ~trusted;
        records[2] = (vi)nearest;
        int32_t fields[LANES][4];
        quads_store(fields, records);
        unsigned unclipped = mask_bits(alive & whole);
        for (unsigned bits = mask_bits(alive & trusted & ~whole); bits; bits &= bits - 1) {
            size_t cluster = (size_t)first + __builtin_ctz(bits);
            if (is_inside(placement->mesh->cluster_vertices + cluster * PH_CLUSTER_VERTICES, planes, plane_count))
                unclipped |= bits & -bits;
        }
        for (unsigned bits = unclipped; bits; bits &= bits - 1) {
            ph_draw *draw = &culled->draws[culled->draw_count++];
            memcpy(draw, fields[__builtin_ctz(bits)], sizeof fields[0]);
            draw->batch = batch;
            draw->clipped = NULL;
        }
        for (unsigned bits = mask_bits(alive) & ~unclipped; bits; bits &= bits - 1)
            culled->to_clip[culled->clip_count++] = (uint32_t)(first + __builtin_ctz(bits));
    }
}
