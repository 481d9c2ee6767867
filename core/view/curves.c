/* Projections under which straight lines bend. Each is a chart of the directions, and a row of the table. */
#include "core/view/view.h"

static ph_vec2 to_cylinder(ph_vec3 eye) {
    return (ph_vec2){atan2(eye.x + 0.0, 0 - eye.z), eye.y == 0 ? 0 : eye.y / sqrt(eye.x * eye.x + eye.z * eye.z)};
}

static ph_vec3 from_cylinder(ph_vec2 at) {
    return ph_vec3_unit((ph_vec3){sin(at.x), at.y, -cos(at.x)});
}

static ph_vec2 to_globe(ph_vec3 eye) {
    return (ph_vec2){atan2(eye.x + 0.0, 0 - eye.z), atan2(eye.y, sqrt(eye.x * eye.x + eye.z * eye.z))};
}

static ph_vec3 from_globe(ph_vec2 at) {
    return (ph_vec3){sin(at.x) * cos(at.y), sin(at.y), -cos(at.x) * cos(at.y)};
}

static ph_vec2 to_disc(ph_vec3 eye) {
    double aside = sqrt(eye.x * eye.x + eye.y * eye.y), angle = atan2(aside, 0 - eye.z);
    return aside > 0 ? (ph_vec2){angle * eye.x / aside, angle * eye.y / aside} : (ph_vec2){angle, 0};
}

static ph_vec3 from_disc(ph_vec2 at) {
    double angle = sqrt(at.x * at.x + at.y * at.y), aside = angle > 0 ? sin(angle) / angle : 0;
    return (ph_vec3){at.x * aside, at.y * aside, -cos(angle)};
}

static ph_vec2 to_plane(ph_vec3 eye) {
    return (ph_vec2){eye.x / -eye.z, eye.y / -eye.z};
}

static ph_vec3 from_plane(ph_vec2 at) {
    return ph_vec3_unit((ph_vec3){at.x, at.y, -1});
}

static const struct {
    ph_vec2 (*to_chart)(ph_vec3 eye);
    ph_vec3 (*from_chart)(ph_vec2 at);
    ph_vec2 edge; /* of the chart */
    bool is_round;
} curves[] = {
    [PH_CURVE_CYLINDRICAL] = {to_cylinder, from_cylinder, {M_PI, INFINITY}, false},
    [PH_CURVE_FISHEYE] = {to_disc, from_disc, {INFINITY, INFINITY}, true},
    [PH_CURVE_EQUIRECTANGULAR] = {to_globe, from_globe, {M_PI, M_PI_2}, false},
    [PH_CURVE_OPENCV] = {to_plane, from_plane, {INFINITY, INFINITY}, true},
    [PH_CURVE_OPENCV_FISHEYE] = {to_disc, from_disc, {INFINITY, INFINITY}, true},
};

static double angle_aside(ph_vec3 eye) {
    return atan2(sqrt(eye.x * eye.x + eye.y * eye.y), 0 - eye.z);
}

bool ph_view_reaches(const ph_view *view, ph_vec3 eye) {
    return !curves[view->curve].is_round || angle_aside(eye) <= view->curve_reach;
}

ph_vec2 ph_curve_coordinates(const ph_view *view, ph_vec3 eye) {
    ph_vec2 at = curves[view->curve].to_chart(eye);
    return ph_view_is_distorted(view) ? ph_distort(&view->distortion, at) : at;
}

ph_vec2 ph_curve_unfolded(const ph_view *view, ph_vec3 eye) {
    if (!ph_view_is_distorted(view) || ph_view_reaches(view, eye))
        return ph_curve_coordinates(view, eye);
    ph_vec2 way = to_disc(eye);
    double angle = angle_aside(eye), to_rim = view->distortion.radius / angle, beyond = 1 + angle - view->curve_reach;
    ph_vec2 rim = ph_distort(&view->distortion, (ph_vec2){way.x * to_rim, way.y * to_rim});
    return (ph_vec2){rim.x * beyond, rim.y * beyond};
}

bool ph_curve_direction(const ph_view *view, ph_vec2 own, ph_vec3 *direction) {
    ph_vec2 at = own, edge = curves[view->curve].edge;
    bool shows = ph_view_is_distorted(view)     ? ph_undistort(&view->distortion, own, &at)
                 : curves[view->curve].is_round ? sqrt(at.x * at.x + at.y * at.y) <= view->curve_reach
                                                : fabs(at.x) <= edge.x && fabs(at.y) <= edge.y;
    *direction = curves[view->curve].from_chart(at);
    return shows;
}
