#include "core/pipeline/curved.h"

#include <float.h>

/* Pixels that a ray may miss its sample by: about as much as snapping moves a vertex in perspective. */
static const double MOST_MISS = 0.002;

/* In front of the eye, the curvature of a line in a fisheye's chart is below 0.8, and no arc is over a semicircle. */
static const double FISHEYE_CHART_BEND = 0.2;

/* A chord of length s in the picture is at most s / least_stretch long before the lens. Returns the greatest second
 * derivative. */
static double tabulate_bends(const ph_view *view, ph_lens_tables *tables) {
    const ph_distortion *lens = &view->distortion;
    double chart_bend = view->curve == PH_CURVE_OPENCV_FISHEYE ? FISHEYE_CHART_BEND : 0;
    double least = 1, most = 1, second = 0, shearing = pow(1 + fabs(lens->shear), 3);
    for (int i = 0; i < PH_LENS_RINGS; i++) {
        ph_distortion_ring ring = ph_distortion_at(lens, lens->radius * sqrt((i + 1.0) / PH_LENS_RINGS));
        least = fmin(least, ring.least_stretch);
        most = fmax(most, ring.most_stretch);
        second = fmax(second, ring.most_bend);
        /* The factor allows for what lies between the rings. */
        double bend = 1.5 * shearing * (second / 8 + chart_bend * most) / (least * least);
        tables->bends[i] = least > 0.05 && bend < PH_ANY_BEND ? (float)bend : PH_ANY_BEND;
    }
    tables->bends[PH_LENS_RINGS] = PH_ANY_BEND;
    return second;
}

static void tabulate_lens(const ph_view *view, double pixels, ph_lens_tables *tables) {
    const ph_distortion *lens = &view->distortion;
    double rim = lens->radius * lens->radius, far = lens->radius * ph_distortion_at(lens, lens->radius).gain;
    *tables = (ph_lens_tables){
        .tangential = {(float)lens->tangential.x, (float)lens->tangential.y},
        .shear = (float)lens->shear,
        .rim = (float)rim,
        .distorted_rim = (float)pow(far + 3 * hypot(lens->tangential.x, lens->tangential.y) * rim, 2),
        .rings_distorted = (float)(PH_LENS_RINGS / (far * far)),
        .shrinkages = {1},
        .rings_ideal = (float)(PH_LENS_RINGS / rim),
    };
    for (size_t i = 0; i < PH_COUNT(lens->radial); i++)
        tables->radial[i] = (float)lens->radial[i];
    for (size_t i = 0; i < PH_COUNT(lens->divisor); i++) {
        tables->divisor[i] = (float)lens->divisor[i];
        tables->is_rational |= lens->divisor[i] != 0;
    }
    for (int i = 1; i < PH_LENS_RINGS + 2; i++) {
        double distorted = far * sqrt((double)i / PH_LENS_RINGS);
        tables->shrinkages[i] = (float)(ph_undistort_radius(lens, distorted) / distorted);
    }
    tables->tolerance = (float)fmax(2 * MOST_MISS / (pixels * (1 + tabulate_bends(view, tables))), 1e-11);
}

static float depth_at(const ph_frame *frame, double distance) {
    return (float)PH_CLAMP(frame->curved_depth / distance, FLT_MIN, FLT_MAX / 2);
}

bool ph_curved_begin(ph_frame *frame, ph_arena *arena, ph_error *error) {
    const ph_view *view = frame->view;
    ph_curved *curved = frame->curved = PH_NEW(arena, ph_curved, 1);
    if (!curved)
        return ph_fail_memory(error);
    bool is_round = view->curve == PH_CURVE_FISHEYE || ph_view_is_distorted(view);
    double reach = is_round ? view->curve_reach : M_PI, most_pixels = 0, farthest = 0;
    *curved = (ph_curved){
        .curve = view->curve,
        .reach = (float)reach,
        .reach_cosine = (float)cos(reach),
        .reach_sine = (float)sin(reach),
        .bend_limit = ph_view_is_distorted(view) ? 1e3F : 0.16F,
        .least_depth = depth_at(frame, fmax(view->near, view->far) * (1 + 2e-7)),
        .most_depth = depth_at(frame, fmin(view->near, view->far) * (1 - 2e-7)),
    };
    for (int axis = 0; axis < 2; axis++) {
        const double *row = frame->eye_to_picture.m[axis];
        double pixels = row[axis] * view->curve_scale[axis], origin = row[3] + row[axis] * view->curve_centre[axis];
        curved->origin[axis] = (float)origin;
        curved->pixels[axis] = (float)pixels;
        curved->units[axis] = (float)(1 / pixels);
        most_pixels = fmax(most_pixels, fabs(pixels));
        farthest = fmax(farthest, fabs(origin) + (axis ? view->height : view->width));
    }
    curved->rounding = (float)(8 * MOST_MISS + 3e-6 * farthest);
    if (ph_view_is_distorted(view))
        tabulate_lens(view, most_pixels, &curved->lens);
    return true;
}
