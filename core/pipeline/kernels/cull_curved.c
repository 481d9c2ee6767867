/* Culling under a curved projection, one cluster a lane. Nothing is clipped: the rays see only what they should. */
#include "core/pipeline/kernels/curves.h"

/* Covers the rounding here and in the rasterizer. */
static const float SLACK = 4e-6F;

/* Returns the lanes whose corners are all finite and this side of infinity, which a projective transform may spoil. */
INLINE vmask find_corners(const eye_transform *to_eye, const ph_cluster *clusters, vi index, vf3 corners[8]) {
    vi centre[4], half[4];
    quads_gather(clusters, index * 2, centre);
    quads_gather(clusters, index * 2 + 1, half);
    vmask sound = mask_first(LANES);
    for (int i = 0; i < 8; i++) {
        vf local[3], over_w;
        for (int axis = 0; axis < 3; axis++)
            local[axis] = (vf)centre[axis] + ((vf)half[axis] + SLACK) * (i >> axis & 1 ? 1.0F : -1.0F);
        corners[i] = eye_point(to_eye, (vf3){local[0], local[1], local[2]}, &over_w);
        sound &= vf_less(vf_all(0), over_w) & vf_less(vf3_dot(corners[i], corners[i]), vf_all(1e30F));
    }
    return sound;
}

/* Returns the boxes whose spheres meet the cone of all rays. No point of one is closer to the eye than `closest`. */
INLINE vmask meets_view(const ph_curved *curved, const vf3 corners[8], vf *closest) {
    vf3 middle = vf3_scale(vf3_add(corners[0], corners[7]), vf_all(0.5F)), way = vf3_unit(middle);
    vf distance = vf3_dot(middle, way), square = vf_all(0);
    *closest = distance;
    for (int i = 0; i < 8; i++) {
        vf3 arm = vf3_sub(corners[i], middle);
        square = vf_max(square, vf3_dot(arm, arm));
        *closest = vf_min(*closest, vf3_dot(corners[i], way));
    }
    vf radius = vf_sqrt(square) + distance * SLACK, tangent = (distance - radius) * (distance + radius);
    *closest -= (distance + radius) * SLACK;
    if (curved->reach_cosine < -1e-3F)
        return mask_first(LANES);
    vf least_ahead = curved->reach_cosine * vf_sqrt(vf_positive(tangent)) - curved->reach_sine * radius;
    return vf_less(tangent, vf_all(0)) | vf_less(least_ahead - distance * SLACK, -middle.z);
}

INLINE vmask is_kept(const ph_placement *placement, const ph_cluster *clusters, int first, vmask lanes) {
    int32_t kept[LANES] = {0};
    for (unsigned bits = mask_bits(lanes); bits; bits &= bits - 1) {
        const ph_cluster *box = &clusters[first + __builtin_ctz(bits)];
        bool is_cut_away = false;
        for (const ph_vec4 *p = placement->planes; p < placement->planes + placement->plane_count; p++)
            is_cut_away |= ph_vec4_dot(*p, (ph_vec4){box->centre[0], box->centre[1], box->centre[2], 1}) +
                               fabs(p->x) * box->half_size[0] + fabs(p->y) * box->half_size[1] +
                               fabs(p->z) * box->half_size[2] <
                           -SLACK;
        kept[__builtin_ctz(bits)] = !is_cut_away;
    }
    return vi_less(vi_all(0), vi_load(kept));
}

/* Returns the boxes that touch the frame, with the first four words of their draws. */
INLINE vmask find_draws(const ph_frame *frame, const vf3 corners[8], vmask sound, vi words[4]) {
    const ph_curved *curved = frame->curved;
    hull box = {{vf_all(1e9F), vf_all(1e9F)}, {vf_all(-1e9F), vf_all(-1e9F)}, vf_keep(~sound, vf_all(PH_ANY_BEND))};
#pragma GCC unroll 1
    for (int i = 0; i < 8; i++)
        box = hull_with(box, project(curved, corners[i]));
    vf low[2], high[2], closest;
    bound_in_picture(curved, &box, low, high);
    ph_rect rect = frame->rect;
    vi x0 = vi_truncate(vf_clamp(low[0], (float)rect.x0, (float)rect.x1));
    vi y0 = vi_truncate(vf_clamp(low[1], (float)rect.y0, (float)rect.y1));
    vi x1 = vi_truncate(vf_clamp(high[0] + 1, (float)rect.x0, (float)rect.x1));
    vi y1 = vi_truncate(vf_clamp(high[1] + 1, (float)rect.y0, (float)rect.y1));
    vmask in_view = meets_view(curved, corners, &closest) | ~sound;
    words[0] = x0 | y0 << 16;
    words[1] = x1 | y1 << 16;
    words[2] = (vi)(1 / vf_max(vf_keep(sound, closest), vf_all(2 / FLT_MAX)));
    return in_view & vi_less(x0, x1) & vi_less(y0, y1);
}

void PH_KERNEL(cull_curved)(const ph_frame *frame, const ph_draw_batch *batch, ph_culled *culled) {
    const ph_placement *placement = batch->placement;
    const eye_transform to_eye = eye_transform_of(frame, placement);
    int start = (int)((batch->first_id >> PH_SLOT_BITS) - placement->first_cluster);
    int end = start + (int)((batch->end_id - batch->first_id) >> PH_SLOT_BITS);
    for (int first = start; first < end; first += LANES) {
        vi words[4] = {[3] = vi_min(vi_lanes() + first, vi_all(end - 1))};
        vf3 corners[8];
        vmask sound = find_corners(&to_eye, placement->mesh->clusters, words[3], corners);
        vmask alive = mask_first(end - first) & find_draws(frame, corners, sound, words);
        if (placement->plane_count)
            alive = is_kept(placement, placement->mesh->clusters, first, alive);
        int32_t records[LANES][4];
        quads_store(records, words);
        for (unsigned bits = mask_bits(alive); bits; bits &= bits - 1) {
            ph_draw *draw = &culled->draws[culled->draw_count++];
            *draw = (ph_draw){.batch = batch};
            memcpy(draw, records[__builtin_ctz(bits)], sizeof records[0]);
        }
    }
}
