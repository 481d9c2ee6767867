/* A projection is fitted through its matrix, not its keys, so a new kind needs nothing here. For a central one, clip x,
 * y and −w make a frame in which the view volume is always the pyramid |x|, |y| ≤ −z. */
#include "core/view/fit.h"

/* Where the eye is inside the scene, near is this share of far. */
static const double LEAST_NEAR = 1e-5;

/* A wide curved view could be filled only from within the scene, so the eye stays this many radii away. */
static const double LEAST_CURVED_DISTANCE = M_SQRT2;

static bool lacks(const ph_fitting *fitting, ph_lens_key key) {
    return ph_lens_lacks(&fitting->lens, key);
}

/* World to eye, with the origin at the centre of projection. */
static ph_mat4 eye_frame(const ph_fitting *fitting) {
    ph_mat4 frame = ph_mat4_mul(fitting->level, fitting->pose);
    if (ph_lens_takes(&fitting->lens, PH_LENS_COP))
        frame = ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(fitting->lens.cop, -1)), frame);
    return frame;
}

/* The view as it stands, with a stand-in for far, on which neither the sides nor w depend. */
static ph_view draft(const ph_fitting *fitting, ph_lens lens) {
    ph_view view = fitting->view;
    ph_factors factors;
    if (ph_lens_takes(&lens, PH_LENS_FAR))
        lens.far = 2 * fabs(lens.near) + 1;
    ph_lens_build(&lens, &view, &factors);
    return view;
}

/* In the camera's own coordinates. */
static void move_eye(ph_fitting *fitting, ph_vec3 shift) {
    double noise = fitting->subject.radius * 1e-12;
    shift = (ph_vec3){fabs(shift.x) < noise ? 0 : shift.x, fabs(shift.y) < noise ? 0 : shift.y, shift.z};
    fitting->pose = ph_mat4_mul(ph_mat4_translation(ph_vec3_scale(shift, -1)), fitting->pose);
    if (fitting->distance_is_free) {
        fitting->camera.distance += shift.z;
        shift.z = 0;
    }
    ph_vec3 in_world = ph_vec4_xyz(ph_mat4_pull_back(&fitting->pose, ph_vec4_from(shift, 0)));
    fitting->camera.at = ph_vec3_add(fitting->camera.at, in_world);
}

/* Moves the eye by a shift that is given in the coordinates that `from_eye` leads to. */
static void move_eye_within(ph_fitting *fitting, const ph_mat4 *from_eye, ph_vec3 shift) {
    ph_mat4 to_eye;
    if (ph_mat4_invert(*from_eye, &to_eye))
        move_eye(fitting, ph_mat4_direction(&to_eye, shift));
}

/* Backs straight away until the subject is inside each side of the pyramid that backing away opens. */
static void back_away(ph_fitting *fitting, const ph_mat4 *from_eye, double clearance) {
    ph_mat4 frame = ph_mat4_mul(*from_eye, fitting->pose);
    ph_vec3 back = ph_mat4_direction(from_eye, (ph_vec3){0, 0, 1});
    double distance = -INFINITY;
    for (int side = 0; side < 5; side++) {
        ph_vec3 outward = ph_axis_vector(side / 2, side % 2 ? -1 : 1, fitting->fill);
        double gain = ph_vec3_dot(outward, back);
        if (gain > 1e-9 * ph_vec3_length(back)) {
            double excess = ph_vec3_dot(outward, ph_subject_reach(&fitting->framed, &frame, outward));
            distance = fmax(distance, (excess + (side == 4 ? clearance : 0)) / gain);
        }
    }
    if (isfinite(distance))
        move_eye(fitting, (ph_vec3){0, 0, distance});
}

/* Places the eye so that the outline is centred in the pyramid and, if the distance is free, fills it. */
static void enter_pyramid(ph_fitting *fitting, const ph_mat4 *projection) {
    if (!fitting->at_is_free && !fitting->distance_is_free)
        return;
    ph_mat4 pyramid = *projection;
    for (int column = 0; column < 4; column++) {
        pyramid.m[2][column] = -projection->m[3][column];
        pyramid.m[3][column] = column == 3;
    }
    ph_mat4 from_eye = ph_mat4_mul(pyramid, fitting->level), frame = ph_mat4_mul(from_eye, fitting->pose);
    const ph_subject *subject = &fitting->framed;
    double clearance = 0.01 * subject->radius * ph_vec3_length(ph_vec4_xyz(ph_mat4_row(&frame, 2)));
    if (!fitting->at_is_free) {
        back_away(fitting, &from_eye, clearance);
        return;
    }
    double least_z = ph_subject_reach(subject, &frame, (ph_vec3){0, 0, 1}).z + clearance, fill = fitting->fill;
    double eye_z = fitting->distance_is_free ? least_z : 0, middle[2];
    if (eye_z < least_z)
        return; /* from inside there is no outline */
    const ph_wedge wedges[2] = {ph_subject_wedge(subject, &frame, 0, fill), ph_subject_wedge(subject, &frame, 1, fill)};
    for (int axis = 0; axis < 2 && fitting->distance_is_free; axis++) {
        ph_vec3 low = wedges[axis].low, high = wedges[axis].high;
        eye_z = fmax(eye_z, (ph_axis_part(ph_vec3_sub(high, low), axis) / fill + high.z + low.z) / 2);
    }
    for (int axis = 0; axis < 2; axis++)
        middle[axis] = ph_subject_middle(subject, &frame, wedges[axis], eye_z);
    move_eye_within(fitting, &from_eye, (ph_vec3){middle[0], middle[1], eye_z});
}

static bool lacks_side(const ph_fitting *fitting, int axis, int high) {
    return lacks(fitting, PH_LENS_LEFT + 2 * axis + high);
}

/* Fills in the missing sides, unstretched, so that the outline takes `fill` of the tighter axis. */
static void complete_window(ph_fitting *fitting, const ph_span outline[2], double fill, double least_size) {
    const double pixels[2] = {fitting->view.viewport.width, fitting->view.viewport.height};
    ph_span *window = fitting->lens.window;
    double pixel = 0, given_pixel = 0;
    for (int axis = 0; axis < 2; axis++) {
        bool low = lacks_side(fitting, axis, 0), high = lacks_side(fitting, axis, 1);
        double size = (high ? outline[axis].high : window[axis].high) - (low ? outline[axis].low : window[axis].low);
        if (low || high)
            pixel = fmax(pixel, size / (low && high ? fill : (1 + fill) / 2) / pixels[axis]);
        else
            given_pixel = fabs(size) / pixels[axis];
    }
    if (given_pixel > 0)
        pixel = given_pixel;
    else if (pixel * pixels[1] < least_size * 1e-6) /* a line seen from its end */
        pixel = least_size / pixels[1];
    for (int axis = 0; axis < 2; axis++) {
        double size = pixel * pixels[axis];
        if (lacks_side(fitting, axis, 0) && lacks_side(fitting, axis, 1))
            window[axis] = ph_span_about(ph_span_middle(outline[axis]), size / 2);
        else if (lacks_side(fitting, axis, 0))
            window[axis].low = window[axis].high - size;
        else if (lacks_side(fitting, axis, 1))
            window[axis].high = window[axis].low + size;
    }
}

/* With slack, so that rounding in the rasterizer cuts nothing, even of a flat model. */
static ph_span loose_depths(const ph_fitting *fitting, ph_span depths, bool positive) {
    double slack = fmax(0.01 * (depths.high - depths.low), 1e-3 * fmax(fabs(depths.low), fabs(depths.high)));
    ph_mat4 frame = eye_frame(fitting);
    double radius = fitting->subject.radius * ph_vec3_length(ph_vec4_xyz(ph_mat4_row(&frame, 2)));
    slack = fmax(slack, 1e-3 * radius);
    ph_span loose = {depths.low - slack, depths.high + slack};
    if (!positive)
        return loose;
    if (depths.high <= 0) /* it is all behind the eye */
        loose.high = radius;
    loose.low =
        depths.low > loose.high * LEAST_NEAR * 1e-3 ? fmax(loose.low, 0.9 * depths.low) : loose.high * LEAST_NEAR;
    return loose;
}

static ph_span scene_depths(const ph_fitting *fitting) {
    ph_mat4 frame = eye_frame(fitting);
    ph_span z = ph_subject_span(&fitting->subject, &frame, 2);
    return (ph_span){-z.high, -z.low};
}

static void set_depths(ph_fitting *fitting, ph_span depths, bool positive) {
    ph_lens *lens = &fitting->lens;
    double thickness = depths.high - depths.low;
    if (lacks(fitting, PH_LENS_NEAR) && lacks(fitting, PH_LENS_FAR)) {
        lens->near = depths.low;
        lens->far = depths.high;
    } else if (lacks(fitting, PH_LENS_NEAR)) {
        lens->near = depths.low < lens->far ? depths.low : positive ? lens->far / 2 : lens->far - thickness;
    } else if (lacks(fitting, PH_LENS_FAR)) {
        lens->far = depths.high > lens->near ? depths.high : lens->near + fmax(thickness, fabs(lens->near));
    }
}

static void fit_central_window(ph_fitting *fitting) {
    ph_lens *lens = &fitting->lens;
    bool apart = ph_lens_takes(lens, PH_LENS_COP);
    double reach = apart ? lens->cop.z - lens->z : lens->near, usual = ph_half_angle_slope(PH_USUAL_FOVY);
    ph_span outline[2] = {{0, 0}, {-usual, usual}};
    /* A camera that can't move to suit the window gets a window to suit it. */
    bool follows = !fitting->distance_is_free && scene_depths(fitting).low > 0;
    ph_mat4 frame = eye_frame(fitting);
    for (int axis = 0; axis < 2; axis++) {
        ph_span slopes = follows ? ph_subject_slopes(&fitting->framed, &frame, axis) : outline[axis];
        double origin = apart ? ph_axis_part(lens->cop, axis) : 0;
        outline[axis] = (ph_span){origin + reach * slopes.low, origin + reach * slopes.high};
    }
    complete_window(fitting, outline, follows ? fitting->fill : 1, reach * usual);
}

/* A frustum's window means nothing without its near plane: this one gives the usual field of view. */
static double near_for_window(const ph_lens *lens) {
    double largest = 0;
    for (int side = 0; side < 4; side++)
        if (lens->given & PH_KEY(PH_LENS_LEFT + side))
            largest = fmax(largest, fabs(side % 2 ? lens->window[side / 2].high : lens->window[side / 2].low));
    return largest > 0 ? largest / ph_half_angle_slope(PH_USUAL_FOVY) : 1;
}

/* Gives a distorted view the matrix of a pyramid that the lens keeps within the margin, and touches it with. */
static void narrow_to_lens(ph_view *view, double fill) {
    enum { PLACES = 9 };
    const double steepest = 1; /* the subject would reach round the eye in a wider one */
    for (int axis = 0; axis < 2; axis++) {
        double slopes[2] = {INFINITY, INFINITY};
        for (int i = 0; i < 2 * PLACES; i++) {
            int side = i % 2, place = i / 2;
            double outward = side ? 1 : -1, along = fill * (2.0 * place / (PLACES - 1) - 1);
            double edge = outward * copysign(fill, view->curve_scale[axis]);
            ph_vec3 ray;
            ph_curve_direction(view, ph_curve_from_ndc(view, axis ? (ph_vec2){along, edge} : (ph_vec2){edge, along}),
                               &ray);
            slopes[side] = fmin(slopes[side], fmin(outward * ph_axis_part(ray, axis) / -ray.z, steepest));
        }
        if (!(slopes[0] + slopes[1] > 0))
            continue;
        double scale = 2 * fill / (slopes[0] + slopes[1]), *row = view->projection.m[axis];
        row[axis] = scale;
        row[!axis] = 0;
        row[2] = scale * (slopes[1] - slopes[0]) / 2;
    }
}

static void fit_central(ph_fitting *fitting) {
    ph_lens *lens = &fitting->lens;
    bool on_near = ph_lens_takes(lens, PH_LENS_LEFT) && !ph_lens_takes(lens, PH_LENS_Z) && lacks(fitting, PH_LENS_NEAR);
    fitting->window_floats |= on_near && !(lens->given & PH_WINDOW_KEYS);
    bool near_sets_view = on_near && !fitting->window_floats;
    if (lacks(fitting, PH_LENS_NEAR))
        lens->near = near_sets_view ? near_for_window(lens) : 1;
    if (lens->kind->about.keys & ~lens->given & PH_WINDOW_KEYS)
        fit_central_window(fitting);
    ph_view view = draft(fitting, *lens);
    if (ph_view_is_distorted(&view))
        narrow_to_lens(&view, fitting->fill);
    enter_pyramid(fitting, &view.projection);

    ph_span depths = scene_depths(fitting);
    double cut = near_sets_view ? depths.low : lacks(fitting, PH_LENS_NEAR) ? INFINITY : depths.high;
    if (fitting->distance_is_free && cut <= lens->near) { /* better small than unseen */
        move_eye(fitting, (ph_vec3){0, 0, 1.02 * lens->near - depths.low});
        depths = scene_depths(fitting);
    }
    ph_span loose = loose_depths(fitting, depths, true);
    if (near_sets_view)
        loose.low = depths.low > 0 ? fmin(loose.low, lens->near) : fmin(lens->near, loose.high / 100);
    set_depths(fitting, loose, true);
    for (int axis = 0; axis < 2 && fitting->window_floats; axis++)
        lens->window[axis] = (ph_span){lens->window[axis].low * lens->near, lens->window[axis].high * lens->near};
}

/* Midway between near and far if both are known, or else clear of the scene. */
static void fit_parallel_distance(ph_fitting *fitting) {
    const ph_lens *lens = &fitting->lens;
    ph_span depths = scene_depths(fitting), bounds = {lens->near, lens->far};
    double radius = fitting->subject.radius, distance = 3 * radius - fmin(0, depths.low + radius);
    if (!ph_lens_takes(lens, PH_LENS_NEAR)) {
        ph_view view = draft(fitting, *lens);
        bounds = (ph_span){view.near, view.far};
    }
    if (lacks(fitting, PH_LENS_NEAR) != lacks(fitting, PH_LENS_FAR))
        distance = lacks(fitting, PH_LENS_FAR) ? fmax(distance, bounds.low - depths.low + radius)
                                               : fmin(distance, bounds.high - depths.high - radius / 100);
    else if (!lacks(fitting, PH_LENS_NEAR) && isfinite(ph_span_middle(bounds)))
        distance = ph_span_middle(bounds) - ph_span_middle(depths);
    move_eye(fitting, (ph_vec3){0, 0, distance});
}

static void fit_parallel_window(ph_fitting *fitting) {
    ph_lens unit = fitting->lens;
    unit.window[0] = unit.window[1] = ph_span_about(0, 1);
    ph_mat4 from_eye = draft(fitting, unit).projection;
    for (int column = 0; column < 4; column++) {
        from_eye.m[2][column] = column == 2;
        from_eye.m[3][column] = column == 3;
    }
    ph_mat4 frame = ph_mat4_mul(from_eye, fitting->pose);
    ph_span outline[2] = {ph_subject_span(&fitting->framed, &frame, 0), ph_subject_span(&fitting->framed, &frame, 1)};
    if (fitting->at_is_free) {
        double shift[2] = {0, 0};
        for (int axis = 0; axis < 2; axis++) {
            if (lacks_side(fitting, axis, 0) != lacks_side(fitting, axis, 1))
                continue;
            double goal = lacks_side(fitting, axis, 0) ? 0 : ph_span_middle(fitting->lens.window[axis]);
            shift[axis] = ph_span_middle(outline[axis]) - goal;
            outline[axis] = ph_span_about(goal, (outline[axis].high - outline[axis].low) / 2);
        }
        move_eye_within(fitting, &from_eye, (ph_vec3){shift[0], shift[1], 0});
    }
    complete_window(fitting, outline, fitting->fill, fitting->subject.radius);
}

static void fit_parallel(ph_fitting *fitting) {
    if (fitting->distance_is_free)
        fit_parallel_distance(fitting);
    if (lacks(fitting, PH_LENS_PLANE))
        fitting->lens.plane = -ph_mat4_point(&fitting->pose, fitting->subject.centre).z;
    fit_parallel_window(fitting);
    set_depths(fitting, loose_depths(fitting, scene_depths(fitting), false), false);
}

/* How far the outline reaches towards a curved view's edge, which is at 1. It lies near the cone of these slopes. */
static double curved_extent(const ph_fitting *fitting, const ph_view *view, const double slopes[2]) {
    enum { DIRECTIONS = 24 };
    double extent = 0;
    for (int i = 0; i < DIRECTIONS; i++) {
        double angle = 2 * M_PI * i / DIRECTIONS;
        ph_vec3 outward = {cos(angle) / slopes[0], sin(angle) / slopes[1], 1};
        ph_vec2 own = ph_curve_coordinates(view, ph_subject_reach(&fitting->framed, &fitting->pose, outward));
        ph_vec2 ndc = ph_curve_to_ndc(view, own);
        extent = fmax(extent, fmax(fabs(ndc.x), fabs(ndc.y)));
        if (view->curve == PH_CURVE_FISHEYE)
            extent = fmax(extent, hypot(own.x, own.y) / view->curve_reach);
    }
    return extent;
}

/* Enters a pyramid like the curved view, and widens or narrows it until the outline reaches the margin. */
static void enter_curve(ph_fitting *fitting) {
    enum { ROUNDS = 6 };
    const double widest = 1.4; /* radians */
    ph_view view = draft(fitting, fitting->lens);
    ph_mat4 pyramid = {{{0}, {0}, {0}, {0, 0, -1, 0}}};
    double share = fitting->fill, slopes[2];
    for (int round = 0; round < ROUNDS; round++) {
        for (int axis = 0; axis < 2; axis++) {
            slopes[axis] = tan(fmin(share / view.curve_scale[axis], widest));
            pyramid.m[axis][axis] = fitting->fill / slopes[axis];
        }
        enter_pyramid(fitting, &pyramid);
        double extent = fitting->distance_is_free ? curved_extent(fitting, &view, slopes) : 0;
        if (extent == 0 || fabs(extent - fitting->fill) < 1e-4)
            break;
        share *= fitting->fill / extent;
    }
    double lack = LEAST_CURVED_DISTANCE * fitting->framed.radius - fitting->camera.distance;
    if (fitting->distance_is_free && lack > 0) {
        move_eye(fitting, (ph_vec3){0, 0, lack});
        fitting->distance_is_free = false;
        enter_pyramid(fitting, &pyramid);
    }
}

static void fit_curved(ph_fitting *fitting) {
    enter_curve(fitting);
    double nearest = 0, farthest = 0; /* of the box round the scene, squared */
    for (int axis = 0; axis < 3; axis++) {
        ph_span span = ph_subject_span(&fitting->subject, &fitting->pose, axis);
        nearest += pow(fmax(0, fmax(span.low, -span.high)), 2);
        farthest += pow(fmax(-span.low, span.high), 2);
    }
    set_depths(fitting, loose_depths(fitting, (ph_span){sqrt(nearest), sqrt(farthest)}, true), true);
}

static void fit_fixed(ph_fitting *fitting) {
    if (!fitting->at_is_free && !fitting->distance_is_free)
        return;
    ph_view view = draft(fitting, fitting->lens);
    if (ph_vec3_length(ph_vec4_xyz(ph_mat4_row(&view.projection, 3))) > 0)
        enter_pyramid(fitting, &view.projection);
    else
        fit_parallel(fitting);
}

void ph_fit_view(ph_fitting *fitting) {
    switch (fitting->lens.kind->family) {
    case PH_LENS_CENTRAL: fit_central(fitting); break;
    case PH_LENS_PARALLEL: fit_parallel(fitting); break;
    case PH_LENS_CURVED: fit_curved(fitting); break;
    case PH_LENS_FIXED: fit_fixed(fitting); break;
    }
}
