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

INLINE void survey_pixels(const ph_tile *tile, const unprojection *plan, const ph_occlusion *out, int x, int y) {
    vf depth = vf_load(tile->depth + ph_sample_index(tile, x, y));
    vmask covered = vf_less(vf_all(0), depth);
    vf3 from = {pixel_centres(tile->rect.x0 + x), vf_all((float)(tile->rect.y0 + y) + 0.5F), depth};
    if (tile->frame->view->curve)
        from = vf3_scale(look(tile->frame, from.x, from.y, true).to_viewer, -1 / depth);
    vf over_w = 1 / vf3_project(plan->rows[3], from);
    vf radius = plan->radius_at_1 * (tile->frame->view->curve ? 1 / depth : over_w);
    int index = (tile->rect.y0 + y) * out->stride + tile->rect.x0 + x, count = tile->used.x1 - x;
    for (int axis = 0; axis < 3; axis++) {
        vf position = vf3_project(plan->rows[axis], from) * over_w;
        store_first(out->position[axis] + index, (vi)vf_select(covered, position, vf_all(axis == 2 ? 1e6F : 0)), count);
        store_first(out->normal[axis] + index, vi_load(tile->color[axis] + y * PH_COLOR_STRIDE + x), count);
    }
    store_first(out->depth + index, (vi)depth, count);
    store_first(out->falloff + index, (vi)(1 / (radius * radius)), count);
}

void PH_KERNEL(survey)(const ph_tile *tile, const ph_occlusion *occlusion) {
    unprojection plan = plan_unprojection(tile->frame, occlusion);
    for (int y = tile->used.y0; y < tile->used.y1; y++)
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES)
            survey_pixels(tile, &plan, occlusion, x, y);
}

INLINE vf3 load3(float *const planes[3], int index) {
    return (vf3){vf_load(planes[0] + index), vf_load(planes[1] + index), vf_load(planes[2] + index)};
}

/* A tap blocks by the squared sine of its height over the surface, as a cosine-weighted horizon does. */
INLINE vf openness_at(const ph_occlusion *survey, int index) {
    vf3 position = load3(survey->position, index), normal = load3(survey->normal, index);
    vf falloff = vf_load(survey->falloff + index), blocked = vf_all(0);
    for (int i = 0; i < PH_OCCLUSION_TAPS; i++) {
        vf3 toward = vf3_sub(load3(survey->position, index + survey->taps[i]), position);
        vf squared = vf3_dot(toward, toward), height = vf_positive(vf3_dot(toward, normal));
        blocked += height * height / (squared * (1 + squared * falloff) + 1e-30F);
    }
    vf open = 1 / (1 + vf_clamp(blocked * (STRENGTH / 2 / PH_OCCLUSION_TAPS), 0, 9));
    return open * open;
}

void PH_KERNEL(measure_openness)(const ph_occlusion *survey, int first_row, int end_row) {
    for (int y = first_row; y < end_row; y++) {
        for (int index = y * survey->stride, end = index + survey->width; index < end; index += LANES) {
            vmask covered = vf_less(vf_all(0), vf_load(survey->depth + index));
            if (mask_any(covered))
                vf_store(survey->openness + index, vf_select(covered, openness_at(survey, index), vf_all(1)));
        }
    }
}

/* Each sample takes its own pixel's value or its nearest neighbour's, whichever is on its surface, so that outlines
 * stay as smooth as the colours'. */
INLINE vf openness_of_samples(const ph_tile *tile, const ph_occlusion *survey, int x, int y, const vi depths[4]) {
    const ph_pattern *pattern = &tile->pattern;
    int index =
        (tile->rect.y0 + y + (int)survey->offset[1]) * survey->stride + tile->rect.x0 + x + (int)survey->offset[0];
    vf sum = vf_all(0), count = vf_all(0);
    for (int s = 0; s < pattern->count; s++) {
        int right = pattern->x[s] - PH_SUBPIXELS / 2, down = pattern->y + s * (PH_SUBPIXELS / 4) - PH_SUBPIXELS / 2;
        int beside = index + (abs(right) > abs(down) ? (right < 0 ? -1 : 1)
                              : down < 0             ? -survey->stride
                                                     : survey->stride);
        vf depth = (vf)depths[s];
        vmask covered = vf_less(vf_all(0), depth);
        vmask moves =
            vf_less(vf_abs(vf_load(survey->depth + beside) - depth), vf_abs(vf_load(survey->depth + index) - depth));
        sum +=
            vf_keep(covered, vf_select(moves, vf_load(survey->openness + beside), vf_load(survey->openness + index)));
        count += vf_keep(covered, vf_all(1));
    }
    return vf_select(vf_less(vf_all(0), count), sum / count, vf_all(1));
}

/* Bilinear, but weighted towards those of the survey's pixels that are at this depth. */
INLINE vf openness_enlarged(const ph_tile *tile, const ph_occlusion *survey, int x, int y, vf depth) {
    vf column = pixel_centres(tile->rect.x0 + x) * survey->scale[0] + (survey->offset[0] + 0.5F);
    float row = ((float)(tile->rect.y0 + y) + 0.5F) * survey->scale[1] + (survey->offset[1] + 0.5F);
    column = vf_clamp(column, 0, (float)survey->width);
    row = PH_CLAMP(row, 0, (float)survey->height);
    vi after = vi_truncate(column);
    vf right = column - vf_from(after), sum = vf_all(0), total = vf_all(0);
    float lower = row - (float)(int)row;
    for (int corner = 0; corner < 4; corner++) {
        vi index = after + (((int)row - 1 + corner / 2) * survey->stride - 1 + corner % 2);
        vf gap = vf_abs(vf_gather(survey->depth, index) / depth - 1) + 1e-3F;
        vf weight = ((corner % 2 ? right : 1 - right) * (corner / 2 ? lower : 1 - lower) + 1e-3F) / (gap * gap);
        sum += weight * vf_gather(survey->openness, index);
        total += weight;
    }
    return vf_select(vf_less(vf_all(0), total), sum / total, vf_all(1));
}

void PH_KERNEL(occlude)(const ph_tile *tile) {
    const ph_occlusion *survey = tile->frame->occlusion;
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int pixel = y * PH_COLOR_STRIDE + x;
            if (!mask_any(vf_less(vf_all(0), vf_load(tile->color[3] + pixel))))
                continue;
            vi depths[4] = {0};
            load_samples(tile->depth + ph_sample_index(tile, x, y), tile->pattern.count, depths);
            vf nearest = (vf)vi_max(vi_max(depths[0], depths[1]), vi_max(depths[2], depths[3]));
            vf open = survey->same_pixels ? openness_of_samples(tile, survey, x, y, depths)
                                          : openness_enlarged(tile, survey, x, y, nearest);
            for (int channel = 0; channel < 3; channel++)
                vf_store(tile->color[channel] + pixel, vf_load(tile->color[channel] + pixel) * open);
        }
    }
}
