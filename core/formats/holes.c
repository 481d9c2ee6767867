/* After Eberly, "Triangulation by Ear Clipping" (2002). Holes are joined from the right, so that none that is still
 * loose is in a cut's way. */
#include "core/formats/holes.h"

#include "core/formats/plane.h"

#include <stdlib.h>
#include <string.h>

typedef ph_flat_point point;

typedef struct {
    uint32_t first, count, rightmost;
    double right;
    bool is_anticlockwise;
} hole;

typedef struct {
    point *points; /* the outer loop runs anticlockwise in these */
    uint32_t *corners;
    size_t count;
} outline;

static point corner_at(const outline *own, size_t place) {
    return own->points[own->corners[place % own->count]];
}

/* The ends of earlier cuts are in the outline twice, and only one of the two opens towards a given point. */
static bool opens_towards(const outline *own, size_t place, point target) {
    point before = corner_at(own, place + own->count - 1), at = corner_at(own, place),
          after = corner_at(own, place + 1);
    bool inside_first = ph_turn(before, at, target) >= 0, inside_second = ph_turn(at, after, target) >= 0;
    return ph_turn(before, at, after) > 0 ? inside_first && inside_second : inside_first || inside_second;
}

/* The nearest edge to the right of `start`: the place of its right end, or SIZE_MAX. */
static size_t cast_ray(const outline *own, point start, point *hit) {
    size_t found = SIZE_MAX;
    *hit = (point){INFINITY, start.y};
    for (size_t i = 0; i < own->count; i++) {
        point from = corner_at(own, i), to = corner_at(own, i + 1);
        if (!(from.y <= start.y && start.y <= to.y && from.y < to.y) || ph_turn(from, to, start) < 0)
            continue;
        double x = from.x + (start.y - from.y) / (to.y - from.y) * (to.x - from.x);
        if (x < hit->x) {
            hit->x = x;
            found = start.y == from.y || (start.y != to.y && from.x > to.x) ? i : (i + 1) % own->count;
        }
    }
    return found;
}

/* That end is in sight unless other corners are in the triangle that it makes with the ray. Then the one nearest the
 * ray in angle is. */
static size_t find_in_sight(const outline *own, point start) {
    point hit;
    size_t best = cast_ray(own, start, &hit);
    if (best == SIZE_MAX)
        return best;
    point end = corner_at(own, best);
    double side = end.y < start.y ? -1 : 1, least_slope = INFINITY;
    for (size_t i = 0; i < own->count; i++) {
        point p = corner_at(own, i);
        if (p.x <= start.x || p.x > end.x || side * (p.y - start.y) < 0 || side * ph_turn(hit, end, p) < 0 ||
            side * ph_turn(end, start, p) < 0 || !opens_towards(own, i, start))
            continue;
        double slope = fabs(p.y - start.y) / (p.x - start.x);
        if (slope < least_slope || (slope == least_slope && p.x < corner_at(own, best).x)) {
            least_slope = slope;
            best = i;
        }
    }
    return best;
}

static void join(outline *own, const hole *inner) {
    size_t place = find_in_sight(own, own->points[inner->first + inner->rightmost]), added = inner->count + 2;
    if (place == SIZE_MAX)
        return;
    uint32_t *gap = own->corners + place;
    memmove(gap + added, gap, (own->count - place) * sizeof *gap);
    for (uint32_t i = 0; i <= inner->count; i++)
        gap[1 + i] =
            inner->first + (inner->rightmost + (inner->is_anticlockwise ? inner->count - i : i)) % inner->count;
    own->count += added;
}

static int from_the_right(const void *left, const void *right) {
    const hole *a = left, *b = right;
    return a->right != b->right ? (a->right < b->right) - (a->right > b->right)
                                : (a->first > b->first) - (a->first < b->first);
}

const uint32_t *ph_join_holes(const ph_vec3 *points, const uint32_t *starts, size_t loop_count, ph_arena *scratch,
                              size_t *count) {
    size_t total = starts[loop_count], hole_count = 0;
    outline own = {PH_NEW(scratch, point, total), PH_NEW(scratch, uint32_t, total + 2 * loop_count), starts[1]};
    hole *holes = PH_NEW(scratch, hole, loop_count);
    if (!own.points || !own.corners || !holes)
        return NULL;
    ph_vec3 normal = ph_polygon_normal(points, starts[1]);
    for (uint32_t i = 0; i < total; i++) {
        own.points[i] = ph_flatten(points[i], normal);
        own.corners[i] = i;
    }
    for (size_t i = 1; i < loop_count; i++) {
        hole inner = {starts[i], starts[i + 1] - starts[i], .right = -INFINITY};
        inner.is_anticlockwise = ph_vec3_dot(ph_polygon_normal(points + inner.first, inner.count), normal) > 0;
        for (uint32_t k = 0; k < inner.count; k++)
            if (own.points[inner.first + k].x > inner.right)
                inner.right = own.points[inner.first + (inner.rightmost = k)].x;
        if (inner.count >= 3)
            holes[hole_count++] = inner;
    }
    qsort(holes, hole_count, sizeof *holes, from_the_right);
    for (size_t i = 0; i < hole_count; i++)
        join(&own, &holes[i]);
    *count = own.count;
    return own.corners;
}
