#include "core/view/fit.h"

static bool has(const ph_lens *lens, ph_lens_key key) {
    return lens->given & PH_KEY(key);
}

static bool check_depth(const ph_lens *lens, ph_lens_key key, const char *pointer, double value, ph_error *error) {
    if (has(lens, key) && lens->kind->family == PH_LENS_CENTRAL && value <= 0)
        return ph_fail(error, PH_INVALID, pointer, "must be above 0 for a perspective projection, but is %g", value);
    if (has(lens, key) && lens->kind->family == PH_LENS_CURVED && (key == PH_LENS_FAR ? value <= 0 : value < 0))
        return ph_fail(error, PH_INVALID, pointer, "is a distance from the eye, so it must be above 0, but is %g",
                       value);
    return true;
}

static bool check_lens(const ph_lens *lens, ph_error *error) {
    if (!check_depth(lens, PH_LENS_NEAR, "/projection/near", lens->near, error) ||
        !check_depth(lens, PH_LENS_FAR, "/projection/far", lens->far, error))
        return false;
    if (has(lens, PH_LENS_NEAR) && has(lens, PH_LENS_FAR) && lens->near == lens->far)
        return ph_fail(error, PH_INVALID, "/projection/far", "must differ from projection.near, but both are %g",
                       lens->far);
    if (has(lens, PH_LENS_NEAR) && has(lens, PH_LENS_FAR) && lens->near > lens->far &&
        lens->kind->family == PH_LENS_CURVED)
        return ph_fail(error, PH_INVALID, "/projection/far",
                       "must be above projection.near, %g, for a curved projection", lens->near);
    if (has(lens, PH_LENS_LEFT) && has(lens, PH_LENS_RIGHT) && lens->window[0].low == lens->window[0].high)
        return ph_fail(error, PH_INVALID, "/projection/right",
                       "must differ from projection.left, but both are %g: the window is empty", lens->window[0].low);
    if (has(lens, PH_LENS_BOTTOM) && has(lens, PH_LENS_TOP) && lens->window[1].low == lens->window[1].high)
        return ph_fail(error, PH_INVALID, "/projection/top",
                       "must differ from projection.bottom, but both are %g: the window is empty", lens->window[1].low);
    if (ph_lens_takes(lens, PH_LENS_Z) && lens->z >= lens->cop.z)
        return ph_fail(error, PH_INVALID, "/projection/z",
                       "must be below the z of projection.cop, %g, so that the plane is in front of it, but is %g",
                       lens->cop.z, lens->z);
    if ((has(lens, PH_LENS_FX) && lens->fx == 0) || (has(lens, PH_LENS_FY) && lens->fy == 0))
        return ph_fail(error, PH_INVALID, has(lens, PH_LENS_FX) && lens->fx == 0 ? "/projection/fx" : "/projection/fy",
                       "is a focal length in pixels, so it must not be 0");
    if (has(lens, PH_LENS_DISTORTION) && lens->distortion_model == PH_DISTORTION_FISHEYE && lens->distortion.count != 4)
        return ph_fail(error, PH_INVALID, "/projection/distortion",
                       "must be cv2.fisheye's four coefficients for distortion_model=fisheye, but has %zu",
                       lens->distortion.count);
    return true;
}

static ph_vec3 viewport_middle(const ph_view *view) {
    return ph_view_pixel(view, ph_view_window(view, (ph_vec3){0, 0, 0}));
}

/* The defaults that depend on the viewport or the kind. */
static void fill_lens(ph_lens *lens, const ph_view *view) {
    if (ph_lens_lacks(lens, PH_LENS_ASPECT))
        lens->aspect = ph_viewport_aspect(view->viewport);
    if (ph_lens_lacks(lens, PH_LENS_RATIO))
        lens->ratio = lens->kind->ratio;
    if (ph_lens_lacks(lens, PH_LENS_FY))
        lens->fy = has(lens, PH_LENS_FX) ? lens->fx : view->viewport.height / (2 * ph_half_angle_slope(PH_USUAL_FOVY));
    if (ph_lens_lacks(lens, PH_LENS_FX))
        lens->fx = lens->fy;
    if (ph_lens_lacks(lens, PH_LENS_CX))
        lens->cx = viewport_middle(view).x;
    if (ph_lens_lacks(lens, PH_LENS_CY))
        lens->cy = viewport_middle(view).y;
    if (!ph_lens_takes(lens, PH_LENS_LEFT))
        lens->window[0] = lens->window[1] = ph_span_about(0, 1);
}

/* A Fibonacci lattice: equal steps in height, which are equal areas, and the golden angle between neighbours. */
static void spread_over_sphere(ph_camera *camera, ph_turn turn) {
    const double golden_angle = 180 * (3 - sqrt(5));
    double share = ((double)turn.index + 0.5) / (double)turn.count;
    camera->kind = ph_camera_kind_named("orbit");
    camera->azimuth = fmod(camera->azimuth + golden_angle * (double)turn.index, 360);
    camera->elevation = asin(1 - (turn.spread == PH_SPREAD_SPHERE ? 2 : 1) * share) * 180 / M_PI;
}

/* Gives the camera its first place: an orbit's eye starts at the scene's centre. */
static bool place_camera(ph_fitting *fitting, ph_turn turn, ph_error *error) {
    ph_camera *camera = &fitting->camera;
    bool orbits = ph_camera_orbits(camera);
    double degrees = turn.count ? 360.0 * (double)turn.index / (double)turn.count : 0;
    if (!(camera->given & PH_KEY(PH_CAMERA_AT)))
        camera->at = fitting->subject.centre;
    fitting->at_is_free = orbits && !(camera->given & PH_KEY(PH_CAMERA_AT));
    fitting->distance_is_free = orbits && !(camera->given & PH_KEY(PH_CAMERA_DISTANCE));
    if (fitting->distance_is_free)
        camera->distance = 0;
    if (camera->kind->named) {
        camera->azimuth = camera->kind->azimuth;
        camera->elevation = camera->kind->elevation;
    }
    if (turn.spread != PH_SPREAD_CIRCLE) {
        spread_over_sphere(camera, turn);
    } else if (orbits && degrees != 0) {
        camera->kind = ph_camera_kind_named("orbit");
        camera->azimuth += degrees;
    }
    if (!camera->kind->matrix(camera, fitting->subject.scene->up, &fitting->pose, error))
        return false;
    if (!orbits && degrees != 0) {
        fitting->pose = ph_mat4_mul(fitting->pose, ph_subject_turning(&fitting->subject, -degrees));
        *camera = ph_matrix_camera(fitting->pose);
    }
    return true;
}

/* Tilts the picture plane upright, and makes the lens a frustum whose window stays on the old line of sight. */
static bool keep_vertical(ph_fitting *fitting, ph_error *error) {
    ph_vec3 up = ph_vec3_unit(ph_mat4_direction(&fitting->pose, ph_up_axis(fitting->subject.scene->up)));
    double across = hypot(up.x, up.y);
    if (across < 1e-6)
        return ph_fail(error, PH_INVALID, "/projection/keep_vertical",
                       "can't level a camera that looks straight up or down; tilt the camera, or leave this out");
    fitting->level = ph_mat4_rotation(atan2(up.z, across) * 180 / M_PI, (ph_vec3){-up.y, up.x, 0});
    ph_vec3 sight = ph_mat4_direction(&fitting->level, (ph_vec3){0, 0, -1});
    ph_lens *lens = &fitting->lens;
    fitting->window_floats = !has(lens, PH_LENS_NEAR);
    double near = fitting->window_floats ? 1 : lens->near, half = near * ph_half_angle_slope(lens->fovy);
    lens->window[0] = ph_span_about(near * sight.x / -sight.z, half * lens->aspect);
    lens->window[1] = ph_span_about(near * sight.y / -sight.z, half);
    lens->kind = ph_lens_kind_named("frustum");
    lens->given = (lens->given & lens->kind->about.keys) | PH_WINDOW_KEYS;
    return true;
}

/* Changes the lens's own keys, so that they alone give the zoomed picture. */
static void fold_zoom(ph_lens *lens, const ph_view *view, double zoom) {
    if (lens->kind->family == PH_LENS_FIXED) {
        ph_mat4 matrix = ph_lens_takes(lens, PH_LENS_MATRIX) ? lens->matrix : ph_mat4_identity();
        lens->kind = ph_lens_kind_named("matrix");
        lens->matrix = ph_mat4_mul(ph_mat4_scaling((ph_vec3){zoom, zoom, 1}), matrix);
    }
    lens->fovy = atan(ph_half_angle_slope(lens->fovy) / zoom) * 360 / M_PI;
    for (int axis = 0; axis < 2; axis++) {
        ph_span span = lens->window[axis];
        lens->window[axis] = ph_span_about(ph_span_middle(span), (span.high - span.low) / 2 / zoom);
    }
    ph_vec3 middle = viewport_middle(view);
    lens->cx = middle.x + (lens->cx - middle.x) * zoom;
    lens->cy = middle.y + (lens->cy - middle.y) * zoom;
    lens->fx *= zoom;
    lens->fy *= zoom;
    lens->skew *= zoom;
    lens->scale *= zoom;
}

static bool is_finite(const ph_mat4 *matrix) {
    bool finite = true;
    for (int i = 0; i < 16; i++)
        finite = finite && isfinite(matrix->m[i / 4][i % 4]);
    return finite;
}

static bool check_result(const ph_resolved_view *resolved, ph_error *error) {
    const ph_view *view = &resolved->view;
    ph_mat4 inverse;
    if (!is_finite(&view->camera) || !ph_mat4_invert(view->camera, &inverse))
        return ph_fail(error, PH_INVALID, "/camera", "has numbers too large or too small to work with; rescale them");
    bool sound = is_finite(&view->projection) && isfinite(view->curve_scale[0]) && isfinite(view->curve_scale[1]);
    if (sound && ph_view_is_distorted(view) && !(view->distortion.radius > 0))
        return ph_fail(error, PH_INVALID, "/projection/distortion",
                       "folds back at the very middle, so nothing is seen");
    if (sound && resolved->lens.kind->family != PH_LENS_FIXED)
        sound =
            view->near != view->far && isfinite(view->far - view->near) && ph_mat4_invert(view->projection, &inverse);
    return sound ||
           ph_fail(error, PH_INVALID, "/projection", "has numbers too large or too small to work with; rescale them");
}

bool ph_view_resolve(const ph_view_spec *spec, const ph_scene *scene, ph_turn turn, ph_resolved_view *resolved,
                     ph_error *error) {
    if (!check_lens(&spec->lens, error))
        return false;
    bool pivots = spec->camera.given & PH_KEY(PH_CAMERA_AT) &&
                  (turn.count || (spec->fit == PH_FIT_SPHERE && ph_camera_orbits(&spec->camera)));
    ph_fitting fitting = {
        .subject = ph_subject_of(scene, spec->fit, pivots ? &spec->camera.at : NULL, turn),
        .fill = 1 - 2 * spec->margin,
        .camera = spec->camera,
        .lens = spec->lens,
        .level = ph_mat4_identity(),
        .view = {.width = spec->width,
                 .height = spec->height,
                 .viewport = spec->viewport,
                 .depth_range = {spec->depth_range[0], spec->depth_range[1]}},
    };
    if (!isfinite(fitting.subject.radius * fitting.subject.radius))
        return ph_fail(error, PH_INVALID, NULL, "the scene is too large to work with; scale its transform down");
    fitting.framed = fitting.subject;
    if (pivots && spec->fit == PH_FIT_SPHERE) /* moving `at` pans, and leaves the size alone */
        fitting.framed.radius = ph_subject_of(scene, spec->fit, NULL, turn).radius;
    fill_lens(&fitting.lens, &fitting.view);
    bool levels = spec->lens.keep_vertical && ph_lens_takes(&spec->lens, PH_LENS_KEEP_VERTICAL);
    if (!place_camera(&fitting, turn, error) || (levels && !keep_vertical(&fitting, error)))
        return false;
    ph_fit_view(&fitting);
    if (spec->zoom != 1)
        fold_zoom(&fitting.lens, &fitting.view, spec->zoom);

    /* Built afresh from the keys, so that sending them back gives the very same bits. */
    *resolved = (ph_resolved_view){.view = fitting.view, .camera = fitting.camera, .lens = fitting.lens};
    ph_view *view = &resolved->view;
    if (!fitting.camera.kind->matrix(&fitting.camera, scene->up, &view->camera, error))
        return false;
    if (levels)
        view->camera = ph_mat4_mul(fitting.level, view->camera);
    if (levels || (ph_camera_orbits(&fitting.camera) && fitting.camera.distance <= 0))
        resolved->camera = ph_matrix_camera(view->camera);
    ph_keys optional = PH_KEY(PH_CAMERA_UP) | PH_KEY(PH_CAMERA_VUP) | PH_KEY(PH_CAMERA_ROTATION);
    resolved->camera.given |= resolved->camera.kind->about.keys & ~optional;
    resolved->lens.given = resolved->lens.kind->about.keys & ~PH_KEY(PH_LENS_KEEP_VERTICAL) &
                           (spec->lens.given | ~PH_KEY(PH_LENS_DISTORTION));
    ph_lens_build(&resolved->lens, view, &resolved->factors);
    return check_result(resolved, error);
}
