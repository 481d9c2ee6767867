/* The rays of one tile's samples under a curved projection, each worked out when it is first wanted. */
#pragma once

#include "core/pipeline/tile.h"

/* A unit eye direction; NaN where the projection shows nothing, so that every test of it fails. */
typedef struct {
    float x, y, z;
} ph_ray;

typedef struct {
    const ph_tile *tile;
    bool ready[PH_TILE_HEIGHT][PH_TILE_WIDTH];
    /* But in a fisheye, a ray is its column's, which is level, raised by its row's, which is straight ahead. */
    ph_ray columns[PH_TILE_WIDTH * 4], rows[PH_TILE_HEIGHT * 4];
    ph_ray samples[PH_TILE_HEIGHT * PH_TILE_WIDTH * 4];
} ph_rays;

/* In the worker's arena; NULL if memory runs out. */
ph_rays *ph_rays_create(const ph_tile *tile);

void ph_rays_fill(ph_rays *rays, int x, int y, ph_ray *out);

/* One for each of the pixel's samples. */
static inline const ph_ray *ph_rays_at(ph_rays *rays, int x, int y) {
    ph_ray *pixel = &rays->samples[(y * PH_TILE_WIDTH + x) * rays->tile->pattern.count];
    if (!rays->ready[y][x])
        ph_rays_fill(rays, x, y, pixel);
    return pixel;
}

/* Directions within `angle` radians of `axis`. */
typedef struct {
    ph_vec3 axis;
    double angle;
} ph_cone;

/* Holds the ray of every sample in this part of the tile. */
ph_cone ph_rays_cone(const ph_tile *tile, ph_rect rect);

/* Pixels for a unit of the projection's own coordinates, along x or y; negative for y, which runs down. */
static inline double ph_curved_pixels(const ph_frame *frame, int axis) {
    return frame->eye_to_raster.m[axis][axis] * frame->view->curve_scale[axis] / PH_SUBPIXELS;
}

/* The tile's coordinate, along x or y, of the line of sight. */
static inline double ph_curved_origin(const ph_tile *tile, int axis) {
    return tile->frame->eye_to_raster.m[axis][3] / PH_SUBPIXELS - (axis ? tile->rect.y0 : tile->rect.x0);
}
