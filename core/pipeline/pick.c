/* Picking draws the passes' own tiles, so it can't disagree with them. */
#include "core/pipeline/passes.h"

/* The pixels asked for, chained tile by tile. */
typedef struct {
    const ph_pixel *pixels;
    ph_hit *hits;
    size_t *first_in_tile, *next; /* one more than a pixel's place; 0 ends a chain */
} picking;

static size_t tile_of(const ph_frame *frame, int x, int y) {
    return (size_t)((y - frame->rect.y0) / PH_TILE_HEIGHT) * frame->tile_columns + (x - frame->rect.x0) / PH_TILE_WIDTH;
}

static bool holds(ph_rect rect, int x, int y) {
    return x >= rect.x0 && x < rect.x1 && y >= rect.y0 && y < rect.y1;
}

static void pick_in_tile(void *context, const ph_tile *tile) {
    const picking *job = context;
    tile->frame->isa->find_normals(tile, true);
    for (size_t i = job->first_in_tile[tile_of(tile->frame, tile->rect.x0, tile->rect.y0)]; i; i = job->next[i - 1]) {
        int x = job->pixels[i - 1].column - tile->rect.x0, y = job->pixels[i - 1].row - tile->rect.y0;
        if (holds(tile->used, x, y))
            job->hits[i - 1] = ph_pass_hit(tile, x, y);
    }
}

static bool pick_in_frame(const ph_frame *frame, ph_worker *worker, picking job, size_t count, ph_error *error) {
    ph_arena *arena = ph_worker_arena(worker);
    size_t tile_count = (size_t)frame->tile_columns * frame->tile_rows;
    bool *wanted = PH_NEW_ZEROED(arena, bool, tile_count);
    job.first_in_tile = PH_NEW_ZEROED(arena, size_t, tile_count);
    job.next = PH_NEW(arena, size_t, count);
    if (!wanted || !job.first_in_tile || !job.next)
        return ph_fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        if (!holds(frame->rect, job.pixels[i].column, job.pixels[i].row))
            continue;
        size_t tile = tile_of(frame, job.pixels[i].column, job.pixels[i].row);
        wanted[tile] = true;
        job.next[i] = job.first_in_tile[tile];
        job.first_in_tile[tile] = i + 1;
    }
    return ph_frame_draw(frame, worker, wanted, pick_in_tile, &job, error);
}

bool ph_pick(const ph_runner *runner, const ph_shot *shot, const ph_pixel *pixels, size_t count, ph_hit *hits,
             ph_error *error) {
    ph_style style = *shot->style;
    style.output = PH_OUTPUT_DEPTH;
    ph_shot as_pass = {shot->scene, &style, shot->views, shot->view_count};
    if (!ph_frame_check_size(shot->views, error))
        return false;
    for (size_t i = 0; i < count; i++)
        hits[i] = (ph_hit){.object = -1, .triangle = -1};
    for (size_t i = 0; i < shot->view_count; i++) {
        ph_frame frame;
        if (!ph_frame_begin(&frame, runner, &as_pass, &shot->views[i], error) ||
            !pick_in_frame(&frame, runner->worker, (picking){.pixels = pixels, .hits = hits}, count, error))
            return false;
    }
    return true;
}
