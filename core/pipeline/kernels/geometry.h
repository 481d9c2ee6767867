/* From a sample's id and place back to the point on its triangle. Nothing is kept from rasterizing but the id. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

/* A line of sight in each lane. */
typedef struct {
    vf x, y;       /* in pixels from the picture's top left corner */
    vf3 to_viewer; /* in eye coordinates, of any length; set only for a curved projection */
} view_ray;

/* Where lines of sight meet triangles of one batch. */
typedef struct {
    vi vertices[3]; /* slots in the mesh's arrays */
    vf3 corners[3];
    vi packed_normals[3];
    vf across[3], down[3]; /* each corner's offset from the line of sight, times its w */
    vf area;               /* the sum of the weights, before they were scaled */
    vf weights[3];         /* perspective-correct; none is negative, and they sum to 1 */
} hit;

/* Returns the lanes that show anything. */
INLINE vmask trace_curved(const ph_frame *frame, vf x, vf y, vf3 *to_viewer) {
    float places[2][LANES], rays[4][LANES];
    vf_store(places[0], x);
    vf_store(places[1], y);
    PH_KERNEL(find_rays)(frame, places[0], places[1], LANES, (float *const[4]){rays[0], rays[1], rays[2], rays[3]});
    *to_viewer = (vf3){-vf_load(rays[0]), -vf_load(rays[1]), -vf_load(rays[2])};
    return vf_less(vf_all(0), vf_load(rays[3]));
}

/* A curved projection may leave part of the picture outside its lens. */
INLINE vmask within_lens(const ph_frame *frame, vf x, vf y) {
    vf3 to_viewer;
    return frame->curved ? trace_curved(frame, x, y, &to_viewer) : mask_first(LANES);
}

INLINE vf3 linear_to_viewer(const ph_frame *frame, vf x, vf y) {
    return vf3_turn(frame->to_viewer, (vf3){x, y, vf_all(1)});
}

INLINE view_ray look(const ph_frame *frame, vf x, vf y, bool curved) {
    view_ray line = {.x = x, .y = y};
    if (curved)
        trace_curved(frame, x, y, &line.to_viewer);
    else
        line.to_viewer = linear_to_viewer(frame, x, y);
    return line;
}

typedef struct {
    vf3 slope;
    vf offset;
} plane;

/* The plane through the line of sight on which a raster coordinate has this value. */
INLINE plane raster_plane(const float row[4], const float w[4], vf pixels) {
    vf raster = pixels * PH_SUBPIXELS;
    return (plane){vf3_sub(vf3_all(row), vf3_scale(vf3_all(w), raster)), row[3] - w[3] * raster};
}

/* The plane through the eye with this normal in eye coordinates. */
INLINE plane eye_plane(const float rows[4][4], vf3 normal) {
    vf3 slope = vf3_step(vf3_step(vf3_scale(vf3_all(rows[0]), normal.x), vf3_all(rows[1]), normal.y), vf3_all(rows[2]),
                         normal.z);
    return (plane){slope, normal.x * rows[0][3] + normal.y * rows[1][3] + normal.z * rows[2][3]};
}

INLINE void find_planes(const ph_placement *placement, const view_ray *line, bool curved, plane *across, plane *down) {
    if (!curved) {
        *across = raster_plane(placement->rows[PH_ROW_X], placement->rows[PH_ROW_W], line->x);
        *down = raster_plane(placement->rows[PH_ROW_Y], placement->rows[PH_ROW_W], line->y);
        return;
    }
    vmask steep = vf_less(vf_all(0.9F), vf_abs(line->to_viewer.y));
    vf3 up = {vf_keep(steep, vf_all(1)), vf_keep(~steep, vf_all(1)), vf_all(0)};
    vf3 right = vf3_unit(vf3_cross(up, line->to_viewer));
    *across = eye_plane(placement->rows, right);
    *down = eye_plane(placement->rows, vf3_cross(right, line->to_viewer));
}

/* The areas that the line of sight makes with each edge. */
INLINE void cross_offsets(const vf across[3], const vf down[3], vf areas[3]) {
    for (int i = 0; i < 3; i++)
        areas[i] = across[(i + 1) % 3] * down[(i + 2) % 3] - across[(i + 2) % 3] * down[(i + 1) % 3];
}

/* The slots of each triangle's vertices in the mesh's arrays. */
INLINE void find_vertices(const ph_placement *placement, vi ids, vi vertices[3]) {
    vi slots = ids - (int32_t)(placement->first_cluster << PH_SLOT_BITS);
    vi corners = vi_gather(placement->mesh->cluster_triangles, slots);
    for (int i = 0; i < 3; i++)
        vertices[i] = (slots >> PH_SLOT_BITS) * PH_CLUSTER_VERTICES + (corners >> (8 * i) & 255);
}

INLINE void set_corner(hit *at, int corner, const vi vertex[4], const plane *across, const plane *down) {
    at->corners[corner] = (vf3){(vf)vertex[0], (vf)vertex[1], (vf)vertex[2]};
    at->packed_normals[corner] = vertex[3];
    at->across[corner] = vf3_dot(across->slope, at->corners[corner]) + across->offset;
    at->down[corner] = vf3_dot(down->slope, at->corners[corner]) + down->offset;
}

INLINE void weigh_corners(hit *at) {
    cross_offsets(at->across, at->down, at->weights);
    at->area = at->weights[0] + at->weights[1] + at->weights[2];
    /* Snapping may have given the triangle a sample that is a hair outside it. */
    for (int i = 0; i < 3; i++)
        at->weights[i] = vf_max(vf_times_sign(at->weights[i], at->area), vf_all(1e-30F));
    vf scale = 1 / (at->weights[0] + at->weights[1] + at->weights[2]);
    for (int i = 0; i < 3; i++)
        at->weights[i] *= scale;
}

INLINE void intersect(const ph_placement *placement, vi ids, const view_ray *line, bool curved, hit *at) {
    plane across, down;
    find_planes(placement, line, curved, &across, &down);
    find_vertices(placement, ids, at->vertices);
    for (int i = 0; i < 3; i++) {
        vi vertex[4];
        quads_gather(placement->mesh->cluster_vertices, at->vertices[i], vertex);
        set_corner(at, i, vertex, &across, &down);
    }
    weigh_corners(at);
}

INLINE vf blend(const vf weights[3], vf first, vf second, vf third) {
    return first * weights[0] + second * weights[1] + third * weights[2];
}

INLINE vf3 blend3(const vf weights[3], const vf3 values[3]) {
    return vf3_step(vf3_step(vf3_scale(values[0], weights[0]), values[1], weights[1]), values[2], weights[2]);
}

/* These normals are in local coordinates, on the front side, and of any length up to 2³¹. */
INLINE void unpack_normals(const hit *at, vf3 normals[3]) {
    for (int i = 0; i < 3; i++) {
        vu packed = (vu)at->packed_normals[i];
        normals[i] = (vf3){vf_from((vi)packed), vf_from((vi)(packed << 11)), vf_from((vi)(packed << 22))};
    }
}

INLINE vf3 smooth_normal(const hit *at) {
    vf3 normals[3];
    unpack_normals(at, normals);
    return blend3(at->weights, normals);
}

INLINE vf3 flat_normal(const hit *at) {
    vf3 normal = vf3_cross(vf3_sub(at->corners[1], at->corners[0]), vf3_sub(at->corners[2], at->corners[0]));
    return vf3_scale(normal, vf_all(0x1p28F));
}

/* To eye coordinates, and to the side that is seen. */
INLINE vf3 normal_as_seen(const ph_placement *placement, const hit *at, vf3 normal) {
    vf side = at->area * placement->facing;
    normal = vf3_turn(placement->normal_rows, normal);
    return (vf3){vf_times_sign(normal.x, side), vf_times_sign(normal.y, side), vf_times_sign(normal.z, side)};
}

/* Takes the lanes of one batch out of `left`. `ids` keeps theirs, and repeats one of them in the other lanes. */
INLINE const ph_draw_batch *next_batch(const ph_frame *frame, vmask *left, vi *ids, vmask *lanes) {
    int32_t leader = (*ids)[__builtin_ctz(mask_bits(*left))];
    const ph_draw_batch *batch = ph_frame_batch(frame, (uint32_t)leader);
    *lanes = *left & ~vi_less(*ids, vi_all((int32_t)batch->first_id)) & vi_less(*ids, vi_all((int32_t)batch->end_id));
    *left &= ~*lanes;
    *ids = vi_select(*lanes, *ids, vi_all(leader));
    return batch;
}

/* The two halves of each word. */
INLINE vf low_signed(vi word) {
    return vf_from((vi)((vu)word << 16) >> 16);
}

INLINE vf high_signed(vi word) {
    return vf_from(word >> 16);
}
