/* A hatch: the loops of its boundary, and the choice of how to fill them. */
#include "core/formats/dxf/region.h"

enum { IS_EXTERNAL = 1, IS_POLYLINE = 2, IS_OUTERMOST = 16 };
enum { LINE_EDGE = 1, ARC_EDGE, ELLIPSE_EDGE, SPLINE_EDGE };

/* In steps: for one hatch, and for a whole drawing by each triangle that the limit allows. */
enum { MOST_WORK = 100 << 20, WORK_PER_TRIANGLE = 20 };

/* An ellipse's ends are given as the angles at which they are seen from its centre. */
static double ellipse_parameter(double degrees, double ratio) {
    double sine, cosine;
    ph_sincos_degrees(degrees, &sine, &cosine);
    return atan2(sine, cosine * ratio) * 180 / M_PI;
}

/* A clockwise arc has its angles measured clockwise. */
static ph_dxf_arc arc_of_edge(ph_dxf_tags edge, bool is_ellipse) {
    double size = ph_dxf_number(edge, 40, 1), start = ph_dxf_number(edge, 50, 0), end = ph_dxf_number(edge, 51, 360);
    double ratio = is_ellipse ? size : 1, sweep = ph_dxf_sweep(start, end);
    ph_vec3 major = is_ellipse ? ph_dxf_point(edge, 11) : (ph_vec3){size, 0, 0};
    if (is_ellipse) {
        start = ellipse_parameter(start, ratio);
        sweep = sweep > 360 - 1e-6 ? 360 : ph_dxf_sweep(start, ellipse_parameter(end, ratio));
    }
    ph_vec3 minor = ph_vec3_scale((ph_vec3){-major.y, major.x, 0}, ph_dxf_integer(edge, 73, 1) ? ratio : -ratio);
    return (ph_dxf_arc){ph_dxf_point(edge, 10), major, minor, start, sweep};
}

static bool trace_edge(ph_dxf_drawing *drawing, ph_dxf_tags edge) {
    ph_import *import = drawing->import;
    ph_dxf_points *out = &drawing->outline;
    int32_t kind = ph_dxf_integer(edge, 72, 0);
    if (kind == ARC_EDGE || kind == ELLIPSE_EDGE)
        return ph_dxf_trace_arc(import, out, arc_of_edge(edge, kind == ELLIPSE_EDGE));
    if (kind == SPLINE_EDGE)
        return ph_dxf_trace_spline(import, out, edge, (ph_dxf_spline){ph_dxf_integer(edge, 94, 3), 42, 11, false});
    return ph_dxf_add_point(import, out, ph_dxf_point(edge, 10)) &&
           ph_dxf_add_point(import, out, ph_dxf_point(edge, 11));
}

static double gap(ph_vec3 a, ph_vec3 b) {
    return hypot(a.x - b.x, a.y - b.y);
}

static void reverse(ph_vec3 *first, ph_vec3 *last) {
    for (; first < last; first++, last--) {
        ph_vec3 kept = *first;
        *first = *last;
        *last = kept;
    }
}

/* Edges come in order, but not all programs turn them to run the same way. */
static bool trace_edges(ph_dxf_drawing *drawing, ph_dxf_tags path) {
    ph_dxf_tags edge;
    for (size_t number = 0; ph_dxf_next_run(&path, 72, &edge); number++) {
        size_t before = drawing->outline.count;
        if (!trace_edge(drawing, edge))
            return false;
        if (!before || drawing->outline.count == before)
            continue;
        ph_vec3 *points = drawing->outline.items, *first = points + before, *last = points + drawing->outline.count - 1;
        if (number == 1 &&
            2 * fmin(gap(*points, *first), gap(*points, *last)) < fmin(gap(first[-1], *first), gap(first[-1], *last)))
            reverse(points, first - 1);
        if (2 * gap(first[-1], *last) < gap(first[-1], *first))
            reverse(first, last);
    }
    return true;
}

/* Edges meet only to the digits that were written, and the hair between two would be a fold in the loop. */
static bool keep_loop(ph_dxf_drawing *drawing, ph_dxf_region *region, double elevation) {
    const ph_dxf_points *outline = &drawing->outline;
    ph_dxf_loop loop = {PH_NEW(region->scratch, ph_vec3, outline->count + 1), 0};
    if (!loop.points)
        return ph_fail_memory(drawing->import->error);
    double length = 0;
    for (size_t i = 1; i < outline->count; i++)
        length += gap(outline->items[i - 1], outline->items[i]);
    for (size_t i = 0; i < outline->count; i++)
        if (gap(outline->items[i], outline->items[(i + 1) % outline->count]) > 1e-7 * length)
            loop.points[loop.count++] = (ph_vec3){outline->items[i].x, outline->items[i].y, elevation};
    if (loop.count >= 3) {
        region->loops[region->loop_count++] = loop;
        region->point_count += loop.count;
    }
    return ph_build_allows(drawing->import->builder, (double)region->point_count, 0);
}

/* The style may say to pass over all islands, or those within islands. */
static bool read_loops(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_region *region) {
    int32_t style = ph_dxf_integer(tags, 75, 0), all_flags = 0;
    int32_t wanted = style == 2 ? IS_EXTERNAL : style == 1 ? IS_EXTERNAL | IS_OUTERMOST : 0;
    ph_dxf_tags paths = ph_dxf_before(ph_dxf_before(tags, 75), 98), path;
    size_t count = 0;
    for (ph_dxf_tags rest = paths; ph_dxf_next_run(&rest, 92, &path); count++)
        all_flags |= ph_dxf_integer(path, 92, 0);
    if (!(region->loops = PH_NEW(region->scratch, ph_dxf_loop, count + 1)))
        return ph_fail_memory(drawing->import->error);
    double elevation = ph_dxf_number(tags, 30, 0);
    while (ph_dxf_next_run(&paths, 92, &path)) {
        int32_t flags = ph_dxf_integer(path, 92, 0);
        drawing->outline.count = 0;
        if (all_flags & wanted & IS_EXTERNAL && !(flags & wanted))
            continue;
        if (!(flags & IS_POLYLINE ? ph_dxf_trace_polyline(drawing, path) : trace_edges(drawing, path)) ||
            !keep_loop(drawing, region, elevation))
            return false;
    }
    return true;
}

static bool can_afford(ph_dxf_drawing *drawing, double cost) {
    double most = WORK_PER_TRIANGLE * (double)drawing->import->source->limits.triangles;
    if (!(cost <= MOST_WORK && drawing->hatching_work + cost <= most))
        return false;
    drawing->hatching_work += cost;
    return true;
}

static bool draw_boundary(ph_dxf_drawing *drawing, const ph_dxf_region *region) {
    for (size_t i = 0; i < region->loop_count; i++)
        if (!ph_dxf_draw(drawing, PH_DXF_LOOP, region->loops[i].points, region->loops[i].count))
            return false;
    return ph_dxf_omit(drawing, "a HATCH that is too dense, or has no pattern, is drawn as its boundary");
}

static bool fill(ph_dxf_drawing *drawing, ph_dxf_tags tags, const ph_dxf_region *region) {
    if (ph_dxf_integer(tags, 70, 0) & 1) {
        if (!can_afford(drawing, (double)region->loop_count * (double)region->point_count))
            return draw_boundary(drawing, region);
        return ph_dxf_fill_solid(drawing, region) &&
               (!ph_dxf_integer(tags, 450, 0) || ph_dxf_omit(drawing, "a HATCH's gradient is drawn in one colour"));
    }
    ph_dxf_tags families = ph_dxf_from(tags, 78), family;
    double cost = 0;
    for (ph_dxf_tags rest = families; cost <= MOST_WORK && ph_dxf_next_run(&rest, 53, &family);)
        cost += ph_dxf_pattern_cost(region, family);
    if (cost == 0 || !can_afford(drawing, cost))
        return draw_boundary(drawing, region);
    while (ph_dxf_next_run(&families, 53, &family))
        if (!ph_dxf_fill_pattern(drawing, region, family))
            return false;
    return true;
}

bool ph_dxf_read_hatch(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_arena scratch = {0};
    ph_dxf_region region = {.scratch = &scratch};
    drawing->pen.dashed = 0;
    bool ok = read_loops(drawing, tags, &region) && (!region.loop_count || fill(drawing, tags, &region));
    ph_arena_release(&scratch);
    return ok;
}
