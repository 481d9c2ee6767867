/* Fills loops with trapezoids, by a line that sweeps up through the ends and the crossings of their sides. */
#include "core/section/loops.h"

#include <stdlib.h>

#define GRAIN 0.25 /* sides that cross by less than this aren't told apart */

typedef struct side {
    ph_flat_point low, high;
    double slope;
    int winding;
    const ph_cut_piece *piece;
    double key;
    const struct side *partner; /* the right side of the trapezoid that has been open on this one, or NULL */
    double since;
} side;

typedef struct {
    side **active;
    size_t active_count;
    bool trust_winding;
    ph_buffer *trapezoids;
} sweep;

static double x_at(const side *s, double y) {
    return y == s->high.y ? s->high.x : s->low.x + (y - s->low.y) * s->slope;
}

static int by_low_end(const void *first, const void *second) {
    const side *a = first, *b = second;
    return a->low.y != b->low.y ? (a->low.y > b->low.y) - (a->low.y < b->low.y)
                                : (a->piece > b->piece) - (a->piece < b->piece);
}

static size_t list_sides(const ph_cut_piece *pieces, size_t count, side *sides) {
    size_t listed = 0;
    for (const ph_cut_piece *p = pieces; p < pieces + count; p++) {
        bool rises = p->ends[1].y > p->ends[0].y;
        ph_flat_point low = p->ends[!rises], high = p->ends[rises];
        if (low.y < high.y)
            sides[listed++] = (side){.low = low,
                                     .high = high,
                                     .slope = (high.x - low.x) / (high.y - low.y),
                                     .winding = rises ? 1 : -1,
                                     .piece = p};
    }
    qsort(sides, listed, sizeof *sides, by_low_end);
    return listed;
}

/* The order hardly changes from step to step, so an insertion sort is the quickest. */
static void sort_active(sweep *s, double y) {
    for (size_t i = 0; i < s->active_count; i++) {
        side *moved = s->active[i];
        moved->key = x_at(moved, y);
        size_t at = i;
        for (; at > 0 && s->active[at - 1]->key > moved->key; at--)
            s->active[at] = s->active[at - 1];
        s->active[at] = moved;
    }
}

/* Lowers `top` until no sides cross below it, and leaves them in order. */
static double stop_at_crossing(sweep *s, double y, double top) {
    for (;;) {
        sort_active(s, (y + top) / 2);
        double lowest = top;
        for (size_t i = 1; i < s->active_count; i++) {
            const side *left = s->active[i - 1], *right = s->active[i];
            double below = x_at(right, y) - x_at(left, y), above = x_at(right, top) - x_at(left, top);
            double crossing = PH_MIN(below, above) < -GRAIN ? y + (top - y) * below / (below - above) : top;
            if (crossing > y + GRAIN && crossing < top - GRAIN)
                lowest = PH_MIN(lowest, crossing);
        }
        if (lowest == top)
            return top;
        top = lowest;
    }
}

/* A trapezoid stays open for as long as it has the same two sides. */
static void set_partner(sweep *s, side *left, const side *right, double y) {
    const side *old = left->partner;
    if (old == right)
        return;
    if (old) {
        ph_trapezoid done = {{left->since, y},
                             {x_at(left, left->since), x_at(left, y)},
                             {x_at(old, left->since), x_at(old, y)},
                             left->piece->source};
        ph_buffer_append(s->trapezoids, &done, sizeof done);
    }
    left->partner = right;
    left->since = y;
}

static void pair_sides(sweep *s, double y) {
    side *left = NULL;
    int winding = 0;
    for (size_t i = 0; i < s->active_count; i++) {
        side *at = s->active[i];
        winding += at->winding;
        if (!left) {
            left = at;
            continue;
        }
        set_partner(s, at, NULL, y);
        if (s->trust_winding ? winding == 0 : winding % 2 == 0) {
            set_partner(s, left, at, y);
            left = NULL;
        }
    }
}

/* Returns the lowest end of those that go on. */
static double drop_ended(sweep *s, double y) {
    size_t kept = 0;
    double lowest = INFINITY;
    for (size_t i = 0; i < s->active_count; i++) {
        side *at = s->active[i];
        if (at->high.y <= y) {
            set_partner(s, at, NULL, y);
            continue;
        }
        s->active[kept++] = at;
        lowest = PH_MIN(lowest, at->high.y);
    }
    s->active_count = kept;
    return lowest;
}

bool ph_sweep_loops(const ph_loops *loops, ph_buffer *trapezoids, ph_arena *arena, const ph_deadline *deadline,
                    ph_error *error) {
    size_t count = loops->pieces.size / sizeof(ph_cut_piece), next = 0;
    if (!count)
        return true;
    side *sides = PH_NEW(arena, side, count);
    sweep s = {PH_NEW(arena, side *, count), 0, loops->trust_winding, trapezoids};
    if (!sides || !s.active)
        return ph_fail_memory(error);
    count = list_sides((const ph_cut_piece *)loops->pieces.data, count, sides);
    double y = -INFINITY;
    for (size_t step = 1; next < count || s.active_count; step++) {
        for (; next < count && sides[next].low.y <= y; next++)
            s.active[s.active_count++] = &sides[next];
        double top = fmin(drop_ended(&s, y), next < count ? sides[next].low.y : INFINITY);
        top = s.active_count ? stop_at_crossing(&s, y, top) : top;
        pair_sides(&s, y);
        y = top;
        if (step % 256 == 0 && !ph_deadline_check(deadline, error))
            return false;
    }
    return !trapezoids->failed || ph_fail_memory(error);
}

static int by_row(const void *first, const void *second) {
    const ph_flat_point *a = first, *b = second;
    return a->y != b->y ? (a->y > b->y) - (a->y < b->y) : (a->x > b->x) - (a->x < b->x);
}

static const ph_flat_point *find_corner(const ph_flat_point *corners, size_t count, double x, double y) {
    ph_flat_point wanted = {x, y};
    return bsearch(&wanted, corners, count, sizeof *corners, by_row);
}

bool ph_triangulate(const ph_trapezoid *trapezoids, size_t count, ph_arena *arena, ph_flat_triangle_sink *sink,
                    void *context) {
    ph_flat_point *corners = PH_NEW(arena, ph_flat_point, 4 * count);
    if (!corners)
        return false;
    for (size_t i = 0; i < 2 * count; i++) {
        const ph_trapezoid *t = &trapezoids[i / 2];
        corners[2 * i] = (ph_flat_point){t->left[i % 2], t->y[i % 2]};
        corners[2 * i + 1] = (ph_flat_point){t->right[i % 2], t->y[i % 2]};
    }
    qsort(corners, 4 * count, sizeof *corners, by_row);
    size_t distinct = 0;
    for (size_t i = 0; i < 4 * count; i++)
        if (!distinct || by_row(&corners[distinct - 1], &corners[i]))
            corners[distinct++] = corners[i];
    /* Each trapezoid's top and bottom also pass through the corners that its neighbours have there. */
    for (const ph_trapezoid *t = trapezoids; t < trapezoids + count; t++) {
        const ph_flat_point *low = find_corner(corners, distinct, t->left[0], t->y[0]);
        const ph_flat_point *high = find_corner(corners, distinct, t->left[1], t->y[1]);
        for (; low->x < t->right[0]; low++)
            sink(context, (ph_flat_point[]){low[0], low[1], high[0]}, t->source);
        for (; high->x < t->right[1]; high++)
            sink(context, (ph_flat_point[]){low[0], high[1], high[0]}, t->source);
    }
    return true;
}
