#include "core/pipeline/occlusion.h"

#include "core/pipeline/isa.h"

#include <string.h>

/* Between these sizes the G-buffer has half the picture's. */
enum { SMALLEST_GBUFFER = 192, LARGEST_GBUFFER = 768, ROWS_AT_A_TIME = 32 };

/* Of the viewport's shorter side. */
static const double RADIUS_SHARE = 0.075;
static const double GOLDEN_ANGLE = 137.50776405003785;

/* The same view of just the frame's pixels, made smaller if they are many. */
static ph_view gbuffer_view(const ph_frame *frame, ph_occlusion *occlusion) {
    ph_rect rect = frame->rect;
    ph_viewport port = frame->view->viewport;
    double side = PH_MAX(rect.x1 - rect.x0, rect.y1 - rect.y0);
    double scale = fmin(1, PH_CLAMP(side / 2, SMALLEST_GBUFFER, LARGEST_GBUFFER) / side);
    double top = (double)frame->view->height - port.y - port.height;
    ph_view view = *frame->view;
    view.width = (int)ceil((rect.x1 - rect.x0) * scale);
    view.height = (int)ceil((rect.y1 - rect.y0) * scale);
    int new_left = (int)round(((double)port.x - rect.x0) * scale), new_top = (int)round((top - rect.y0) * scale);
    view.viewport = (ph_viewport){new_left, 0, (int)ceil(port.width * scale), (int)ceil(port.height * scale)};
    view.viewport.y = view.height - new_top - view.viewport.height;
    double across = (double)view.viewport.width / port.width, down = (double)view.viewport.height / port.height;
    *occlusion = (ph_occlusion){
        .width = view.width,
        .height = view.height,
        .scale = {(float)across, (float)down},
        .offset = {(float)(new_left - port.x * across), (float)(new_top - top * down)},
        .radius = (int)fmax(2, RADIUS_SHARE * PH_MIN(view.width, view.height)),
    };
    return view;
}

/* A sunflower's spiral, but evenly spaced in radius, so that what is close counts most. */
static void lay_out_taps(ph_occlusion *occlusion) {
    for (int i = 0; i < PH_OCCLUSION_TAPS; i++) {
        double sine, cosine, distance = 1 + (occlusion->radius - 1.0) * i / (PH_OCCLUSION_TAPS - 1);
        ph_sincos_degrees(i * GOLDEN_ANGLE, &sine, &cosine);
        occlusion->taps[i] = (int)round(sine * distance) * occlusion->stride + (int)round(cosine * distance);
    }
}

static bool take_planes(ph_occlusion *occlusion, ph_arena *arena) {
    float **planes[] = {&occlusion->depth,          &occlusion->position[2],   &occlusion->ambient,
                        &occlusion->position[0],    &occlusion->position[1],   &occlusion->normal[0],
                        &occlusion->normal[1],      &occlusion->normal[2],     &occlusion->falloff,
                        &occlusion->depth_slope[0], &occlusion->depth_slope[1]};
    /* Where nothing is drawn, only the first ones count. */
    const float blanks[] = {0, NAN, 1};
    occlusion->stride = occlusion->width + occlusion->radius + PH_TILE_PADDING;
    size_t margin = (size_t)(occlusion->radius + 2) * occlusion->stride;
    size_t count = (size_t)occlusion->height * occlusion->stride + 2 * margin;
    for (size_t i = 0; i < PH_COUNT(planes); i++) {
        float *plane = PH_NEW(arena, float, count);
        if (!plane)
            return false;
        if (i < PH_COUNT(blanks))
            ph_fill_floats(plane, blanks[i], count);
        *planes[i] = plane + margin;
    }
    return true;
}

static ph_mat4 eye_to_unit(const ph_frame *frame) {
    ph_box bounds = ph_scene_bounds(frame->scene);
    ph_vec3 centre = ph_mat4_point(&frame->view->camera, ph_box_centre(bounds));
    double size = ph_vec3_length(ph_mat4_direction(&frame->view->camera, ph_vec3_sub(bounds.max, bounds.min)));
    double scale = size > 0 ? 1 / size : 1;
    return ph_mat4_mul(ph_mat4_scaling((ph_vec3){scale, scale, scale}), ph_mat4_translation(ph_vec3_scale(centre, -1)));
}

static void gbuffer_tile(void *context, const ph_tile *tile) {
    tile->frame->isa->find_normals(tile, false);
    tile->frame->isa->fill_gbuffer(tile, context);
}

static void measure_rows(void *context, size_t index, ph_worker *worker) {
    const ph_frame *frame = context;
    int first = (int)index * ROWS_AT_A_TIME;
    frame->isa->measure_occlusion(frame->occlusion, first, PH_MIN(first + ROWS_AT_A_TIME, frame->occlusion->height));
    (void)worker;
}

bool ph_occlusion_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_occlusion *occlusion = PH_NEW(arena, ph_occlusion, 1);
    if (!occlusion)
        return ph_fail_memory(error);
    ph_view view = gbuffer_view(frame, occlusion);
    if (!take_planes(occlusion, arena))
        return ph_fail_memory(error);
    lay_out_taps(occlusion);
    occlusion->eye_to_unit = eye_to_unit(frame);
    ph_style style = ph_style_for_depth(frame->style);
    ph_arena checkpoint = *arena;
    ph_frame gbuffer;
    if (!ph_frame_begin(&gbuffer, runner, &(ph_shot){frame->scene, &style, &view, 1}, &view, error) ||
        !ph_frame_draw(&gbuffer, runner->worker, NULL, gbuffer_tile, occlusion, error))
        return false;
    ph_arena_rewind(arena, checkpoint);
    frame->occlusion = occlusion;
    ph_parallel_for(runner->worker, (size_t)(occlusion->height + ROWS_AT_A_TIME - 1) / ROWS_AT_A_TIME, measure_rows,
                    frame);
    return true;
}
