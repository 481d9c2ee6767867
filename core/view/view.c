#include "core/view/view.h"

double ph_view_ndc_z(const ph_view *view, double depth) {
    return ph_view_is_panoramic(view) ? 2 * (depth - view->near) / (view->far - view->near) - 1
                                      : ph_mat4_point(&view->projection, (ph_vec3){0, 0, -depth}).z;
}

ph_vec4 ph_view_eye_to_clip(const ph_view *view, ph_vec4 eye) {
    ph_vec4 clip = ph_mat4_apply(&view->projection, eye);
    if (!view->curve || (ph_view_is_distorted(view) && !(clip.w > 0)))
        return clip;
    ph_vec3 direction = ph_vec3_scale(ph_vec4_xyz(eye), eye.w < 0 && ph_view_is_panoramic(view) ? -1 : 1);
    ph_vec2 ndc = ph_curve_to_ndc(view, ph_curve_coordinates(view, direction));
    if (ph_view_is_distorted(view))
        return (ph_vec4){ndc.x * clip.w, ndc.y * clip.w, clip.z, clip.w};
    return (ph_vec4){ndc.x, ndc.y, ph_view_ndc_z(view, ph_vec3_length(direction) / fabs(eye.w)), 1};
}

unsigned ph_view_outcode(const ph_view *view, ph_vec4 eye, ph_vec4 clip) {
    if (!ph_view_is_distorted(view) || !(clip.w > 0) || ph_view_reaches(view, ph_vec4_xyz(eye)))
        return ph_outcode(clip);
    double x = eye.x * view->curve_scale[0], y = eye.y * view->curve_scale[1], larger = fmax(fabs(x), fabs(y));
    ph_vec2 ndc = ph_curve_to_ndc(view, ph_curve_unfolded(view, ph_vec4_xyz(eye)));
    unsigned sides = ph_outcode((ph_vec4){ndc.x, ndc.y, 0, 1});
    return (sides ? sides : ph_outcode((ph_vec4){x, y, 0, 0.999 * larger})) |
           ph_outcode((ph_vec4){0, 0, clip.z, clip.w});
}

ph_vec3 ph_view_way_to_near(const ph_view *view, const ph_mat4 *clip_to_eye, ph_vec3 eye, double *length) {
    if (ph_view_is_panoramic(view)) {
        *length = ph_vec3_length(eye) - fmin(view->near, view->far);
        return ph_vec3_unit(ph_vec3_scale(eye, -1));
    }
    ph_vec4 clip = ph_mat4_apply(&view->projection, ph_vec4_from(eye, 1));
    clip.z = -clip.w;
    ph_vec4 end = ph_mat4_apply(clip_to_eye, clip);
    ph_vec3 way = ph_vec3_sub(ph_vec4_xyz(end), ph_vec3_scale(eye, end.w));
    *length = end.w > 0 ? ph_vec3_length(way) / end.w : INFINITY;
    return ph_vec3_unit(way);
}

ph_vec3 ph_view_window(const ph_view *view, ph_vec3 ndc) {
    const double *depths = view->depth_range;
    return (ph_vec3){view->viewport.x + (ndc.x + 1) * view->viewport.width / 2,
                     view->viewport.y + (ndc.y + 1) * view->viewport.height / 2,
                     depths[0] + (ndc.z + 1) * (depths[1] - depths[0]) / 2};
}
