#include "core/view/lens.h"

#include <string.h>

static void add(ph_factors *factors, const char *name, ph_mat4 matrix) {
    factors->names[factors->count] = name;
    factors->matrices[factors->count++] = matrix;
}

/* The window is on the plane `reach` in front of the eye. */
static void add_frustum(ph_factors *factors, const ph_span window[2], double reach, double near, double far) {
    double a = -(far + near) / (far - near), b = -2 * near * (far / (far - near));
    add(factors, "normalize", (ph_mat4){{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, a, b}, {0, 0, -1, 0}}});
    ph_vec3 scale = {2 * reach / (window[0].high - window[0].low), 2 * reach / (window[1].high - window[1].low), 1};
    add(factors, "scale", ph_mat4_scaling(scale));
    ph_mat4 shear = ph_mat4_identity();
    shear.m[0][2] = ph_span_middle(window[0]) / reach;
    shear.m[1][2] = ph_span_middle(window[1]) / reach;
    add(factors, "shear", shear);
}

static void add_box(ph_factors *factors, const ph_span window[2], double near, double far) {
    ph_vec3 scale = {2 / (window[0].high - window[0].low), 2 / (window[1].high - window[1].low), -2 / (far - near)};
    add(factors, "scale", ph_mat4_scaling(scale));
    ph_vec3 offset = {-ph_span_middle(window[0]), -ph_span_middle(window[1]), near / 2 + far / 2};
    add(factors, "translate", ph_mat4_translation(offset));
}

static void perspective(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)view;
    double sine, cosine;
    ph_sincos_degrees(lens->fovy / 2, &sine, &cosine);
    const ph_span window[2] = {ph_span_about(0, sine * lens->aspect), ph_span_about(0, sine)};
    add_frustum(factors, window, cosine, lens->near, lens->far);
}

static void frustum(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)view;
    add_frustum(factors, lens->window, lens->near, lens->near, lens->far);
}

static void orthographic(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)view;
    add_box(factors, lens->window, lens->near, lens->far);
}

static void ortho2d(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    view->near = -1;
    view->far = 1;
    add_box(factors, lens->window, view->near, view->far);
}

static void oblique(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    orthographic(lens, view, factors);
    double along[2];
    ph_sincos_degrees(lens->angle, &along[1], &along[0]);
    ph_mat4 shear = ph_mat4_identity();
    for (int axis = 0; axis < 2; axis++) {
        shear.m[axis][2] = -lens->ratio * along[axis];
        shear.m[axis][3] = -lens->ratio * along[axis] * lens->plane;
    }
    add(factors, "shear", shear);
}

static void plane(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)view;
    const ph_span window[2] = {{lens->window[0].low - lens->cop.x, lens->window[0].high - lens->cop.x},
                               {lens->window[1].low - lens->cop.y, lens->window[1].high - lens->cop.y}};
    add_frustum(factors, window, lens->cop.z - lens->z, lens->near, lens->far);
    add(factors, "translate", ph_mat4_translation(ph_vec3_scale(lens->cop, -1)));
}

bool ph_lens_distorts(const ph_lens *lens) {
    if (!ph_lens_takes(lens, PH_LENS_DISTORTION))
        return false;
    bool distorts = lens->distortion_model == PH_DISTORTION_FISHEYE;
    for (size_t i = 0; lens->given & PH_KEY(PH_LENS_DISTORTION) && i < lens->distortion.count; i++)
        distorts |= lens->distortion.values[i] != 0;
    return distorts;
}

/* Both of OpenCV's models see only what is in front of the eye. The window is in focal lengths. */
static void set_distortion(const ph_lens *lens, const ph_span window[2], ph_view *view) {
    const double widest = M_PI_2 - 1e-4, spare = 1.05;
    bool fisheye = lens->distortion_model == PH_DISTORTION_FISHEYE;
    double corner[2];
    for (int axis = 0; axis < 2; axis++) {
        view->curve_scale[axis] = 2 / (window[axis].high - window[axis].low);
        view->curve_centre[axis] = -ph_span_middle(window[axis]) * view->curve_scale[axis];
        corner[axis] = fmax(fabs(window[axis].low), fabs(window[axis].high));
    }
    ph_coefficients coefficients = lens->given & PH_KEY(PH_LENS_DISTORTION) ? lens->distortion : (ph_coefficients){0};
    view->curve = fisheye ? PH_CURVE_OPENCV_FISHEYE : PH_CURVE_OPENCV;
    view->distortion = ph_distortion_of(lens->distortion_model, &coefficients, -lens->skew / lens->fx,
                                        spare * hypot(corner[0], corner[1]), fisheye ? widest : tan(widest));
    view->curve_stretch = view->distortion.least_stretch / (1 + fabs(view->distortion.shear));
    view->curve_reach = fisheye ? view->distortion.radius : atan(view->distortion.radius);
}

static void intrinsics(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    ph_viewport port = view->viewport;
    double left = port.x - 0.5 - lens->cx, bottom = lens->cy + 0.5 + port.y - view->height;
    const ph_span window[2] = {{left / lens->fx, (left + port.width) / lens->fx},
                               {bottom / lens->fy, (bottom + port.height) / lens->fy}};
    add_frustum(factors, window, 1, lens->near, lens->far);
    if (lens->skew != 0) {
        ph_mat4 skew = ph_mat4_identity();
        skew.m[0][1] = -lens->skew / lens->fx;
        add(factors, "skew", skew);
    }
    if (ph_lens_distorts(lens))
        set_distortion(lens, window, view);
}

/* The distance in front of the eye that the middle of the picture has at this ndc z. */
static double distance_at(const ph_mat4 *inverse, double ndc_z) {
    return -ph_mat4_point(inverse, (ph_vec3){0, 0, ndc_z}).z;
}

static void given_matrix(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    ph_mat4 inverse;
    bool has_depth = !ph_matrix_is_flat(lens->matrix, 4) && ph_mat4_invert(lens->matrix, &inverse);
    view->near = has_depth ? distance_at(&inverse, -1) : NAN;
    view->far = has_depth ? distance_at(&inverse, 1) : NAN;
    add(factors, "matrix", lens->matrix);
}

static void identity(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)lens;
    view->near = 1;
    view->far = -1;
    add(factors, "identity", ph_mat4_identity());
}

/* The viewport's edges lie `across` and `up` from its middle, in the curve's own coordinates. */
static void set_curve(const ph_lens *lens, ph_view *view, ph_curve curve, double reach, double across, double up) {
    view->curve = curve;
    view->curve_reach = reach;
    view->curve_stretch = 1;
    view->curve_scale[0] = lens->scale / across;
    view->curve_scale[1] = lens->scale / up;
}

static void cylindrical(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)factors;
    double half = lens->fov / 360 * M_PI;
    set_curve(lens, view, PH_CURVE_CYLINDRICAL, half, half, half / ph_viewport_aspect(view->viewport));
}

static void fisheye(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)factors;
    double half = lens->fov / 360 * M_PI, aspect = ph_viewport_aspect(view->viewport);
    set_curve(lens, view, PH_CURVE_FISHEYE, half, half * fmax(aspect, 1), half / fmin(aspect, 1));
}

static void equirectangular(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    (void)factors;
    set_curve(lens, view, PH_CURVE_EQUIRECTANGULAR, M_PI, M_PI, M_PI_2);
}

#define K(name) PH_KEY(PH_LENS_##name)
#define DEPTHS (K(NEAR) | K(FAR))
#define VOLUME (PH_WINDOW_KEYS | DEPTHS)
#define OBLIQUE(name, help, ratio)                                                                                     \
    { {name, help, VOLUME | K(ANGLE) | K(RATIO) | K(PLANE), 0}, PH_LENS_PARALLEL, oblique, "front", ratio }
#define KIND(name, help, keys, family, function)                                                                       \
    { {name, help, keys, 0}, PH_LENS_##family, .build = (function) }

const ph_lens_kind ph_lens_kinds[] = {
    KIND("perspective", "A field of view, as gluPerspective", K(FOVY) | K(ASPECT) | K(KEEP_VERTICAL) | DEPTHS, CENTRAL,
         perspective),
    KIND("frustum", "A window on the near plane, as glFrustum", VOLUME, CENTRAL, frustum),
    KIND("orthographic", "Parallel projectors, as glOrtho", VOLUME, PARALLEL, orthographic),
    KIND("ortho2d", "Orthographic from -1 to 1 in depth, as gluOrtho2D", PH_WINDOW_KEYS, PARALLEL, ortho2d),
    OBLIQUE("oblique", "Parallel projectors at a slant", 0.5),
    OBLIQUE("cavalier", "Oblique, with receding lines at full length", 1),
    OBLIQUE("cabinet", "Oblique, with receding lines at half length", 0.5),
    KIND("plane", "A centre of projection and a picture plane, placed apart", K(COP) | K(Z) | VOLUME, CENTRAL, plane),
    KIND("intrinsics", "OpenCV's camera matrix K and lens distortion",
         K(FX) | K(FY) | K(CX) | K(CY) | K(SKEW) | K(K) | K(DISTORTION) | K(DISTORTION_MODEL) | DEPTHS, CENTRAL,
         intrinsics),
    {{"matrix", "Your own matrix from eye to clip", K(MATRIX), K(MATRIX)}, PH_LENS_FIXED, .build = given_matrix},
    KIND("identity", "The cube from -1 to 1", 0, FIXED, identity),
    KIND("cylindrical", "A panorama whose verticals stay straight", K(FOV) | K(SCALE) | DEPTHS, CURVED, cylindrical),
    KIND("fisheye", "A circle in which radius is angle", K(FOV) | K(SCALE) | DEPTHS, CURVED, fisheye),
    KIND("equirectangular", "The whole sphere, by longitude and latitude", K(SCALE) | DEPTHS, CURVED, equirectangular),
    {.build = NULL},
};

const ph_lens_kind *ph_lens_kind_named(const char *name) {
    for (const ph_lens_kind *kind = ph_lens_kinds; kind->about.name; kind++)
        if (!strcmp(kind->about.name, name))
            return kind;
    return NULL;
}

void ph_lens_build(const ph_lens *lens, ph_view *view, ph_factors *factors) {
    factors->count = 0;
    view->near = lens->near;
    view->far = lens->far;
    lens->kind->build(lens, view, factors);
    view->projection = factors->count ? factors->matrices[0] : ph_mat4_identity();
    for (size_t i = 1; i < factors->count; i++)
        view->projection = ph_mat4_mul(view->projection, factors->matrices[i]);
}
