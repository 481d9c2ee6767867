/* Arcs and splines as rows of points. Each function adds to `out`. */
#pragma once

#include "core/formats/dxf/tags.h"

typedef PH_LIST(ph_vec3) ph_dxf_points;

/* Within the limit on vertices. */
bool ph_dxf_add_point(ph_import *import, ph_dxf_points *out, ph_vec3 point);
/* Every point of the code. */
bool ph_dxf_add_points(ph_import *import, ph_dxf_points *out, ph_dxf_tags tags, int code);

/* centre + major · cos t + minor · sin t, for t from `start` through `sweep`, in degrees. */
typedef struct {
    ph_vec3 centre, major, minor;
    double start, sweep;
} ph_dxf_arc;

/* Anticlockwise, above 0 and up to a whole turn. */
double ph_dxf_sweep(double start, double end);
bool ph_dxf_trace_arc(ph_import *import, ph_dxf_points *out, ph_dxf_arc arc);

/* The points strictly between two of a polyline. A bulge is the tangent of a quarter of the arc's angle. */
bool ph_dxf_trace_bulge(ph_import *import, ph_dxf_points *out, ph_vec3 from, ph_vec3 to, double bulge);

/* Where a SPLINE and a hatch's spline edge differ. Both have knots in 40, control points in 10, fit points in 11 and
 * tangents in 12 and 13. */
typedef struct {
    int32_t degree;
    int weight_code, fit_code;
    bool is_closed;
} ph_dxf_spline;

bool ph_dxf_trace_spline(ph_import *import, ph_dxf_points *out, ph_dxf_tags tags, ph_dxf_spline spline);
