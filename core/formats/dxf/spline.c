/* NURBS curves by de Boor's algorithm, and the cubic spline through fit points. */
#include "core/formats/dxf/curve.h"

enum { HIGHEST_DEGREE = 25, MOST_SPAN_STEPS = 32, LEAST_SPAN_STEPS = 6, CURVE_STEPS = 1024 };

/* A closed fit is solved as an open one with so many points more at each end, each of which quarters the error. */
enum { OVERLAP = 16 };

typedef struct {
    ph_vec4 *points; /* times their weights */
    double *knots;
    size_t count, degree;
} nurbs_curve;

static size_t span_steps(size_t spans) {
    return PH_CLAMP(CURVE_STEPS / spans, LEAST_SPAN_STEPS, MOST_SPAN_STEPS);
}

static ph_vec3 evaluate(const nurbs_curve *curve, size_t span, double t) {
    ph_vec4 points[HIGHEST_DEGREE + 1];
    size_t degree = curve->degree;
    for (size_t i = 0; i <= degree; i++)
        points[i] = curve->points[span - degree + i];
    for (size_t round = 1; round <= degree; round++) {
        for (size_t i = degree; i >= round; i--) {
            double low = curve->knots[span - degree + i],
                   share = (t - low) / (curve->knots[span + 1 + i - round] - low);
            points[i] = ph_vec4_combine(1 - share, points[i - 1], share, points[i]);
        }
    }
    return ph_vec3_scale(ph_vec4_xyz(points[degree]), 1 / points[degree].w);
}

/* False unless there are as many as the curve needs, in order, and with room between them. */
static bool read_knots(nurbs_curve *curve, ph_dxf_tags tags) {
    size_t count = 0, wanted = curve->count + curve->degree + 1;
    for (ph_dxf_tags run; ph_dxf_next_run(&tags, 40, &run); count++) {
        if (count == wanted || (count && !(run.at->number >= curve->knots[count - 1] - 1e-9)))
            return false;
        curve->knots[count] = count ? fmax(run.at->number, curve->knots[count - 1]) : run.at->number;
    }
    return count == wanted && curve->knots[curve->count] > curve->knots[curve->degree];
}

static void space_knots(nurbs_curve *curve, bool is_closed) {
    for (size_t i = 0; is_closed && i < curve->degree; i++)
        curve->points[curve->count++] = curve->points[i];
    for (size_t i = 0; i <= curve->count + curve->degree; i++)
        curve->knots[i] = (double)(is_closed ? i : PH_CLAMP(i, curve->degree, curve->count));
}

static bool trace_controlled(ph_import *import, ph_dxf_points *out, const ph_dxf_points *controls, ph_dxf_tags tags,
                             ph_dxf_spline spline, ph_arena *scratch) {
    size_t count = controls->count, degree = PH_MIN((size_t)PH_CLAMP(spline.degree, 1, HIGHEST_DEGREE), count - 1);
    nurbs_curve curve = {PH_NEW(scratch, ph_vec4, count + degree), PH_NEW(scratch, double, count + 2 * degree + 1),
                         count, degree};
    if (!curve.points || !curve.knots)
        return ph_fail_memory(import->error);
    ph_dxf_tags weights = tags, run;
    for (size_t i = 0; i < count; i++) {
        double weight = ph_dxf_next_run(&weights, spline.weight_code, &run) && run.at->number ? run.at->number : 1;
        curve.points[i] = ph_vec4_from(ph_vec3_scale(controls->items[i], weight), weight);
    }
    if (!read_knots(&curve, tags))
        space_knots(&curve, spline.is_closed);
    size_t steps = degree == 1 ? 1 : span_steps(curve.count - degree), last = degree;
    for (size_t span = degree; span < curve.count; span++) {
        double from = curve.knots[span], length = curve.knots[span + 1] - from;
        for (size_t i = 0; length > 0 && i < steps; i++)
            if (!ph_dxf_add_point(import, out, evaluate(&curve, span, from + length * (double)i / (double)steps)))
                return false;
        last = length > 0 ? span : last;
    }
    return ph_dxf_add_point(import, out, evaluate(&curve, last, curve.knots[last + 1]));
}

typedef struct {
    ph_vec3 at, slope;
    double length; /* of the chord to the next */
    double factor; /* of the next slope, while the slopes are being solved for */
} fit_point;

static ph_vec3 chord_slope(const fit_point *from) {
    return ph_vec3_scale(ph_vec3_sub(from[1].at, from->at), 1 / from->length);
}

/* Curvature is continuous, the parameter is chord length, and an end with no tangent is straight, as in AutoCAD. */
static void solve_slopes(fit_point *points, size_t count, ph_vec3 start_tangent, ph_vec3 end_tangent) {
    for (size_t i = 0; i < count; i++) {
        bool is_first = i == 0, is_last = i == count - 1;
        double before = is_first ? 0 : 1 / points[i - 1].length, after = is_last ? 0 : 1 / points[i].length;
        ph_vec3 tangent = is_first ? start_tangent : is_last ? end_tangent : (ph_vec3){0}, sum = {0};
        if (ph_vec3_length(tangent) > 0) {
            points[i].slope = ph_vec3_unit(tangent);
            points[i].factor = 0;
            continue;
        }
        double pivot = 2 * (before + after);
        if (!is_first) {
            sum =
                ph_vec3_scale(ph_vec3_sub(ph_vec3_scale(chord_slope(&points[i - 1]), 3), points[i - 1].slope), before);
            pivot -= before * points[i - 1].factor;
        }
        if (!is_last)
            sum = ph_vec3_add(sum, ph_vec3_scale(chord_slope(&points[i]), 3 * after));
        points[i].slope = ph_vec3_scale(sum, 1 / pivot);
        points[i].factor = after / pivot;
    }
    for (size_t i = count - 1; i-- > 0;)
        points[i].slope = ph_vec3_sub(points[i].slope, ph_vec3_scale(points[i + 1].slope, points[i].factor));
}

static ph_vec3 hermite(const fit_point *from, double t) {
    ph_vec3 bend = ph_vec3_sub(ph_vec3_scale(from->slope, 1 - t), ph_vec3_scale(from[1].slope, t));
    return ph_vec3_add(ph_vec3_between(from->at, from[1].at, t * t * (3 - 2 * t)),
                       ph_vec3_scale(bend, from->length * t * (1 - t)));
}

static bool is_apart(ph_vec3 a, ph_vec3 b) {
    return ph_vec3_length(ph_vec3_sub(a, b)) > 0;
}

static bool trace_fitted(ph_import *import, ph_dxf_points *out, ph_dxf_points *fits, ph_dxf_tags tags, bool is_closed,
                         ph_arena *scratch) {
    size_t distinct = 1;
    for (size_t i = 1; i < fits->count; i++)
        if (is_apart(fits->items[i], fits->items[distinct - 1]))
            fits->items[distinct++] = fits->items[i];
    is_closed &= distinct > 2;
    distinct -= is_closed && !is_apart(fits->items[0], fits->items[distinct - 1]);
    size_t overlap = is_closed ? OVERLAP : 0, spans = distinct - !is_closed, count = spans + 1 + 2 * overlap;
    if (!spans)
        return ph_dxf_add_point(import, out, fits->items[0]);
    fit_point *points = PH_NEW_ZEROED(scratch, fit_point, count);
    if (!points)
        return ph_fail_memory(import->error);
    for (size_t i = 0; i < count; i++) {
        points[i].at = fits->items[(i + overlap * (distinct - 1)) % distinct];
        if (i)
            points[i - 1].length = ph_vec3_length(ph_vec3_sub(points[i].at, points[i - 1].at));
    }
    solve_slopes(points, count, ph_dxf_point(tags, 12), ph_dxf_point(tags, 13));
    for (size_t steps = span_steps(spans), i = 0; i < spans * steps; i++)
        if (!ph_dxf_add_point(import, out, hermite(&points[overlap + i / steps], (double)(i % steps) / (double)steps)))
            return false;
    return ph_dxf_add_point(import, out, points[overlap + spans].at);
}

bool ph_dxf_trace_spline(ph_import *import, ph_dxf_points *out, ph_dxf_tags tags, ph_dxf_spline spline) {
    ph_dxf_points given = {0};
    ph_arena scratch = {0};
    bool ok = spline.fit_code == 10 || ph_dxf_add_points(import, &given, tags, 10);
    if (ok && given.count > 1) {
        ok = trace_controlled(import, out, &given, tags, spline, &scratch);
    } else if (ok) {
        given.count = 0;
        ok = ph_dxf_add_points(import, &given, tags, spline.fit_code) &&
             (!given.count || trace_fitted(import, out, &given, tags, spline.is_closed, &scratch));
    }
    ph_arena_release(&scratch);
    free(given.items);
    return ok;
}
