/* The rays of a tile's samples under a curved projection. Each goes through one face of a cube round the eye, on which
 * straight lines stay straight, so a tile is drawn as one perspective picture with uneven samples for each face. */
#pragma once

#include "core/pipeline/kernels/curves.h"

typedef enum { FACE_FRONT, FACE_BACK, FACE_RIGHT, FACE_LEFT, FACE_TOP, FACE_BOTTOM, FACE_COUNT } cube_face;

/* A cell is a small patch of samples, by which large triangles find the ones to try. */
enum {
    CELL_SAMPLES = 16,
    CELL_HEIGHT = 4,
    ROW_SAMPLES = 4 * PH_TILE_WIDTH,
    CELL_COLUMNS = ROW_SAMPLES / CELL_SAMPLES,
    CELL_ROWS = PH_TILE_HEIGHT / CELL_HEIGHT,
    GRID_SAMPLES = (ROW_SAMPLES + PH_TILE_PADDING) * PH_TILE_HEIGHT
};

/* Beyond any place on a face. */
static const float FAR_OUT = 1e30F;

typedef struct {
    /* At the tile's sample indices: the place on the face, or NaN for another face's; and 1 over the distance to it. */
    _Alignas(vf) float places[2][GRID_SAMPLES], closeness[GRID_SAMPLES];
    /* For each axis, the least and the greatest of the places: in each cell, and in all. */
    float cell_bounds[2][2][CELL_ROWS][CELL_COLUMNS], bounds[2][2];
    bool has_bounds;
    cube_face face;
    int first, end; /* the samples of each row that are filled in: whole cells */
} ray_grid;

/* To the face's x and y, and its z, which points out through it. Every face mirrors, so that windings compare. */
INLINE vf3 onto_face(cube_face face, vf3 eye) {
    switch (face) {
    case FACE_FRONT: return (vf3){eye.x, eye.y, -eye.z};
    case FACE_BACK: return (vf3){-eye.x, eye.y, eye.z};
    case FACE_RIGHT: return (vf3){eye.z, eye.y, eye.x};
    case FACE_LEFT: return (vf3){-eye.z, eye.y, -eye.x};
    case FACE_TOP: return (vf3){eye.x, eye.z, eye.y};
    default: return (vf3){eye.x, -eye.z, -eye.y};
    }
}

/* The front and the back are wide, so that most pictures need only one face. A lens sees nothing else. */
INLINE vi face_of(ph_curve curve, vf3 ray) {
    if (curve >= PH_CURVE_OPENCV)
        return vi_all(FACE_FRONT);
    vi side =
        vi_select(vf_less(vf_abs(ray.x), vf_abs(ray.y)), FACE_TOP - ((vi)ray.y >> 31), FACE_RIGHT - ((vi)ray.x >> 31));
    return vi_select(vf_less(vf_all(0.25F), vf_abs(ray.z)), FACE_BACK + ((vi)ray.z >> 31), side);
}

/* Returns a bit for each face that the rays go through. */
INLINE unsigned fill_rays_of(ray_grid *grid, const ph_tile *tile, ph_curve curve) {
    const ph_pattern *pattern = &tile->pattern;
    const int shift = pattern->count == 4 ? 2 : 0, stride = ph_sample_stride(pattern->count);
    const cube_face face = curve >= PH_CURVE_OPENCV ? FACE_FRONT : grid->face;
    vi sample = vi_lanes() & (pattern->count - 1), faces = vi_all(0);
    vf across = vf_from(vi_gather(pattern->x, sample)) * (1.0F / PH_SUBPIXELS);
    vf down = vf_from(pattern->y + sample * (PH_SUBPIXELS / 4)) * (1.0F / PH_SUBPIXELS);
    for (int y = tile->used.y0; y < tile->used.y1; y++)
        for (int first = grid->first; first < grid->end; first += LANES) {
            vi x = (vi_lanes() + first) >> shift;
            vmask shows;
            vf3 ray = unproject(tile->frame->curved, curve, vf_from(x + tile->rect.x0) + across,
                                (float)(tile->rect.y0 + y) + down, &shows);
            shows &= ~vi_less(x, vi_all(tile->used.x0)) & vi_less(x, vi_all(tile->used.x1));
            vi own = face_of(curve, ray);
            faces |= vi_select(shows, 1 << own, vi_all(0));
            ray = onto_face(face, ray);
            vf over = vf_select(shows & vi_equal(own, vi_all(face)), curve == PH_CURVE_OPENCV ? ray.z : 1 / ray.z,
                                vf_all(NAN));
            int index = y * stride + first;
            vf_store(grid->places[0] + index, ray.x * over);
            vf_store(grid->places[1] + index, ray.y * over);
            vf_store(grid->closeness + index, curve == PH_CURVE_OPENCV ? 1 / vf_sqrt(vf3_dot(ray, ray)) : ray.z);
        }
    unsigned all = 0;
    for (int lane = 0; lane < LANES; lane++)
        all |= (unsigned)faces[lane];
    return all;
}

static __attribute__((noinline)) unsigned fill_rays(ray_grid *grid, const ph_tile *tile, cube_face face) {
    grid->face = face;
    grid->has_bounds = false;
    grid->first = tile->used.x0 * tile->pattern.count & -CELL_SAMPLES;
    grid->end = (tile->used.x1 * tile->pattern.count + CELL_SAMPLES - 1) & -CELL_SAMPLES;
    switch (tile->frame->curved->curve) {
    case PH_CURVE_FISHEYE: return fill_rays_of(grid, tile, PH_CURVE_FISHEYE);
    case PH_CURVE_OPENCV: return fill_rays_of(grid, tile, PH_CURVE_OPENCV);
    default: return fill_rays_of(grid, tile, tile->frame->curved->curve);
    }
}

static cube_face middle_face(const ph_tile *tile) {
    ph_vec3 ray;
    ph_frame_ray(tile->frame, tile->rect.x0 + (tile->used.x0 + tile->used.x1) / 2.0,
                 tile->rect.y0 + (tile->used.y0 + tile->used.y1) / 2.0, &ray);
    return face_of(tile->frame->curved->curve, vf3_all((float[3]){(float)ray.x, (float)ray.y, (float)ray.z}))[0];
}

/* NaN in `value` is passed over. */
INLINE vf outermost(bool is_high, vf value, vf so_far) {
    return is_high ? vf_max(value, so_far) : vf_min(value, so_far);
}

INLINE void keep_outermost_of_fours(bool is_high, const float *from, int count, float *to) {
    for (int first = 0; first < count; first += LANES) {
        vi w[4];
        quads_load(from + 4 * first, w);
        vf_store(to + first,
                 outermost(is_high, outermost(is_high, (vf)w[0], (vf)w[1]), outermost(is_high, (vf)w[2], (vf)w[3])));
    }
}

INLINE void bound_side(ray_grid *grid, const ph_tile *tile, int axis, bool is_high) {
    const int stride = ph_sample_stride(tile->pattern.count);
    const float none = is_high ? -FAR_OUT : FAR_OUT;
    float columns[ROW_SAMPLES], fours[ROW_SAMPLES / 4];
    ph_fill_floats(columns, none, ROW_SAMPLES);
    vf all = vf_all(none);
    for (int row = tile->used.y0 / CELL_HEIGHT; row * CELL_HEIGHT < tile->used.y1; row++) {
        int top = PH_MAX(row * CELL_HEIGHT, tile->used.y0), bottom = PH_MIN((row + 1) * CELL_HEIGHT, tile->used.y1);
        for (int first = grid->first; first < grid->end; first += LANES) {
            vf bound = vf_all(none);
            for (int y = top; y < bottom; y++)
                bound = outermost(is_high, vf_load(grid->places[axis] + y * stride + first), bound);
            vf_store(columns + first, bound);
            all = outermost(is_high, bound, all);
        }
        keep_outermost_of_fours(is_high, columns, ROW_SAMPLES / 4, fours);
        keep_outermost_of_fours(is_high, fours, CELL_COLUMNS, grid->cell_bounds[axis][is_high][row]);
    }
    float bound = none;
    for (int lane = 0; lane < LANES; lane++)
        bound = is_high ? PH_MAX(bound, all[lane]) : PH_MIN(bound, all[lane]);
    grid->bounds[axis][is_high] = bound;
}

/* A tile of small triangles never needs them. */
static __attribute__((noinline)) void find_bounds(ray_grid *grid, const ph_tile *tile) {
    for (int axis = 0; axis < 2 && !grid->has_bounds; axis++) {
        bound_side(grid, tile, axis, false);
        bound_side(grid, tile, axis, true);
    }
    grid->has_bounds = true;
}
