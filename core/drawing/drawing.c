#include "core/drawing/drawing.h"

static ph_vec3 slope_of_row(const ph_drawing *drawing, int row) {
    return ph_vec4_xyz(ph_mat4_row(&drawing->eye_to_picture, row));
}

/* The part of a row that is square to w's: what is left once the picture's origin is on the axis. */
static double focal_length_of(ph_vec3 row, ph_vec3 w) {
    ph_vec3 axis = ph_vec3_unit(w);
    return ph_vec3_length(ph_vec3_sub(row, ph_vec3_scale(axis, ph_vec3_dot(row, axis))));
}

void ph_drawing_measure(ph_drawing *drawing) {
    const ph_view *view = drawing->view;
    if (view->curve) {
        drawing->focal_length = fmin(fabs(view->curve_scale[0] * view->viewport.width),
                                     fabs(view->curve_scale[1] * view->viewport.height)) /
                                2;
        drawing->depth_step[0] = 0;
        drawing->depth_step[1] = 1 / drawing->focal_length;
        return;
    }
    ph_vec3 w = slope_of_row(drawing, 3);
    drawing->focal_length =
        sqrt(focal_length_of(slope_of_row(drawing, 0), w)) * sqrt(focal_length_of(slope_of_row(drawing, 1), w));
    drawing->depth_step[0] = ph_vec3_length(slope_of_row(drawing, 2)) / drawing->focal_length;
    drawing->depth_step[1] = ph_vec3_length(w) / drawing->focal_length;
}

bool ph_drawing_ray(const ph_drawing *drawing, double x, double y, ph_vec3 *direction) {
    const ph_mat4 *from_ndc = &drawing->eye_to_picture;
    return ph_view_curved_ray(drawing->view, (x - from_ndc->m[0][3]) / from_ndc->m[0][0],
                              (y - from_ndc->m[1][3]) / from_ndc->m[1][1], direction);
}

static uint8_t to_byte(double value) {
    return (uint8_t)(PH_CLAMP(value, 0, 1) * 255 + 0.5);
}

ph_ink ph_ink_from(ph_color color) {
    return (ph_ink){to_byte(ph_linear_to_srgb(color.r)), to_byte(ph_linear_to_srgb(color.g)),
                    to_byte(ph_linear_to_srgb(color.b)), to_byte(color.a)};
}
