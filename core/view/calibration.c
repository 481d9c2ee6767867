#include "core/view/calibration.h"

static ph_mat4 camera_matrix(const ph_resolved_view *resolved) {
    const ph_lens *lens = &resolved->lens;
    if (ph_lens_takes(lens, PH_LENS_FX))
        return (ph_mat4){{{lens->fx, lens->skew, lens->cx}, {0, lens->fy, lens->cy}, {0, 0, 1}}};
    const ph_view *view = &resolved->view;
    const double(*p)[4] = view->projection.m;
    double across = view->viewport.width / (-2 * p[3][2]), down = view->viewport.height / (-2 * p[3][2]);
    ph_vec3 ahead = ph_view_pixel(view, ph_view_window(view, (ph_vec3){p[0][2] / p[3][2], p[1][2] / p[3][2], 0}));
    return (ph_mat4){{{across * p[0][0], -across * p[0][1], ahead.x}, {0, down * p[1][1], ahead.y}, {0, 0, 1}}};
}

bool ph_view_calibration(const ph_resolved_view *resolved, ph_calibration *calibration) {
    const ph_view *view = &resolved->view;
    const double(*p)[4] = view->projection.m;
    if (!(p[3][0] == 0 && p[3][1] == 0 && p[3][2] < 0 && p[1][0] == 0 && p[0][0] != 0 && p[1][1] != 0 &&
          ph_matrix_is_rigid(&view->camera)))
        return false;
    ph_vec3 cop = {0, 0, -p[3][3] / p[3][2]};
    cop.y = -(p[1][2] * cop.z + p[1][3]) / p[1][1];
    cop.x = -(p[0][1] * cop.y + p[0][2] * cop.z + p[0][3]) / p[0][0];
    ph_mat4 to_cop = ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(cop, -1)), view->camera);
    bool fisheye = view->curve == PH_CURVE_OPENCV_FISHEYE;
    *calibration = (ph_calibration){camera_matrix(resolved),
                                    ph_flip_camera_axes(to_cop),
                                    {.count = fisheye ? 4 : 5},
                                    fisheye ? PH_DISTORTION_FISHEYE : PH_DISTORTION_OPENCV};
    if (resolved->lens.given & PH_KEY(PH_LENS_DISTORTION))
        calibration->distortion = resolved->lens.distortion;
    return true;
}

void ph_calibration_numbers(const ph_calibration *calibration, double k[9], double r[9], double t[3]) {
    for (int i = 0; i < 9; i++) {
        k[i] = calibration->k.m[i / 3][i % 3];
        r[i] = calibration->extrinsics.m[i / 3][i % 3];
        t[i / 3] = calibration->extrinsics.m[i / 3][3];
    }
}
