/* Joins strokes into paths, going as straight as it can at each junction. */
#include "core/base/weld.h"
#include "core/pipeline/lines/stroke_list.h"

#include <string.h>

enum { MOST_CHOICES = 32 };

#define STRAIGHT_COSINE 0.99999999

/* End e of stroke s is known as 2s + e. */
typedef struct {
    const ph_stroke *strokes;
    uint32_t *nodes, *next_at_node; /* of each end */
    uint32_t *first_at_node;
    bool *used;
} network;

static ph_vec3 point_at(const network *n, uint32_t end) {
    return n->strokes[end / 2].ends[end % 2];
}

static ph_vec3 direction_from(const network *n, uint32_t end) {
    ph_vec3 span = ph_vec3_sub(point_at(n, end ^ 1), point_at(n, end));
    return ph_vec3_unit((ph_vec3){span.x, span.y, 0});
}

static ph_ink ink_of(const network *n, uint32_t end) {
    return ph_ink_between(n->strokes[end / 2].inks, 0.5);
}

/* The end at which to enter the next stroke, after the one entered at `entered`; or PH_NONE. */
static uint32_t choose_next(network *n, uint32_t entered) {
    ph_vec3 direction = direction_from(n, entered);
    ph_ink ink = ink_of(n, entered);
    uint32_t best = PH_NONE, *link = &n->first_at_node[n->nodes[entered ^ 1]];
    double straightest = -INFINITY;
    for (int choices = 0; *link != PH_NONE && choices < MOST_CHOICES;) {
        uint32_t end = *link;
        if (n->used[end / 2]) {
            *link = n->next_at_node[end];
            continue;
        }
        ph_ink own = ink_of(n, end);
        double cosine = ph_vec3_dot(direction, direction_from(n, end));
        if (cosine > straightest && !memcmp(&own, &ink, sizeof ink)) {
            straightest = cosine;
            best = end;
        }
        link = &n->next_at_node[end];
        choices++;
    }
    return best;
}

/* Appends the far end of each stroke from this one on, but only the last of those in a straight run. */
static size_t follow(network *n, uint32_t entered, ph_path_point *points, size_t count) {
    ph_vec3 run = direction_from(n, entered);
    for (;;) {
        n->used[entered / 2] = true;
        points[count] = ph_path_point_at(point_at(n, entered ^ 1));
        if ((entered = choose_next(n, entered)) == PH_NONE)
            return count + 1;
        if (ph_vec3_dot(run, direction_from(n, entered)) < STRAIGHT_COSINE) {
            run = direction_from(n, entered);
            count++;
        }
    }
}

static bool connect_ends(const ph_line_work *work, network *n, size_t count) {
    ph_weld table = {ph_worker_arena(work->worker), .words = 2};
    if (!ph_weld_reserve(&table, 2 * count))
        return false;
    memset(n->first_at_node, 0xFF, 2 * count * sizeof *n->first_at_node);
    for (uint32_t end = 0; end < 2 * count; end++) {
        if (!ph_line_work_goes_on(work, end))
            return false;
        ph_path_point point = ph_path_point_at(point_at(n, end));
        uint32_t node = n->nodes[end] = ph_weld_pair(&table, (uint32_t)point.x, (uint32_t)point.y);
        n->next_at_node[end] = n->first_at_node[node];
        n->first_at_node[node] = end;
        n->used[end / 2] = end % 2 && node == n->nodes[end - 1];
    }
    return true;
}

/* Whether an odd number of the strokes at this end's node are left, so that some path must end there. */
static bool is_loose(const network *n, uint32_t end) {
    bool odd = false;
    int seen = 0;
    for (uint32_t at = n->first_at_node[n->nodes[end]]; at != PH_NONE && seen++ < MOST_CHOICES;
         at = n->next_at_node[at])
        odd ^= !n->used[at / 2];
    return odd;
}

bool ph_join_paths(const ph_line_work *work, const ph_stroke_list *list, ph_path_sink *sink, void *context) {
    size_t count = ph_stroke_list_count(list);
    ph_arena *arena = ph_worker_arena(work->worker), checkpoint = *arena;
    network n = {ph_stroke_list_strokes(list), PH_NEW(arena, uint32_t, 2 * count), PH_NEW(arena, uint32_t, 2 * count),
                 PH_NEW(arena, uint32_t, 2 * count), PH_NEW(arena, bool, count)};
    ph_path_point *points = PH_NEW(arena, ph_path_point, count + 1);
    if (!n.nodes || !n.next_at_node || !n.first_at_node || !n.used || !points || !connect_ends(work, &n, count))
        return false;
    for (int loops = 0; loops < 2; loops++)
        for (uint32_t end = 0; end < 2 * count; end++) {
            if (!ph_line_work_goes_on(work, end))
                return false;
            if (!n.used[end / 2] && (loops || is_loose(&n, end))) {
                points[0] = ph_path_point_at(point_at(&n, end));
                sink(context, points, follow(&n, end, points, 1), ink_of(&n, end));
            }
        }
    ph_arena_rewind(arena, checkpoint);
    return true;
}
