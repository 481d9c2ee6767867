/* The inner loops of ambient occlusion. The taps are the same for every pixel, so they are plain loads. */
#include "core/pipeline/occlusion.h"

#include "core/pipeline/kernels/geometry.h"

/* A square inside corner comes out at a little under half. */
static const float STRENGTH = 5.0F;

typedef struct {
    float rows[4][4];  /* from (x, y, depth, 1) in pixels, or for a curved projection from the eye point, to unit */
    float radius_at_1; /* the taps' radius in unit coordinates, where w, or the distance from the eye, is 1 */
} unprojection;

static unprojection plan_unprojection(const ph_frame *frame, const ph_occlusion *occlusion) {
    ph_mat4 matrix = occlusion->eye_to_unit;
    if (frame->view->curve) {
        double unit = frame->curved_depth;
        matrix = ph_mat4_mul(matrix, ph_mat4_scaling((ph_vec3){unit, unit, unit}));
    } else {
        matrix = ph_mat4_mul(matrix, frame->raster_to_eye);
        matrix = ph_mat4_mul(matrix, ph_mat4_scaling((ph_vec3){PH_SUBPIXELS, PH_SUBPIXELS, 1}));
    }
    double scale = 1 / (fabs(matrix.m[3][2]) + fabs(matrix.m[3][3]));
    double pixel = ph_vec3_length((ph_vec3){matrix.m[0][0], matrix.m[1][0], matrix.m[2][0]}) * scale;
    if (frame->view->curve)
        pixel *= PH_SUBPIXELS / (frame->eye_to_raster.m[0][0] * frame->view->curve_scale[0]);
    unprojection plan = {.radius_at_1 = (float)(pixel * occlusion->radius)};
    for (int i = 0; i < 16; i++)
        plan.rows[i / 4][i % 4] = (float)(matrix.m[i / 4][i % 4] * scale);
    return plan;
}

INLINE vf3 load3(float *const planes[3], int index) {
    return (vf3){vf_load(planes[0] + index), vf_load(planes[1] + index), vf_load(planes[2] + index)};
}

/* One coefficient of a point's tangent plane, as a plane in pixels and depth. */
INLINE vf tangent_coefficient(const unprojection *plan, int column, vf3 position, vf3 normal) {
    vf3 step = {vf_all(plan->rows[0][column]), vf_all(plan->rows[1][column]), vf_all(plan->rows[2][column])};
    return vf3_dot(normal, vf3_step(step, position, vf_all(-plan->rows[3][column])));
}

INLINE void gbuffer_pixels(const ph_tile *tile, const unprojection *plan, const ph_occlusion *out, int x, int y) {
    bool curved = tile->frame->view->curve;
    vf depth = vf_load(tile->depth + ph_sample_index(tile, x, y));
    vmask covered = vf_less(vf_all(0), depth);
    if (!mask_any(covered))
        return;
    vf3 from = {pixel_centres(tile->rect.x0 + x), vf_all((float)(tile->rect.y0 + y) + 0.5F), depth};
    if (curved)
        from = vf3_scale(look(tile->frame, from.x, from.y, true).to_viewer, -1 / depth);
    vf over_w = 1 / vf3_project(plan->rows[3], from), radius = plan->radius_at_1 * (curved ? 1 / depth : over_w);
    vf3 position = {vf3_project(plan->rows[0], from), vf3_project(plan->rows[1], from),
                    vf3_project(plan->rows[2], from)};
    position = vf3_scale(position, over_w);
    vf3 normal = load3(tile->color, y * PH_COLOR_STRIDE + x);
    vf per_depth = curved ? vf_all(0) : -1 / tangent_coefficient(plan, 2, position, normal);
    const struct {
        float *plane;
        vf value;
    } results[] = {
        {out->depth, depth},
        {out->depth_slope[0], tangent_coefficient(plan, 0, position, normal) * per_depth},
        {out->depth_slope[1], tangent_coefficient(plan, 1, position, normal) * per_depth},
        {out->position[0], position.x},
        {out->position[1], position.y},
        {out->position[2], vf_select(covered, position.z, vf_all(NAN))},
        {out->normal[0], normal.x},
        {out->normal[1], normal.y},
        {out->normal[2], normal.z},
        {out->falloff, 1 / (radius * radius)},
    };
    int index = (tile->rect.y0 + y) * out->stride + tile->rect.x0 + x;
    for (size_t i = 0; i < PH_COUNT(results); i++)
        store_first(results[i].plane + index, (vi)results[i].value, tile->used.x1 - x);
}

void PH_KERNEL(fill_gbuffer)(const ph_tile *tile, const ph_occlusion *occlusion) {
    unprojection plan = plan_unprojection(tile->frame, occlusion);
    for (int y = tile->used.y0; y < tile->used.y1; y++)
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES)
            gbuffer_pixels(tile, &plan, occlusion, x, y);
}

/* A tap blocks by the squared sine of its height over the surface, as a cosine-weighted horizon does.
 * An empty one gives NaN, which counts as 0. */
INLINE vf ambient_at(const ph_occlusion *gbuffer, int index) {
    vf3 position = load3(gbuffer->position, index), normal = load3(gbuffer->normal, index);
    vf falloff = vf_load(gbuffer->falloff + index), blocked = vf_all(0);
    for (int i = 0; i < PH_OCCLUSION_TAPS; i++) {
        vf3 toward = vf3_sub(load3(gbuffer->position, index + gbuffer->taps[i]), position);
        vf squared = vf3_dot(toward, toward), height = vf3_dot(toward, normal);
        blocked += vf_positive(height * vf_abs(height) / (squared * (1 + squared * falloff)));
    }
    vf open = 1 / (1 + vf_clamp(blocked * (STRENGTH / 2 / PH_OCCLUSION_TAPS), 0, 9));
    return open * open;
}

void PH_KERNEL(measure_occlusion)(const ph_occlusion *gbuffer, int first_row, int end_row) {
    for (int y = first_row; y < end_row; y++) {
        for (int index = y * gbuffer->stride, end = index + gbuffer->width; index < end; index += LANES) {
            vmask covered = vf_less(vf_all(0), vf_load(gbuffer->depth + index));
            if (mask_any(covered))
                vf_store(gbuffer->ambient + index, vf_select(covered, ambient_at(gbuffer, index), vf_all(1)));
        }
    }
}

/* One of the four pixels of the G-buffer round a pixel of the picture. */
typedef struct {
    vf ambient, weight;
    vf depth, per_x, per_y; /* its tangent plane's, at the picture's pixel, and for a step of 1/256 of that */
} neighbour;

INLINE void find_neighbours(const ph_tile *tile, const ph_occlusion *gbuffer, int x, int y, neighbour found[4]) {
    /* One more, so that truncating rounds down. */
    vf column = pixel_centres(tile->rect.x0 + x) * gbuffer->scale[0] + (gbuffer->offset[0] + 0.5F);
    float row = ((float)(tile->rect.y0 + y) + 0.5F) * gbuffer->scale[1] + (gbuffer->offset[1] + 0.5F);
    column = vf_clamp(column, 0, (float)gbuffer->width + 0.5F);
    row = PH_CLAMP(row, 0, (float)gbuffer->height + 0.5F);
    vi after = vi_truncate(column), spread = vi_min(after - after[0], vi_all(LANES - 1));
    for (int i = 0; i < 4; i++) {
        int right = i % 2, lower = i / 2, index = ((int)row - 1 + lower) * gbuffer->stride + after[0] - 1 + right;
        vf across = column - vf_from(after + right), depth = vf_pick(gbuffer->depth + index, spread);
        float down = row - (float)((int)row + lower);
        vmask covered = vf_less(vf_all(0), depth);
        vf per_x = vf_keep(covered, vf_pick(gbuffer->depth_slope[0] + index, spread));
        vf per_y = vf_keep(covered, vf_pick(gbuffer->depth_slope[1] + index, spread));
        found[i] = (neighbour){vf_pick(gbuffer->ambient + index, spread),
                               (1.02F - vf_abs(across)) * (1.02F - fabsf(down)), depth + per_x * across + per_y * down,
                               per_x * (gbuffer->scale[0] / PH_SUBPIXELS), per_y * (gbuffer->scale[1] / PH_SUBPIXELS)};
    }
}

/* Bilinear, but each sample heeds the neighbours whose planes it lies in, so outlines and creases stay sharp. */
INLINE vf ambient_of_samples(const ph_pattern *pattern, const neighbour around[4], const vi depths[4]) {
    vf sum = vf_all(0), count = vf_all(0);
    for (int s = 0; s < pattern->count; s++) {
        float right = (float)pattern->x[s] - PH_SUBPIXELS / 2.0F;
        float down = (float)pattern->y + PH_SUBPIXELS * ((float)s / 4 - 0.5F);
        vf depth = (vf)depths[s], weighted = vf_all(0), total = vf_all(0);
        for (int i = 0; i < 4; i++) {
            vf gap = vf_abs(around[i].depth + around[i].per_x * right + around[i].per_y * down - depth) + depth * 1e-4F;
            vf weight = vf_positive(around[i].weight / (gap * gap));
            weighted += weight * around[i].ambient;
            total += weight;
        }
        vmask covered = vf_less(vf_all(0), depth);
        sum += vf_keep(covered, vf_min(weighted / total, vf_all(1)));
        count += vf_keep(covered, vf_all(1));
    }
    return vf_min(sum / count, vf_all(1));
}

void PH_KERNEL(occlude)(const ph_tile *tile) {
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int pixel = y * PH_COLOR_STRIDE + x;
            if (!mask_any(vf_less(vf_all(0), vf_load(tile->color[3] + pixel))))
                continue;
            vi depths[4] = {0};
            neighbour around[4];
            load_samples(tile->depth + ph_sample_index(tile, x, y), tile->pattern.count, depths);
            find_neighbours(tile, tile->frame->occlusion, x, y, around);
            vf open = ambient_of_samples(&tile->pattern, around, depths);
            for (int channel = 0; channel < 3; channel++)
                vf_store(tile->color[channel] + pixel, vf_load(tile->color[channel] + pixel) * open);
        }
    }
}
