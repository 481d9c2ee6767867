/* A solid fill. Each hole is joined to the loop around it by a cut of no width, which leaves one polygon. */
#include "core/formats/dxf/region.h"

#include <string.h>

typedef struct nested_loop {
    ph_dxf_loop loop;
    size_t rightmost, depth;
    double area;
    const struct nested_loop *parent;
} nested_loop;

static nested_loop survey_loop(ph_dxf_loop loop) {
    nested_loop nested = {.loop = loop};
    const ph_vec3 *points = loop.points;
    for (size_t i = 1; i < loop.count; i++) {
        nested.rightmost = points[i].x > points[nested.rightmost].x ? i : nested.rightmost;
        nested.area += ph_vec3_cross(ph_vec3_sub(points[i - 1], *points), ph_vec3_sub(points[i], *points)).z;
    }
    return nested;
}

static bool surrounds(const ph_dxf_loop *loop, ph_vec3 point) {
    bool is_inside = false;
    double x;
    for (size_t i = 0, before = loop->count - 1; i < loop->count; before = i++)
        is_inside ^= ph_dxf_crosses(loop->points[before], loop->points[i], point.y, &x) && x > point.x;
    return is_inside;
}

/* By a point a little way in from an edge, since loops may touch. */
static void find_parent(nested_loop *own, const nested_loop *all, size_t count) {
    const ph_vec3 *points = own->loop.points;
    ph_vec3 from = points[own->rightmost], to = from;
    for (size_t i = 1; i < own->loop.count && to.x == from.x && to.y == from.y; i++)
        to = points[(own->rightmost + i) % own->loop.count];
    ph_vec3 inwards = ph_vec3_scale((ph_vec3){from.y - to.y, to.x - from.x, 0}, copysign(1e-3, own->area));
    ph_vec3 probe = ph_vec3_add(ph_vec3_between(from, to, 0.5), inwards);
    for (const nested_loop *other = all; other < all + count; other++) {
        if (!(fabs(other->area) > fabs(own->area)) || !surrounds(&other->loop, probe))
            continue;
        own->depth++;
        own->parent = !own->parent || fabs(other->area) < fabs(own->parent->area) ? other : own->parent;
    }
}

static int from_the_right(const void *left, const void *right) {
    const nested_loop *a = left, *b = right;
    double x = a->loop.points[a->rightmost].x, other = b->loop.points[b->rightmost].x;
    return (x < other) - (x > other);
}

/* All the way round, from its rightmost point. */
static void copy_loop(ph_vec3 *out, const nested_loop *nested, bool is_anticlockwise) {
    size_t count = nested->loop.count;
    for (size_t i = 0; i < count; i++)
        out[i] =
            nested->loop.points[(nested->rightmost + ((nested->area > 0) == is_anticlockwise ? i : count - i)) % count];
}

/* The cut runs to the right, to the nearest edge. Holes come from the right, so none that is still loose is in its way.
 */
static void join_hole(ph_dxf_loop *polygon, const nested_loop *hole) {
    ph_vec3 *points = polygon->points, start = hole->loop.points[hole->rightmost], end = {INFINITY, start.y, start.z};
    size_t edge = 0, added = hole->loop.count + 3;
    for (size_t i = 0; i < polygon->count; i++) {
        ph_vec3 to = points[(i + 1) % polygon->count];
        double x;
        if (to.y > points[i].y && ph_dxf_crosses(points[i], to, start.y, &x) && x >= start.x && x < end.x) {
            end.x = x;
            edge = i;
        }
    }
    if (!isfinite(end.x))
        return;
    ph_vec3 *gap = points + edge + 1;
    memmove(gap + added, gap, (polygon->count - edge - 1) * sizeof *points);
    gap[0] = gap[added - 1] = end;
    copy_loop(gap + 1, hole, false);
    gap[added - 2] = start;
    polygon->count += added;
}

static void drop_repeats(ph_dxf_loop *polygon) {
    size_t kept = 0;
    for (size_t i = 0; i < polygon->count; i++) {
        ph_vec3 point = polygon->points[i], next = polygon->points[i + 1 < polygon->count ? i + 1 : 0];
        if (point.x != next.x || point.y != next.y)
            polygon->points[kept++] = point;
    }
    polygon->count = kept;
}

bool ph_dxf_fill_solid(ph_dxf_drawing *drawing, const ph_dxf_region *region) {
    size_t count = region->loop_count;
    nested_loop *loops = PH_NEW(region->scratch, nested_loop, count);
    ph_dxf_loop polygon = {PH_NEW(region->scratch, ph_vec3, region->point_count + 3 * count), 0};
    if (!loops || !polygon.points)
        return ph_fail_memory(drawing->import->error);
    for (size_t i = 0; i < count; i++)
        loops[i] = survey_loop(region->loops[i]);
    qsort(loops, count, sizeof *loops, from_the_right);
    for (size_t i = 0; i < count; i++)
        find_parent(&loops[i], loops, count);
    for (const nested_loop *outer = loops; outer < loops + count; outer++) {
        if (outer->depth % 2)
            continue;
        copy_loop(polygon.points, outer, true);
        polygon.count = outer->loop.count;
        for (const nested_loop *hole = loops; hole < loops + count; hole++)
            if (hole->parent == outer && hole->depth % 2)
                join_hole(&polygon, hole);
        drop_repeats(&polygon);
        if (!ph_dxf_draw(drawing, PH_DXF_FACE, polygon.points, polygon.count))
            return false;
    }
    return true;
}
