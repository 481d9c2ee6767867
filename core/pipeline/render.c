#include "core/pipeline/lines/lines.h"
#include "core/pipeline/passes.h"

enum { ROWS_AT_A_TIME = 16 };

typedef struct {
    ph_output output;
    ph_image *image;
    uint32_t empty;
} canvas;

/* What is written from one frame's tiles. Colour comes first. */
typedef struct {
    canvas items[PH_OUTPUT_COUNT];
    size_t count;
} canvases;

static void *pixel_at(const ph_image *image, int x, int y) {
    return (char *)image->pixels + ((size_t)y * image->width + x) * ph_pixel_size(image->type);
}

static void clear(const canvas *on, ph_rect rect) {
    size_t size = (size_t)(rect.x1 - rect.x0) * ph_pixel_size(on->image->type);
    for (int y = rect.y0; size && y < rect.y1; y++)
        if (on->empty)
            wmemset(pixel_at(on->image, rect.x0, y), (wchar_t)on->empty, size / sizeof(wchar_t));
        else
            memset(pixel_at(on->image, rect.x0, y), 0, size);
}

static void clear_rows(void *context, size_t index, ph_worker *worker) {
    const canvas *on = context;
    int first = (int)index * ROWS_AT_A_TIME;
    clear(on, (ph_rect){0, first, on->image->width, PH_MIN(first + ROWS_AT_A_TIME, on->image->height)});
    (void)worker;
}

static void write_canvas(const canvas *on, const ph_tile *tile) {
    ph_rect all = tile->rect;
    if (ph_rect_is_empty(tile->used)) {
        clear(on, all);
        return;
    }
    ph_rect used = {all.x0 + tile->used.x0, all.y0 + tile->used.y0, all.x0 + tile->used.x1, all.y0 + tile->used.y1};
    clear(on, (ph_rect){all.x0, all.y0, all.x1, used.y0});
    clear(on, (ph_rect){all.x0, used.y0, used.x0, used.y1});
    clear(on, (ph_rect){used.x1, used.y0, all.x1, used.y1});
    clear(on, (ph_rect){all.x0, used.y1, all.x1, all.y1});
    ph_pass_write(tile, on->output,
                  (ph_render_target){pixel_at(on->image, all.x0, all.y0), (size_t)on->image->width, on->empty});
}

static void write_tile(void *context, const ph_tile *tile) {
    const canvases *all = context;
    for (size_t i = 0; i < all->count; i++)
        write_canvas(&all->items[i], tile);
}

static bool fills_picture(const ph_view *view) {
    ph_viewport port = view->viewport;
    return port.x == 0 && port.y == 0 && port.width == view->width && port.height == view->height;
}

/* Whether a colour frame's tiles are left with the very depths and ids that a pass would draw. */
static bool serves_passes(const ph_frame *frame) {
    const ph_scene *scene = frame->scene;
    bool serves = frame->style->samples == 1 && frame->style->surface && !frame->style->section_count;
    for (size_t i = 0; serves && i < scene->instance_count; i++)
        serves = !scene->instances[i].mesh->point_count && !scene->instances[i].mesh->line_count;
    for (size_t i = 0; serves && i < frame->batch_count; i++)
        serves = !frame->batches[i].see_through && frame->batches[i].material->alpha_mode == PH_ALPHA_OPAQUE;
    return serves;
}

/* Draws the first of `left`, and those after it that the same samples serve, and takes them off the list. */
static bool draw_frame(const ph_runner *runner, const ph_shot *shot, const ph_view *view, canvases *left,
                       ph_error *error) {
    ph_arena *arena = ph_worker_arena(runner->worker), checkpoint = *arena;
    ph_style style = *shot->style;
    style.output = left->items[0].output;
    ph_frame frame;
    if (!ph_frame_begin(&frame, runner, &(ph_shot){shot->scene, &style, view, 1}, view, error))
        return false;
    canvases drawn = *left;
    if (style.output == PH_OUTPUT_COLOR && drawn.count > 1 && !serves_passes(&frame))
        drawn.count = 1;
    left->count -= drawn.count;
    memmove(left->items, left->items + drawn.count, left->count * sizeof *left->items);
    if (!ph_frame_draw(&frame, runner->worker, NULL, write_tile, &drawn, error) ||
        !ph_lines_finish(&frame, runner->worker, drawn.items[0].image, error))
        return false;
    ph_arena_rewind(arena, checkpoint);
    return true;
}

static bool prepare_canvas(const ph_runner *runner, const ph_view *view, canvas *on, ph_error *error) {
    ph_image *image = on->image;
    if (!image->pixels)
        image->pixels = ph_arena_take(ph_worker_arena(runner->worker), image->height, ph_image_row_size(image));
    if (!image->pixels)
        return ph_fail_memory(error);
    if (!fills_picture(view))
        ph_parallel_for(runner->worker, (size_t)(image->height + ROWS_AT_A_TIME - 1) / ROWS_AT_A_TIME, clear_rows, on);
    return true;
}

bool ph_render_outputs(const ph_runner *runner, const ph_shot *shot, const ph_outputs *outputs, ph_image *images,
                       ph_error *error) {
    if (!ph_frame_check_size(shot->views, error))
        return false;
    canvases all = {.count = outputs->count};
    for (size_t i = 0; i < all.count; i++) {
        ph_output output = outputs->items[i];
        size_t place = output == PH_OUTPUT_COLOR ? 0 : i;
        all.items[i] = all.items[place];
        all.items[place] = (canvas){output, &images[i], ph_pass_empty(output, shot->style, shot->views)};
        if (!prepare_canvas(runner, shot->views, &all.items[place], error))
            return false;
    }
    for (size_t i = 0; i < shot->view_count; i++)
        for (canvases left = all; left.count;)
            if (!draw_frame(runner, shot, &shot->views[i], &left, error))
                return false;
    return true;
}

bool ph_render(const ph_runner *runner, const ph_shot *shot, ph_image *image, ph_error *error) {
    *image = ph_output_image(shot->style->output, shot->views->width, shot->views->height);
    return ph_render_outputs(runner, shot, &(ph_outputs){{shot->style->output}, .count = 1}, image, error);
}
