/* Ear clipping (Meisters, "Polygons Have Ears", 1975). Cutting an ear changes only its two neighbours, and only a
 * corner that is not convex can spoil one; those are kept in a tree of boxes, so that a test visits few of them. */
#include "core/formats/polygon.h"

#include "core/formats/plane.h"

#include <stdlib.h>

enum { LEAF_SIZE = 8, WORK_PER_CORNER = 4000 };

typedef ph_flat_point point;

typedef struct {
    point at;
    uint32_t previous, next;
    uint32_t leaf; /* of the tree, while this corner can spoil an ear; else 0 */
    bool is_cut, is_queued, is_touched;
} corner;

/* Node n has children 2n and 2n+1. It holds spoilers[first] to spoilers[first + count − 1], `live` of them still so. */
typedef struct {
    point low, high;
    uint32_t first, count, live;
} node;

typedef struct {
    corner *corners;
    uint32_t count, left;
    corner **spoilers;
    node *nodes;
    uint32_t *queue; /* a ring of `count` places */
    size_t head, tail;
    int64_t work; /* what is left: an outline that crosses itself must not take quadratic time */
    uint32_t *cuts;
} clipper;

bool ph_polygon_is_fan(const ph_vec3 *outline, size_t count) {
    ph_vec3 normal = ph_polygon_normal(outline, count);
    if (!isfinite(ph_vec3_dot(normal, normal)))
        return true;
    for (size_t i = 2; i < count; i++)
        if (ph_vec3_dot(ph_fan_normal(outline, i), normal) < 0)
            return false;
    return true;
}

static double turn_at(const clipper *clip, const corner *middle) {
    return ph_turn(clip->corners[middle->previous].at, middle->at, clip->corners[middle->next].at);
}

static int by_x(const void *left, const void *right) {
    double a = (*(corner *const *)left)->at.x, b = (*(corner *const *)right)->at.x;
    return (a > b) - (a < b);
}

static int by_y(const void *left, const void *right) {
    double a = (*(corner *const *)left)->at.y, b = (*(corner *const *)right)->at.y;
    return (a > b) - (a < b);
}

static void grow_tree(clipper *clip, uint32_t number, uint32_t first, uint32_t count) {
    node box = {{INFINITY, INFINITY}, {-INFINITY, -INFINITY}, first, count, count};
    corner **own = clip->spoilers + first;
    for (uint32_t i = 0; i < count; i++) {
        box.low = (point){PH_MIN(box.low.x, own[i]->at.x), PH_MIN(box.low.y, own[i]->at.y)};
        box.high = (point){PH_MAX(box.high.x, own[i]->at.x), PH_MAX(box.high.y, own[i]->at.y)};
        own[i]->leaf = number;
    }
    clip->nodes[number] = box;
    if (count <= LEAF_SIZE)
        return;
    qsort(own, count, sizeof(corner *), box.high.x - box.low.x > box.high.y - box.low.y ? by_x : by_y);
    grow_tree(clip, 2 * number, first, count / 2);
    grow_tree(clip, 2 * number + 1, first + count / 2, count - count / 2);
}

static void leave_tree(clipper *clip, corner *spoiler) {
    for (uint32_t number = spoiler->leaf; number; number /= 2)
        clip->nodes[number].live--;
    spoiler->leaf = 0;
}

static bool box_misses(const node *box, const point ear[3]) {
    if (PH_MAX(PH_MAX(ear[0].x, ear[1].x), ear[2].x) < box->low.x ||
        PH_MIN(PH_MIN(ear[0].x, ear[1].x), ear[2].x) > box->high.x ||
        PH_MAX(PH_MAX(ear[0].y, ear[1].y), ear[2].y) < box->low.y ||
        PH_MIN(PH_MIN(ear[0].y, ear[1].y), ear[2].y) > box->high.y)
        return true;
    for (int i = 0; i < 3; i++) {
        point a = ear[i], b = ear[(i + 1) % 3];
        point leftmost = {b.y > a.y ? box->low.x : box->high.x, b.x > a.x ? box->high.y : box->low.y};
        if (ph_turn(a, b, leftmost) < 0)
            return true;
    }
    return false;
}

/* A corner at the very place of one of the ear's doesn't count: the bridge to a hole has such twins. */
static bool spoils(point p, const point ear[3]) {
    for (int i = 0; i < 3; i++)
        if ((p.x == ear[i].x && p.y == ear[i].y) || ph_turn(ear[i], ear[(i + 1) % 3], p) < 0)
            return false;
    return true;
}

static bool is_spoiled(clipper *clip, uint32_t number, const point ear[3]) {
    const node *box = &clip->nodes[number];
    clip->work--;
    if (!box->live || box_misses(box, ear))
        return false;
    if (box->count > LEAF_SIZE)
        return is_spoiled(clip, 2 * number, ear) || is_spoiled(clip, 2 * number + 1, ear);
    for (uint32_t i = box->first; i < box->first + box->count; i++)
        if (clip->spoilers[i]->leaf && spoils(clip->spoilers[i]->at, ear))
            return true;
    return false;
}

static bool is_ear(clipper *clip, const corner *tip) {
    const point ear[3] = {clip->corners[tip->previous].at, tip->at, clip->corners[tip->next].at};
    double area = turn_at(clip, tip);
    /* A spike or a repeated corner goes at once. One along a straight edge stays, lest a neighbour's edge crack. */
    if (area == 0)
        return (ear[1].x - ear[0].x) * (ear[2].x - ear[1].x) + (ear[1].y - ear[0].y) * (ear[2].y - ear[1].y) <= 0;
    return area > 0 && !is_spoiled(clip, 1, ear);
}

static void enqueue(clipper *clip, uint32_t number) {
    if (clip->corners[number].is_queued)
        return;
    clip->corners[number].is_queued = true;
    clip->queue[clip->tail++ % clip->count] = number;
}

/* Returns a corner that is still there. */
static uint32_t cut(clipper *clip, uint32_t number) {
    corner *tip = &clip->corners[number];
    *clip->cuts++ = tip->previous;
    *clip->cuts++ = number;
    *clip->cuts++ = tip->next;
    clip->corners[tip->previous].next = tip->next;
    clip->corners[tip->next].previous = tip->previous;
    tip->is_cut = true;
    clip->left--;
    leave_tree(clip, tip);
    const uint32_t neighbours[] = {tip->previous, tip->next};
    for (int i = 0; i < 2; i++) {
        corner *neighbour = &clip->corners[neighbours[i]];
        if (turn_at(clip, neighbour) > 0)
            leave_tree(clip, neighbour);
        neighbour->is_touched = neighbour->is_queued;
        enqueue(clip, neighbours[i]);
    }
    return tip->next;
}

/* Tries all that remain, and then the neighbours of each ear. One whose neighbour has just gone waits a round, so that
 * ears stay small, and quick to test. */
static uint32_t cut_ears(clipper *clip, uint32_t start) {
    for (uint32_t i = 0, number = start; i < clip->left; i++, number = clip->corners[number].next)
        enqueue(clip, number);
    while (clip->head < clip->tail && clip->left > 2 && clip->work-- > 0) {
        uint32_t number = clip->queue[clip->head++ % clip->count];
        corner *tip = &clip->corners[number];
        bool waits = tip->is_touched;
        tip->is_queued = tip->is_touched = false;
        if (waits)
            enqueue(clip, number);
        else if (!tip->is_cut && is_ear(clip, tip))
            start = cut(clip, number);
    }
    return start;
}

/* Where there is no ear, the corner whose loss changes the shape least. */
static uint32_t flattest(const clipper *clip, uint32_t start) {
    uint32_t best = start;
    for (uint32_t number = clip->corners[start].next; number != start; number = clip->corners[number].next)
        if (fabs(turn_at(clip, &clip->corners[number])) < fabs(turn_at(clip, &clip->corners[best])))
            best = number;
    return best;
}

bool ph_polygon_cut(const ph_vec3 *outline, size_t count, uint32_t *cuts, ph_arena *scratch) {
    clipper clip = {.corners = PH_NEW(scratch, corner, count),
                    .count = (uint32_t)count,
                    .left = (uint32_t)count,
                    .spoilers = PH_NEW(scratch, corner *, count),
                    .nodes = PH_NEW(scratch, node, 4 * count / LEAF_SIZE + 4),
                    .queue = PH_NEW(scratch, uint32_t, count),
                    .work = WORK_PER_CORNER * (int64_t)count,
                    .cuts = cuts};
    if (!clip.corners || !clip.spoilers || !clip.nodes || !clip.queue)
        return false;
    ph_vec3 normal = ph_polygon_normal(outline, count);
    for (uint32_t i = 0; i < count; i++)
        clip.corners[i] = (corner){.at = ph_flatten(outline[i], normal),
                                   .previous = (i + clip.count - 1) % clip.count,
                                   .next = (i + 1) % clip.count};
    uint32_t spoiler_count = 0, start = 0;
    for (uint32_t i = 0; i < count; i++)
        if (turn_at(&clip, &clip.corners[i]) <= 0)
            clip.spoilers[spoiler_count++] = &clip.corners[i];
    grow_tree(&clip, 1, 0, spoiler_count);
    while (clip.left > 2) {
        uint32_t before = clip.left;
        if (clip.work > 0)
            start = cut_ears(&clip, start);
        if (clip.left == before)
            start = cut(&clip, clip.work > 0 ? flattest(&clip, start) : start);
    }
    return true;
}
