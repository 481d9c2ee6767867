#include "core/view/view.h"

/* A direction in a curved projection's own coordinates: radians, but for the cylinder's height. */
static ph_vec3 curve_coordinates(ph_curve curve, ph_vec3 eye) {
    double ahead = 0 - eye.z;
    if (curve == PH_CURVE_FISHEYE) {
        double aside = hypot(eye.x, eye.y), angle = atan2(aside, ahead);
        return aside > 0 ? (ph_vec3){angle * eye.x / aside, angle * eye.y / aside, 0} : (ph_vec3){angle, 0, 0};
    }
    double level = hypot(eye.x, eye.z), longitude = atan2(eye.x + 0.0, ahead);
    if (curve == PH_CURVE_EQUIRECTANGULAR)
        return (ph_vec3){longitude, atan2(eye.y, level), 0};
    return (ph_vec3){longitude, eye.y == 0 ? 0 : eye.y / level, 0};
}

ph_vec4 ph_view_eye_to_clip(const ph_view *view, ph_vec4 eye) {
    if (view->curve == PH_CURVE_NONE)
        return ph_mat4_apply(&view->projection, eye);
    ph_vec3 direction = ph_vec3_scale(ph_vec4_xyz(eye), eye.w < 0 ? -1 : 1);
    ph_vec3 own = curve_coordinates(view->curve, direction);
    double distance = ph_vec3_length(direction) / fabs(eye.w);
    return (ph_vec4){own.x * view->curve_scale[0], own.y * view->curve_scale[1],
                     2 * (distance - view->near) / (view->far - view->near) - 1, 1};
}

bool ph_view_curved_ray(const ph_view *view, double ndc_x, double ndc_y, ph_vec3 *direction) {
    double x = ndc_x / view->curve_scale[0], y = ndc_y / view->curve_scale[1];
    if (view->curve == PH_CURVE_FISHEYE) {
        double angle = sqrt(x * x + y * y), aside = angle > 0 ? sin(angle) / angle : 0;
        *direction = (ph_vec3){x * aside, y * aside, -cos(angle)};
        return angle <= view->curve_reach;
    }
    if (view->curve == PH_CURVE_CYLINDRICAL) {
        *direction = ph_vec3_unit((ph_vec3){sin(x), y, -cos(x)});
        return fabs(x) <= M_PI;
    }
    *direction = (ph_vec3){sin(x) * cos(y), sin(y), -cos(x) * cos(y)};
    return fabs(x) <= M_PI && fabs(y) <= M_PI_2;
}

ph_vec3 ph_view_window(const ph_view *view, ph_vec3 ndc) {
    const double *depths = view->depth_range;
    return (ph_vec3){view->viewport.x + (ndc.x + 1) * view->viewport.width / 2,
                     view->viewport.y + (ndc.y + 1) * view->viewport.height / 2,
                     depths[0] + (ndc.z + 1) * (depths[1] - depths[0]) / 2};
}
