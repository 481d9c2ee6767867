/* Points, arcs and bulges. */
#include "core/base/matrix.h"
#include "core/formats/dxf/curve.h"

/* A chord then strays from its arc by 0.05% of the radius. */
enum { QUADRANT_STEPS = 24 };

bool ph_dxf_add_point(ph_import *import, ph_dxf_points *out, ph_vec3 point) {
    if (out->count < out->room) {
        out->items[out->count++] = point;
        return true;
    }
    return ph_build_allows(import->builder, (double)out->count, 0) && PH_APPEND(import, out, &point);
}

bool ph_dxf_add_points(ph_import *import, ph_dxf_points *out, ph_dxf_tags tags, int code) {
    for (ph_dxf_tags run; ph_dxf_next_run(&tags, code, &run);)
        if (!ph_dxf_add_point(import, out, ph_dxf_point(run, code)))
            return false;
    return true;
}

double ph_dxf_sweep(double start, double end) {
    double sweep = fmod(end - start, 360);
    sweep += sweep < 0 ? 360 : 0;
    /* A whole turn in radians is often written a little long. */
    return sweep == 0 || (sweep < 1e-3 && fabs(end - start) > 180) ? 360 : sweep;
}

static ph_vec3 point_on(const ph_dxf_arc *arc, double degrees) {
    double sine, cosine;
    ph_sincos_degrees(degrees, &sine, &cosine);
    return ph_vec3_add(arc->centre, ph_vec3_add(ph_vec3_scale(arc->major, cosine), ph_vec3_scale(arc->minor, sine)));
}

/* Quadrant by quadrant, so that the bounds are exact. A short arc may be of a huge circle, and gets finer steps. */
bool ph_dxf_trace_arc(ph_import *import, ph_dxf_points *out, ph_dxf_arc arc) {
    if (!isfinite(arc.start + arc.sweep))
        return ph_dxf_add_point(import, out, (ph_vec3){NAN, NAN, NAN});
    if (arc.sweep < 0)
        arc = (ph_dxf_arc){arc.centre, arc.major, ph_vec3_scale(arc.minor, -1), -arc.start, -arc.sweep};
    double from = fmod(arc.start, 360), end = from + fmin(arc.sweep, 360), hair = 1e-6;
    while (from < end) {
        double to = 90 * (floor((from + hair) / 90) + 1);
        to = to > end - hair ? end : to;
        int steps = (int)fmax(ceil(QUADRANT_STEPS * sqrt((to - from) / 90) - hair), 1);
        for (int i = 0; i < steps; i++)
            if (!ph_dxf_add_point(import, out, point_on(&arc, from + (to - from) * i / steps)))
                return false;
        from = to;
    }
    return ph_dxf_add_point(import, out, point_on(&arc, end));
}

bool ph_dxf_trace_bulge(ph_import *import, ph_dxf_points *out, ph_vec3 from, ph_vec3 to, double bulge) {
    ph_vec3 across = {from.y - to.y, to.x - from.x, 0};
    if (!(fabs(bulge) > 1e-6) || !(ph_vec3_dot(across, across) > 0))
        return true;
    ph_vec3 centre = ph_vec3_add(ph_vec3_between(from, to, 0.5), ph_vec3_scale(across, (1 / bulge - bulge) / 4));
    double radius = hypot(from.x - centre.x, from.y - centre.y);
    ph_dxf_arc arc = {centre,
                      {radius, 0, 0},
                      {0, radius, 0},
                      atan2(from.y - centre.y, from.x - centre.x) * 180 / M_PI,
                      4 * atan(bulge) * 180 / M_PI};
    size_t first = out->count;
    if (!ph_dxf_trace_arc(import, out, arc))
        return false;
    size_t inner = PH_MAX(out->count - first, 2) - 2;
    for (size_t i = first; i < first + inner; i++)
        out->items[i] = out->items[i + 1];
    out->count = first + inner;
    return true;
}
