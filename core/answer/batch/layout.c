#include "core/answer/batch/layout.h"

bool ph_frames_share_intrinsics(const ph_batch *batch, size_t first, size_t second) {
    const ph_view *one = batch->frames[first].setup.views, *other = batch->frames[second].setup.views;
    ph_calibration a = ph_frame_calibration(batch, first), b = ph_frame_calibration(batch, second);
    bool same = one->width == other->width && one->height == other->height && a.model == b.model;
    /* Fitted views of one lens differ by rounding. */
    for (int i = 0; i < 6; i++)
        same = same && fabs(a.k.m[i / 3][i % 3] - b.k.m[i / 3][i % 3]) <= 1e-12 * fabs(a.k.m[0][0]);
    for (int i = 0; i < PH_MOST_COEFFICIENTS; i++)
        same = same && a.distortion.values[i] == b.distortion.values[i];
    return same;
}

bool ph_check_no_skew(const char *layout, const ph_calibration *camera, ph_error *error) {
    return camera->k.m[0][1] == 0 ||
           ph_fail(error, PH_INVALID, "/layout", "%s has no place for K's skew of %g", layout, camera->k.m[0][1]);
}

double ph_usual_depth_scale(const ph_batch *batch, double greatest) {
    (void)batch;
    return greatest >= 1e3 && greatest < 1e6 ? 1e3 : ph_power_of_ten_within(greatest);
}
