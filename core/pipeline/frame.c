#include "core/pipeline/backdrop.h"
#include "core/pipeline/light_shadows.h"
#include "core/pipeline/lines/lines.h"
#include "core/pipeline/occlusion.h"
#include "core/pipeline/shadow.h"
#include "core/pipeline/splats/splats.h"

static ph_rect viewport_rect(const ph_view *view) {
    ph_viewport port = view->viewport;
    int64_t top = (int64_t)view->height - port.y - port.height, bottom = (int64_t)view->height - port.y;
    return (ph_rect){PH_CLAMP(port.x, 0, view->width), (int)PH_CLAMP(top, 0, view->height),
                     (int)PH_CLAMP((int64_t)port.x + port.width, 0, view->width),
                     (int)PH_CLAMP(bottom, 0, view->height)};
}

static float viewer_z(const ph_frame *frame) {
    const float *z = frame->to_viewer[2];
    ph_rect rect = frame->rect;
    return z[0] * (float)(rect.x0 + rect.x1) + z[1] * (float)(rect.y0 + rect.y1) + 2 * z[2] < 0 ? -1 : 1;
}

/* Under an environment that is asked for, a glTF's mesh with no material has the specification's: white, rough metal.
 */
static bool apply_gltf_default(ph_frame *frame, ph_arena *arena) {
    ph_material *metal = PH_NEW(arena, ph_material, 1);
    if (!metal)
        return false;
    *metal = ph_plain_material();
    metal->metallic = metal->roughness = 1;
    for (ph_draw_batch *batch = frame->batches; batch < frame->batches + frame->batch_count; batch++)
        if (batch->material->neutral && batch->own_colors && !ph_is_cap(batch->placement) &&
            strncmp(batch->placement->instance->object->model->format, "gl", 2) == 0) {
            batch->material = metal;
            batch->base = metal->base;
        }
    return true;
}

/* Each of these draws the scene in its own way first. */
static bool begin_light(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    const ph_style *style = frame->style;
    ph_arena *arena = ph_worker_arena(runner->worker);
    if (!ph_light_frame(&frame->lighting, frame->scene, style, frame->view, viewer_z(frame), arena) ||
        (style->has_environment && !apply_gltf_default(frame, arena)))
        return ph_fail_memory(error);
    if (style->shadow && !ph_shadow_begin(frame, runner, error))
        return false;
    if (!style->surface)
        return true;
    return (!style->occlusion || ph_occlusion_begin(frame, runner, error)) &&
           (style->shading == PH_SHADING_UNLIT ||
            (ph_cast_shadows(frame, runner, error) && ph_backdrop_begin(frame, runner, error)));
}

bool ph_frame_begin(ph_frame *frame, const ph_runner *runner, const ph_shot *shot, const ph_view *view,
                    ph_error *error) {
    *frame = (ph_frame){.isa = runner->isa,
                        .deadline = runner->deadline,
                        .scene = shot->scene,
                        .style = shot->style,
                        .view = view,
                        .rect = viewport_rect(view)};
    if (ph_rect_is_empty(frame->rect))
        return true;
    frame->tile_columns = (frame->rect.x1 - frame->rect.x0 + PH_TILE_WIDTH - 1) / PH_TILE_WIDTH;
    frame->tile_rows = (frame->rect.y1 - frame->rect.y0 + PH_TILE_HEIGHT - 1) / PH_TILE_HEIGHT;
    if (!ph_frame_project(frame, ph_worker_arena(runner->worker), error) || !ph_frame_place(frame, runner, error))
        return false;
    ph_glass_simplify(frame);
    if (frame->style->output == PH_OUTPUT_COLOR && !begin_light(frame, runner, error))
        return false;
    return ph_frame_bin(frame, runner->worker, error) && ph_splats_begin(frame, runner, error) &&
           ph_lines_begin(frame, runner, error);
}

typedef struct {
    const ph_frame *frame;
    const bool *wanted;
    ph_tile_taker *take;
    void *context;
    atomic_bool failed;
} tile_job;

static void draw_tile(void *context, size_t index, ph_worker *worker) {
    tile_job *job = context;
    if (job->failed || (job->wanted && !job->wanted[index]))
        return;
    ph_tile tile;
    if (ph_tile_draw(&tile, job->frame, index, worker) && !ph_deadline_passed(job->frame->deadline))
        job->take(job->context, &tile);
    else
        job->failed = true;
}

bool ph_frame_draw(const ph_frame *frame, ph_worker *worker, const bool *wanted, ph_tile_taker *take, void *context,
                   ph_error *error) {
    tile_job job = {.frame = frame, .wanted = wanted, .take = take, .context = context};
    ph_parallel_for(worker, (size_t)frame->tile_columns * (size_t)frame->tile_rows, draw_tile, &job);
    return !job.failed || (ph_deadline_check(frame->deadline, error) && ph_fail_memory(error));
}
