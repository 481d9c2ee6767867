#include "core/drawing/splat.h"

#include "core/drawing/speckle.h"
#include "core/drawing/strokes.h"

typedef struct {
    const ph_splatting *job;
    ph_worker *worker;
    ph_splat *pixels;
    bool failed;

    /* The figure at hand. */
    const ph_figure *figure;
    ph_ink ink;
    ph_mat4 normals_to_eye;
    float radius;

} splatter;

static bool has_pixels(splatter *s) {
    if (!s->pixels && !s->failed)
        s->failed = !(s->pixels = PH_NEW_ZEROED(ph_worker_arena(s->worker), ph_splat, ph_area_size(s->job->area)));
    return !s->failed;
}

static ph_splat splat_of(const splatter *s, ph_ink ink, double depth) {
    const float *linear = s->job->to_linear;
    return (ph_splat){.depth = (float)depth,
                      .cover = (float)ink.a / 255,
                      .color = {linear[ink.r], linear[ink.g], linear[ink.b]},
                      .figure = (uint32_t)(s->figure - s->job->drawing->figures)};
}

static inline bool is_shut(const ph_splat *pixel, float depth) {
    return (pixel->cover > 0.99F) & (pixel->depth >= depth);
}

/* `total` is the cover of both together. The one that has the greater part of it gives the depth and the rest. */
static inline void merge(ph_splat *pixel, const ph_splat *added, float cover, float total) {
    float share = (added->depth > pixel->depth ? cover : total - pixel->cover) / total, color[3];
    share = pixel->cover > 0 ? share : 1;
    for (int i = 0; i < 3; i++)
        color[i] = pixel->color[i] + (added->color[i] - pixel->color[i]) * share;
    if (share >= 0.5F)
        *pixel = *added;
    for (int i = 0; i < 3; i++)
        pixel->color[i] = color[i];
    pixel->cover = total;
}

static void splat_stroke(void *context, const ph_stroke *stroke) {
    splatter *s = context;
    ph_footprint f = ph_footprint_of(stroke, s->job->drawing->line_width, s->job->area);
    for (int step = f.first, first, end; step < f.end; step++) {
        float share = ph_footprint_share(&f, step);
        if (!ph_footprint_row(&f, share, &first, &end) || !has_pixels(s))
            continue;
        ph_splat added = splat_of(s, ph_ink_between(stroke->inks, share),
                                  ph_vec3_between(stroke->ends[0], stroke->ends[1], share).z);
        for (int across = first; across < end; across++) {
            ph_splat *pixel = &s->pixels[ph_footprint_index(&f, step, across)];
            float cover = ph_footprint_cover(&f, step, across);
            cover = s->job->hard ? (float)(cover >= f.strength / 2) : cover * added.cover;
            if (cover > 0 && !is_shut(pixel, added.depth))
                merge(pixel, &added, cover, PH_MAX(cover, pixel->cover));
        }
    }
}

static ph_splat splat_of_point(const splatter *s, const ph_mark_vertex *mark, double depth) {
    ph_splat added = splat_of(s, ph_mark_ink(s->figure, mark, s->ink), depth);
    added.radius = s->radius;
    if (mark->normal[0] | mark->normal[1] | mark->normal[2]) {
        ph_vec3 normal = ph_vec3_unit(
            ph_mat4_direction(&s->normals_to_eye, (ph_vec3){mark->normal[0], mark->normal[1], mark->normal[2]}));
        added.normal[0] = (float)normal.x;
        added.normal[1] = (float)normal.y;
        added.normal[2] = (float)normal.z;
    }
    return added;
}

static void splat_point(const splatter *s, const ph_mark_vertex *mark, ph_vec3 at) {
    ph_area area = s->job->area;
    bool hard = s->job->hard, made = false;
    float x = (float)at.x, y = (float)at.y, depth = (float)at.z, reach = s->radius + (hard ? 0 : 0.5F);
    int left = ph_floor(x - reach + 0.5F), right = ph_floor(x + reach + 0.5F);
    int top = ph_floor(y - reach + 0.5F), bottom = ph_floor(y + reach + 0.5F);
    ph_splat added = {0};
    for (int row = PH_MAX(top, area.y0); row < PH_MIN(bottom, area.y1); row++)
        for (int column = PH_MAX(left, area.x0); column < PH_MIN(right, area.x1); column++) {
            ph_splat *pixel = &s->pixels[ph_area_index(area, column, row)];
            if (is_shut(pixel, depth))
                continue;
            float u = (float)column + 0.5F - x, v = (float)row + 0.5F - y, cover = reach - sqrtf(u * u + v * v);
            if (cover <= 0)
                continue;
            if (!made)
                added = splat_of_point(s, mark, at.z);
            made = true;
            cover = hard ? 1 : PH_MIN(cover, 1) * added.cover;
            if (cover > 0)
                merge(pixel, &added, cover, cover + (1 - cover) * pixel->cover);
        }
}

static void splat_run(ph_tracer *tracer, const ph_model *model, size_t leaf, void *context) {
    size_t count;
    const ph_mark_vertex *marks = ph_leaf_marks(model, leaf, &count);
    if (!has_pixels(context))
        return;
    for (size_t i = 0; i < count; i++) {
        ph_vec3 at;
        if (ph_trace_point(tracer, ph_float3_widen(ph_mark_position(&marks[i])), &at))
            splat_point(context, &marks[i], at);
    }
}

/* Hard points take the pixels whose centres they cover, which is always at least the one that they fall in. */
static void merge_speckles(const splatter *s, const ph_speckles *k) {
    ph_area area = s->job->area;
    for (int y = area.y0; y < area.y1; y++)
        for (int x = area.x0; x < area.x1; x++) {
            size_t at = ph_area_index(k->area, x, y), lane = at % PH_SPECKLE_LANES;
            const ph_speckle_block *block = &k->blocks[at / PH_SPECKLE_LANES];
            if (block->covers[lane] == 0 || (s->job->hard && block->ranks[lane] < 0))
                continue;
            ph_splat added = splat_of_point(s, &s->figure->object->model->point_vertices[block->numbers[lane]],
                                            ph_speckle_depth(block->ranks[lane]));
            ph_splat *pixel = &s->pixels[ph_area_index(area, x, y)];
            float cover = s->job->hard ? 1 : block->covers[lane];
            merge(pixel, &added, cover, cover + (1 - cover) * pixel->cover);
        }
}

static void splat_points(splatter *s, double size) {
    const ph_model *model = s->figure->object->model;
    ph_pen pen = {.area = s->job->area, .reach = ph_stroke_reach(size), .worker = s->worker};
    ph_tracer tracer = ph_tracer_for(s->job->drawing, &pen, s->figure);
    s->ink = ph_figure_ink(s->figure, true);
    s->normals_to_eye = ph_mat4_for_normals(tracer.to_eye);
    s->radius = (float)size / 2;
    if (size > PH_LARGEST_SPECKLE) {
        ph_trace_leaves(&tracer, model, model->cluster_count, ph_first_line_leaf(model), splat_run, s);
        return;
    }
    ph_speckles speckles = ph_speckles_for(s->job->area, size);
    s->failed |= !ph_speckle_points(&speckles, &tracer, s->figure);
    if (speckles.blocks && has_pixels(s))
        merge_speckles(s, &speckles);
    free(speckles.blocks);
}

bool ph_splat_marks(const ph_splatting *job, ph_worker *worker, ph_splat **pixels) {
    const ph_drawing *drawing = job->drawing;
    splatter s = {.job = job, .worker = worker};
    ph_pen pen = {splat_stroke, &s, job->area, ph_stroke_reach(drawing->line_width), NULL, worker};
    for (size_t i = 0; i < drawing->figure_count; i++) {
        s.figure = &drawing->figures[i];
        ph_trace_own_lines(drawing, &pen, s.figure);
        if (s.figure->object->model->point_count)
            splat_points(&s, job->point_sizes[i]);
    }
    *pixels = s.pixels;
    return !s.failed;
}
