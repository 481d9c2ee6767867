#include "core/pipeline/lines/lines.h"

#include "core/pipeline/lines/loose_layer.h"
#include "core/pipeline/lines/overlay.h"
#include "core/pipeline/lines/strokes.h"

/* Every band goes through the edges that cross it, so bands are few, but a large picture still has one for each core.
 */
enum { LEAST_BAND_ROWS = 128, BAND_PIXELS = 128 << 10 };

struct ph_lines {
    ph_loose_layer *loose; /* NULL if there are none */
    float *farthest;       /* the overlay's backdrop, or NULL */
};

static bool has_overlay(const ph_style *style) {
    return style->output == PH_OUTPUT_COLOR && (style->edges != PH_EDGES_NONE || style->grid || style->axes);
}

static bool needs_backdrop(const ph_style *style) {
    bool edges = style->edges != PH_EDGES_NONE;
    return has_overlay(style) && (style->surface ? edges || style->grid : edges && style->hidden_edges);
}

static bool has_loose_geometry(const ph_scene *scene) {
    for (size_t i = 0; i < scene->instance_count; i++)
        if (ph_drawn_point_count(scene->instances[i].mesh) || scene->instances[i].mesh->line_count)
            return true;
    return false;
}

bool ph_lines_begin(ph_frame *frame, const ph_runner *runner, ph_error *error) {
    bool has_loose = has_loose_geometry(frame->scene);
    if (!has_loose && !has_overlay(frame->style))
        return true;
    ph_arena *arena = ph_worker_arena(runner->worker);
    ph_lines *lines = frame->lines = PH_NEW_ZEROED(arena, ph_lines, 1);
    if (!lines || (has_loose && !(lines->loose = ph_loose_layer_begin(frame, arena))) ||
        (needs_backdrop(frame->style) && !(lines->farthest = PH_NEW_ZEROED(arena, float, ph_rect_size(frame->rect)))))
        return ph_fail_memory(error);
    return true;
}

ph_rect ph_lines_reach(const ph_tile *tile) {
    return tile->frame->lines->loose ? ph_tile_whole(tile) : (ph_rect){0};
}

/* In blocks of a fixed size, which the compiler makes into vectors. */
static void keep_least_of_four(float *least, const float *samples, int count) {
    enum { BLOCK = 4 };
    for (int first = 0; first < count; first += BLOCK, samples += 4 * BLOCK) {
        float block[BLOCK];
        for (int x = 0; x < BLOCK; x++) {
            float upper = PH_MIN(samples[4 * x], samples[4 * x + 1]),
                  lower = PH_MIN(samples[4 * x + 2], samples[4 * x + 3]);
            block[x] = PH_MIN(upper, lower);
        }
        if (count - first >= BLOCK)
            memcpy(least + first, block, sizeof block);
        else
            memcpy(least + first, block, (size_t)(count - first) * sizeof *block);
    }
}

static void keep_farthest(const ph_lines *lines, const ph_tile *tile) {
    ph_rect used = tile->used;
    for (int y = used.y0; y < used.y1; y++) {
        float *row = lines->farthest + ph_rect_index(tile->frame->rect, tile->rect.x0 + used.x0, tile->rect.y0 + y);
        const float *samples = tile->depth + ph_sample_index(tile, used.x0, y);
        if (tile->pattern.count == 1)
            memcpy(row, samples, (size_t)(used.x1 - used.x0) * sizeof *row);
        else
            keep_least_of_four(row, samples, used.x1 - used.x0);
    }
}

bool ph_lines_draw(ph_tile *tile) {
    const ph_lines *lines = tile->frame->lines;
    if (lines->farthest)
        keep_farthest(lines, tile);
    return !lines->loose || ph_loose_layer_draw(lines->loose, tile);
}

typedef struct {
    ph_overlay overlay;
    const ph_image *picture;
    int rows;
    atomic_bool failed;
} band_job;

static void draw_band(void *context, size_t index, ph_worker *worker) {
    band_job *job = context;
    ph_rect band = job->overlay.frame->rect;
    band.y0 += (int)index * job->rows;
    band.y1 = PH_MIN(band.y1, band.y0 + job->rows);
    if (!ph_overlay_draw(&job->overlay, band, job->picture, worker))
        job->failed = true;
}

/* Four samples spread over their pixel. One doesn't, and nor does the last pass of sixteen, which keeps to the right.
 */
static ph_backdrop backdrop_of(const ph_lines *lines, const ph_style *style) {
    bool last_of_sixteen = style->samples == 16 && style->surface;
    return (ph_backdrop){lines->farthest, style->samples == 4 ? 0.3F : 0.5F, {last_of_sixteen ? -0.31F : 0, 0}};
}

bool ph_lines_finish(const ph_frame *frame, ph_worker *worker, const ph_image *picture, ph_error *error) {
    const ph_style *style = frame->style;
    if (!frame->lines || !has_overlay(style))
        return true;
    band_job job = {.overlay = {.frame = frame,
                                .backdrop = backdrop_of(frame->lines, style),
                                .edges = style->edges != PH_EDGES_NONE,
                                .hidden_edges = style->hidden_edges,
                                .grid = style->grid,
                                .axes = style->axes,
                                .grid_can_hide = style->surface,
                                .hard = style->samples == 1,
                                .edge_ink = ph_edge_ink(style->background, style->surface)},
                    .picture = picture,
                    .rows = PH_MAX(BAND_PIXELS / (frame->rect.x1 - frame->rect.x0), LEAST_BAND_ROWS)};
    ph_parallel_for(worker, (size_t)((frame->rect.y1 - frame->rect.y0 + job.rows - 1) / job.rows), draw_band, &job);
    return ph_deadline_check(frame->deadline, error) && (!job.failed || ph_fail_memory(error));
}
