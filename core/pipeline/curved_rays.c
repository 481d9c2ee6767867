#include "core/pipeline/curved_rays.h"

static ph_ray ray_at(const ph_tile *tile, double x, double y) {
    ph_vec3 way;
    if (!ph_frame_curved_ray(tile->frame, tile->rect.x0 + x, tile->rect.y0 + y, &way))
        return (ph_ray){NAN, NAN, NAN};
    return (ph_ray){(float)way.x, (float)way.y, (float)way.z};
}

static double sample_x(const ph_tile *tile, int x, int sample) {
    return x + (double)tile->pattern.x[sample] / PH_SUBPIXELS;
}

static double sample_y(const ph_tile *tile, int y, int sample) {
    return y + (double)tile->pattern.y / PH_SUBPIXELS + sample / 4.0;
}

ph_rays *ph_rays_create(const ph_tile *tile) {
    ph_rays *rays = PH_NEW(ph_worker_arena(tile->worker), ph_rays, 1);
    if (!rays)
        return NULL;
    rays->tile = tile;
    memset(rays->ready, 0, sizeof rays->ready);
    int count = tile->pattern.count;
    if (tile->frame->view->curve == PH_CURVE_FISHEYE)
        return rays;
    for (int i = 0; i < PH_TILE_WIDTH * count; i++)
        rays->columns[i] = ray_at(tile, sample_x(tile, i / count, i % count), ph_curved_origin(tile, 1));
    for (int i = 0; i < PH_TILE_HEIGHT * count; i++)
        rays->rows[i] = ray_at(tile, ph_curved_origin(tile, 0), sample_y(tile, i / count, i % count));
    return rays;
}

void ph_rays_fill(ph_rays *rays, int x, int y, ph_ray *out) {
    const ph_tile *tile = rays->tile;
    int count = tile->pattern.count;
    rays->ready[y][x] = true;
    for (int sample = 0; sample < count; sample++) {
        if (tile->frame->view->curve == PH_CURVE_FISHEYE) {
            out[sample] = ray_at(tile, sample_x(tile, x, sample), sample_y(tile, y, sample));
            continue;
        }
        ph_ray level = rays->columns[x * count + sample], raised = rays->rows[y * count + sample];
        out[sample] = (ph_ray){level.x * -raised.z, raised.y, level.z * -raised.z};
    }
}

/* In each of the projections, two rays are no more radians apart than their own coordinates are units. */
ph_cone ph_rays_cone(const ph_tile *tile, ph_rect rect) {
    const double rounding = 2e-7;
    double across = (rect.x1 - rect.x0) / ph_curved_pixels(tile->frame, 0);
    double down = (rect.y1 - rect.y0) / ph_curved_pixels(tile->frame, 1);
    ph_cone cone = {.angle = sqrt(across * across + down * down) / 2 + rounding};
    ph_frame_curved_ray(tile->frame, tile->rect.x0 + (rect.x0 + rect.x1) / 2.0,
                        tile->rect.y0 + (rect.y0 + rect.y1) / 2.0, &cone.axis);
    return cone;
}
