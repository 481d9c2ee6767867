#include "core/pipeline/lines/lines.h"
#include "core/pipeline/passes.h"

enum { ROWS_AT_A_TIME = 16 };

typedef struct {
    ph_image *image;
    uint32_t empty;
} canvas;

static void *pixel_at(const ph_image *image, int x, int y) {
    return (char *)image->pixels + ((size_t)y * image->width + x) * ph_pixel_size(image->type);
}

static void clear(const canvas *on, ph_rect rect) {
    size_t words = (size_t)(rect.x1 - rect.x0) * (ph_pixel_size(on->image->type) / 4);
    for (int y = rect.y0; words && y < rect.y1; y++)
        wmemset(pixel_at(on->image, rect.x0, y), (wchar_t)on->empty, words);
}

static void clear_rows(void *context, size_t index, ph_worker *worker) {
    const canvas *on = context;
    int first = (int)index * ROWS_AT_A_TIME;
    clear(on, (ph_rect){0, first, on->image->width, PH_MIN(first + ROWS_AT_A_TIME, on->image->height)});
    (void)worker;
}

static void write_tile(void *context, const ph_tile *tile) {
    const canvas *on = context;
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
    ph_pass_write(tile, (ph_render_target){pixel_at(on->image, all.x0, all.y0), (size_t)on->image->width, on->empty});
}

static bool fills_picture(const ph_view *view) {
    ph_viewport port = view->viewport;
    return port.x == 0 && port.y == 0 && port.width == view->width && port.height == view->height;
}

bool ph_render(const ph_runner *runner, const ph_shot *shot, ph_image *image, ph_error *error) {
    const ph_view *first = shot->views;
    ph_arena *arena = ph_worker_arena(runner->worker);
    *image =
        (ph_image){.type = ph_pass_pixel_type(shot->style->output), .width = first->width, .height = first->height};
    if (!ph_frame_check_size(first, error))
        return false;
    if (!(image->pixels = ph_arena_take(arena, (size_t)first->width * first->height, ph_pixel_size(image->type))))
        return ph_fail_memory(error);
    canvas on = {image, ph_pass_empty(shot->style, first)};
    if (!fills_picture(first))
        ph_parallel_for(runner->worker, (size_t)(image->height + ROWS_AT_A_TIME - 1) / ROWS_AT_A_TIME, clear_rows, &on);
    for (size_t i = 0; i < shot->view_count; i++) {
        ph_arena checkpoint = *arena;
        ph_frame frame;
        if (!ph_frame_begin(&frame, runner, shot, &shot->views[i], error) ||
            !ph_frame_draw(&frame, runner->worker, NULL, write_tile, &on, error) ||
            !ph_lines_finish(&frame, runner->worker, image, error))
            return false;
        ph_arena_rewind(arena, checkpoint);
    }
    return true;
}
