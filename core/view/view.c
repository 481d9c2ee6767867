#include "core/view/view.h"

void ph_curve_coordinates(ph_curve curve, ph_vec3 eye, double own[2]) {
    double ahead = 0 - eye.z;
    if (curve == PH_CURVE_FISHEYE) {
        double aside = sqrt(eye.x * eye.x + eye.y * eye.y), angle = atan2(aside, ahead);
        own[0] = aside > 0 ? angle * eye.x / aside : angle;
        own[1] = aside > 0 ? angle * eye.y / aside : 0;
        return;
    }
    double level = sqrt(eye.x * eye.x + eye.z * eye.z);
    own[0] = atan2(eye.x + 0.0, ahead);
    own[1] = curve == PH_CURVE_EQUIRECTANGULAR ? atan2(eye.y, level) : eye.y == 0 ? 0 : eye.y / level;
}

ph_vec4 ph_view_eye_to_clip(const ph_view *view, ph_vec4 eye) {
    if (view->curve == PH_CURVE_NONE)
        return ph_mat4_apply(&view->projection, eye);
    ph_vec3 direction = ph_vec3_scale(ph_vec4_xyz(eye), eye.w < 0 ? -1 : 1);
    double own[2];
    ph_curve_coordinates(view->curve, direction, own);
    double distance = ph_vec3_length(direction) / fabs(eye.w);
    return (ph_vec4){own[0] * view->curve_scale[0], own[1] * view->curve_scale[1],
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
