/* In a straight-on view most edges lie on others. Drawn again, they would fill each other's dashes and blot a plot. */
#include "core/pipeline/lines/stroke_bins.h"
#include "core/pipeline/lines/stroke_list.h"

typedef struct {
    const ph_stroke *strokes;
    ph_cover cover;
    double tolerance;

    /* The stroke that others may repeat. */
    ph_vec3 start, along;
    double length, rank;
    size_t number;
} repeat_finder;

static void cover_repeat(void *context, uint32_t number) {
    repeat_finder *f = context;
    const ph_stroke *stroke = &f->strokes[number];
    double length = ph_stroke_length(stroke), along[2], aside[2], span[2] = {0, 1};
    if (f->cover.whole[number] || length > f->rank || (length == f->rank && number <= f->number))
        return;
    for (int end = 0; end < 2; end++) {
        ph_vec3 offset = ph_vec3_sub(stroke->ends[end], f->start);
        along[end] = offset.x * f->along.x + offset.y * f->along.y;
        aside[end] = offset.x * f->along.y - offset.y * f->along.x;
    }
    if (!ph_keep_positive(span, along[0], along[1]) ||
        !ph_keep_positive(span, f->length - along[0], f->length - along[1]))
        return;
    /* It must keep close all the way that they share, which one that crosses or branches off doesn't. */
    double drift = aside[1] - aside[0];
    if (fabs(drift) <= 0.3 * length &&
        fmax(fabs(aside[0] + drift * span[0]), fabs(aside[0] + drift * span[1])) <= f->tolerance)
        ph_cover_add(&f->cover, number, span);
}

static void cover_under(const ph_line_work *work, repeat_finder *f, ph_stroke_bins *bins, const ph_stroke_list *list,
                        bool outranks_all) {
    for (f->number = 0; f->number < ph_stroke_list_count(list); f->number++) {
        const ph_stroke *stroke = &ph_stroke_list_strokes(list)[f->number];
        f->length = ph_stroke_length(stroke);
        if (f->length == 0 || (!outranks_all && f->cover.whole[f->number]))
            continue;
        f->start = stroke->ends[0];
        f->along = ph_vec3_scale(ph_vec3_sub(stroke->ends[1], f->start), 1 / f->length);
        f->rank = outranks_all ? INFINITY : f->length;
        ph_search_bins(bins, stroke->ends, 2, cover_repeat, f);
        if (bins->searches % 1024 == 0 && !ph_line_work_pause(work))
            return;
    }
}

bool ph_drop_repeats(const ph_line_work *work, ph_stroke_list *list, const ph_stroke_list *above, double tolerance) {
    ph_arena *arena = ph_worker_arena(work->worker), checkpoint = *arena;
    size_t count = ph_stroke_list_count(list);
    if (!count)
        return true;
    repeat_finder f = {.strokes = ph_stroke_list_strokes(list), .tolerance = tolerance};
    ph_stroke_bins bins;
    if (!ph_cover_create(&f.cover, count, arena) || !ph_bin_strokes(&bins, f.strokes, count, tolerance, work))
        return false;
    if (above)
        cover_under(work, &f, &bins, above, true);
    cover_under(work, &f, &bins, list, false);
    ph_stroke_list kept = {.buffer.failed = f.cover.stretches.failed};
    for (uint32_t i = 0; i < count && ph_line_work_goes_on(work, i); i++)
        ph_cover_split(&f.cover, i, &f.strokes[i], &kept, NULL);
    ph_buffer_release(&f.cover.stretches);
    ph_buffer_release(&list->buffer);
    ph_arena_rewind(arena, checkpoint);
    *list = kept;
    return !kept.buffer.failed;
}
