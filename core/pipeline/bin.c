/* Finds the clusters in view, and lists them for each row of tiles from near to far, so that most of what is hidden
 * meets a depth buffer that already shows it. */
#include "core/pipeline/clip.h"
#include "core/pipeline/isa.h"

#include <string.h>

enum { DEPTH_STEPS = 256, CLIPS_BETWEEN_PAUSES = 32 };

typedef struct {
    ph_draw *draws;
    size_t count, capacity;
} draw_list;

static bool reserve(draw_list *list, size_t more, ph_arena *arena) {
    if (list->count + more <= list->capacity)
        return true;
    list->capacity = 2 * list->capacity + more;
    ph_draw *larger = PH_NEW(arena, ph_draw, list->capacity);
    if (larger)
        list->draws = memcpy(larger, list->draws, list->count * sizeof *larger);
    return larger;
}

static bool cull_and_clip(const ph_frame *frame, ph_worker *worker, draw_list *list, ph_error *error) {
    ph_arena *arena = ph_worker_arena(worker);
    size_t clusters_left = frame->batch_count ? frame->batches[frame->batch_count - 1].end_id >> PH_SLOT_BITS : 0;
    *list = (draw_list){.capacity = clusters_left + PH_MOST_CLIPPED};
    uint32_t *to_clip = PH_NEW(arena, uint32_t, clusters_left);
    if (!to_clip || !(list->draws = PH_NEW(arena, ph_draw, list->capacity)))
        return ph_fail_memory(error);
    for (const ph_draw_batch *batch = frame->batches; batch < frame->batches + frame->batch_count; batch++) {
        ph_culled culled = {.draws = list->draws + list->count, .to_clip = to_clip};
        (frame->curved ? frame->isa->cull_curved : frame->isa->cull)(frame, batch, &culled);
        list->count += culled.draw_count;
        clusters_left -= (batch->end_id - batch->first_id) >> PH_SLOT_BITS;
        for (size_t i = 0; i < culled.clip_count; i++) {
            int added = -1;
            if (reserve(list, clusters_left + PH_MOST_CLIPPED, arena))
                added = ph_clip_cluster(frame, batch, to_clip[i], arena, list->draws + list->count);
            if (added < 0)
                return ph_fail_memory(error);
            list->count += (size_t)added;
            if ((i + 1) % CLIPS_BETWEEN_PAUSES)
                continue;
            ph_worker_pause(worker);
            if (!ph_deadline_check(frame->deadline, error))
                return false;
        }
        ph_worker_pause(worker);
    }
    return true;
}

/* Positive floats are in the order of their bits, which are about their logarithms. */
static uint32_t depth_key(const ph_draw *draw) {
    uint32_t bits;
    memcpy(&bits, &draw->nearest, sizeof bits);
    return ~bits;
}

static void sort_near_to_far(const draw_list *list, ph_draw *sorted) {
    uint32_t least = UINT32_MAX, most = 0, starts[DEPTH_STEPS + 1] = {0};
    for (size_t i = 0; i < list->count; i++) {
        least = PH_MIN(least, depth_key(&list->draws[i]));
        most = PH_MAX(most, depth_key(&list->draws[i]));
    }
    int shift = 0;
    while (list->count && (most - least) >> shift >= DEPTH_STEPS)
        shift++;
    for (size_t i = 0; i < list->count; i++)
        starts[((depth_key(&list->draws[i]) - least) >> shift) + 1]++;
    for (int step = 1; step < DEPTH_STEPS; step++)
        starts[step] += starts[step - 1];
    for (size_t i = 0; i < list->count; i++)
        sorted[starts[(depth_key(&list->draws[i]) - least) >> shift]++] = list->draws[i];
}

static unsigned tile_row(const ph_frame *frame, int y) {
    return (unsigned)(y - frame->rect.y0) / PH_TILE_HEIGHT;
}

bool ph_frame_bin(ph_frame *frame, ph_worker *worker, ph_error *error) {
    ph_arena *arena = ph_worker_arena(worker);
    draw_list list;
    if (!cull_and_clip(frame, worker, &list, error))
        return false;
    ph_draw *sorted = PH_NEW(arena, ph_draw, list.count);
    /* Counted two places on and filled one place on, which leaves each row's start in its own. */
    size_t *starts = PH_NEW_ZEROED(arena, size_t, (size_t)frame->tile_rows + 2);
    if (!sorted || !starts)
        return ph_fail_memory(error);
    sort_near_to_far(&list, sorted);
    for (size_t i = 0; i < list.count; i++)
        for (unsigned row = tile_row(frame, list.draws[i].y0); row <= tile_row(frame, list.draws[i].y1 - 1); row++)
            starts[row + 2]++;
    for (int row = 0; row < frame->tile_rows; row++)
        starts[row + 2] += starts[row + 1];
    frame->bins = (ph_bins){PH_NEW(arena, const ph_draw *, starts[frame->tile_rows + 1]), starts};
    if (!frame->bins.draws)
        return ph_fail_memory(error);
    for (size_t i = 0; i < list.count; i++)
        for (unsigned row = tile_row(frame, sorted[i].y0); row <= tile_row(frame, sorted[i].y1 - 1); row++)
            frame->bins.draws[starts[row + 1]++] = &sorted[i];
    return true;
}
