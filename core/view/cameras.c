#include "core/view/camera.h"

#include <string.h>

/* The sine below which two directions count as one. */
static const double PARALLEL = 1e-9;

bool ph_matrix_is_flat(ph_mat4 matrix, int size) {
    ph_mat4 scaled = ph_mat4_identity();
    for (int row = 0; row < size; row++) {
        double largest = 0;
        for (int column = 0; column < size; column++)
            largest = fmax(largest, fabs(matrix.m[row][column]));
        for (int column = 0; column < size; column++)
            scaled.m[row][column] = matrix.m[row][column] / largest;
    }
    /* Beside the products that it is summed from, so that units and translations don't matter. */
    double products = 0;
    for (int pick = 0; pick < 256; pick++) {
        int a = pick & 3, b = pick >> 2 & 3, c = pick >> 4 & 3, d = pick >> 6;
        if ((1 << a | 1 << b | 1 << c | 1 << d) == 15)
            products += fabs(scaled.m[0][a] * scaled.m[1][b] * scaled.m[2][c] * scaled.m[3][d]);
    }
    return !(fabs(ph_mat4_determinant(scaled)) > 1e-14 * products);
}

bool ph_matrix_is_rigid(const ph_mat4 *matrix) {
    bool rigid = ph_matrix_is_affine(matrix) && ph_mat4_determinant(*matrix) > 0;
    for (int i = 0; i < 9; i++) {
        double dot = ph_vec3_dot(ph_vec4_xyz(ph_mat4_row(matrix, i / 3)), ph_vec4_xyz(ph_mat4_row(matrix, i % 3)));
        rigid = rigid && fabs(dot - (i % 4 == 0)) < 0.02;
    }
    return rigid;
}

/* Rz(z) Rx(x) Ry(y) Up T(−origin) */
static ph_mat4 turned_about(ph_vec3 origin, ph_up up, double z, double x, double y) {
    ph_mat4 turn = ph_mat4_mul(ph_mat4_rotation(z, (ph_vec3){0, 0, 1}), ph_mat4_rotation(x, (ph_vec3){1, 0, 0}));
    turn = ph_mat4_mul(ph_mat4_mul(turn, ph_mat4_rotation(y, (ph_vec3){0, 1, 0})), ph_upright(up));
    return ph_mat4_mul(turn, ph_mat4_translation(ph_vec3_scale(origin, -1)));
}

static bool orbit(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)error;
    *matrix = turned_about(camera->at, up, -camera->twist, camera->elevation, -camera->azimuth);
    matrix->m[2][3] -= camera->distance;
    return true;
}

static bool yaw_pitch_roll(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)error;
    *matrix = turned_about(camera->eye, up, -camera->roll, -camera->pitch, -camera->yaw);
    return true;
}

/* From `eye`, with `back` pointing at the viewer. `hint` is the key that says which way is up, or NULL. */
static bool aim(ph_vec3 eye, ph_vec3 back, const ph_vec3 *hint, const char *hint_pointer, ph_up up, ph_mat4 *matrix,
                ph_error *error) {
    ph_vec3 n = ph_vec3_unit(back), side = ph_vec3_cross(hint ? ph_vec3_unit(*hint) : ph_up_axis(up), n);
    if (!(ph_vec3_length(n) > 0.5))
        return ph_fail(error, PH_INVALID, "/camera", "has numbers too large or too small to give a line of sight");
    if (ph_vec3_length(side) < PARALLEL) {
        if (hint)
            return ph_fail(error, PH_INVALID, hint_pointer,
                           "lies along the line of sight; give one across it, or leave it out");
        side = (ph_vec3){1, 0, 0}; /* as the top and bottom views have it */
    }
    ph_vec3 v = ph_vec3_unit(ph_vec3_cross(n, side)), u = ph_vec3_cross(v, n);
    ph_mat4 axes = {{{u.x, u.y, u.z, 0}, {v.x, v.y, v.z, 0}, {n.x, n.y, n.z, 0}, {0, 0, 0, 1}}};
    *matrix = ph_mat4_mul(axes, ph_mat4_translation(ph_vec3_scale(eye, -1)));
    return true;
}

static const ph_vec3 *given_up(const ph_camera *camera) {
    return camera->given & PH_KEY(PH_CAMERA_UP) ? &camera->up : NULL;
}

static bool look_at(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    ph_vec3 back = ph_vec3_sub(camera->eye, camera->at);
    if (back.x == 0 && back.y == 0 && back.z == 0)
        return ph_fail(error, PH_INVALID, "/camera/eye", "equals camera.at%s, so there is no line of sight; move one",
                       camera->given & PH_KEY(PH_CAMERA_AT) ? "" : ", which is the scene's centre unless given");
    return aim(camera->eye, back, given_up(camera), "/camera/up", up, matrix, error);
}

static bool view_plane(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    const ph_vec3 *hint = camera->given & PH_KEY(PH_CAMERA_VUP) ? &camera->vup : NULL;
    return aim(camera->vrp, camera->vpn, hint, "/camera/vup", up, matrix, error);
}

static bool direction_angles(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    ph_vec3 ahead;
    double sine;
    ph_sincos_degrees(camera->angles.x, &sine, &ahead.x);
    ph_sincos_degrees(camera->angles.y, &sine, &ahead.y);
    ph_sincos_degrees(camera->angles.z, &sine, &ahead.z);
    double sum = ph_vec3_dot(ahead, ahead);
    if (fabs(sum - 1) > 0.01)
        return ph_fail(error, PH_INVALID, "/camera/angles",
                       "name no direction: the squares of their cosines must sum to 1 within 0.01, but sum to %g", sum);
    return aim(camera->eye, ph_vec3_scale(ahead, -1), given_up(camera), "/camera/up", up, matrix, error);
}

static bool as_given(ph_mat4 given, const char *pointer, ph_mat4 *matrix, ph_error *error) {
    *matrix = given;
    if (!ph_matrix_is_affine(&given))
        return ph_fail(error, PH_INVALID, pointer,
                       "must be affine, with a last row of 0, 0, 0, 1; if it was written by columns, transpose it");
    if (ph_matrix_is_flat(given, 3))
        return ph_fail(error, PH_INVALID, pointer, "must be invertible, but is singular: it flattens the world");
    return true;
}

static bool steps(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)up;
    return as_given(camera->steps, "/camera/steps", matrix, error);
}

static bool given_matrix(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)up;
    return as_given(camera->matrix, "/camera/matrix", matrix, error);
}

static bool pose(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    if (!given_matrix(camera, up, matrix, error))
        return false;
    bool inverted = ph_mat4_invert(camera->matrix, matrix);
    memcpy(matrix->m[3], camera->matrix.m[3], sizeof matrix->m[3]); /* which rounding may have left not quite affine */
    return inverted || ph_fail(error, PH_INVALID, "/camera/matrix", "has numbers too large or too small to invert");
}

static bool opencv(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)up;
    ph_mat4 rotation = camera->given & PH_KEY(PH_CAMERA_ROTATION) ? camera->rotation : ph_mat4_identity();
    if (!ph_matrix_is_rigid(&rotation))
        return ph_fail(error, PH_INVALID, "/camera/rotation",
                       "must be a rotation: rows of length 1, at right angles, with a determinant of 1");
    *matrix = ph_mat4_mul(ph_mat4_scaling((ph_vec3){1, -1, -1}),
                          ph_mat4_mul(ph_mat4_translation(camera->translation), rotation));
    return true;
}

static bool identity(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error) {
    (void)camera, (void)up, (void)error;
    *matrix = ph_mat4_identity();
    return true;
}

#define K(name) PH_KEY(PH_CAMERA_##name)
#define AIMED (K(TWIST) | K(DISTANCE) | K(AT))
#define NAMED(name, help, azimuth, elevation)                                                                          \
    { {name, help, AIMED, 0}, orbit, true, azimuth, elevation }

const ph_camera_kind ph_camera_kinds[] = {
    {{"orbit", "Circles a point, by azimuth and elevation", AIMED | K(AZIMUTH) | K(ELEVATION), 0}, .matrix = orbit},
    NAMED("front", "From the front", 0, 0),
    NAMED("right", "From the right", 90, 0),
    NAMED("back", "From behind", 180, 0),
    NAMED("left", "From the left", -90, 0),
    NAMED("top", "From above", 0, 90),
    NAMED("bottom", "From below", 0, -90),
    NAMED("isometric", "Shortens the three axes alike", 45, 35.264389682754654),
    NAMED("dimetric", "Shortens the axes 1 : 1 : 1/2", 20.704811054635428, 19.471220634490691),
    {{"look_at", "Stands at one point and faces another, as gluLookAt", K(EYE) | K(AT) | K(UP), K(EYE)},
     .matrix = look_at},
    {{"view_plane", "A reference point and a plane's normal, as in PHIGS", K(VRP) | K(VPN) | K(VUP), K(VRP) | K(VPN)},
     .matrix = view_plane},
    {{"yaw_pitch_roll", "Stands at a point and turns like an aircraft", K(EYE) | K(YAW) | K(PITCH) | K(ROLL), K(EYE)},
     .matrix = yaw_pitch_roll},
    {{"direction_angles", "Looks along a direction given by its angles to the axes", K(EYE) | K(ANGLES) | K(UP),
      K(EYE) | K(ANGLES)},
     .matrix = direction_angles},
    {{"steps", "A product of translations, rotations and scalings", K(STEPS), K(STEPS)}, .matrix = steps},
    {{"matrix", "Your own matrix from world to eye", K(MATRIX), K(MATRIX)}, .matrix = given_matrix},
    {{"pose", "Your own matrix from camera to world, as in NeRF and Blender", K(MATRIX), K(MATRIX)}, .matrix = pose},
    {{"opencv", "OpenCV's extrinsics, R and t", K(ROTATION) | K(TRANSLATION) | K(R) | K(T) | K(QUATERNION), 0},
     .matrix = opencv},
    /* Whoever has the models puts the camera's matrix in its place. */
    {{"file", "One of the model's own cameras, with its projection", K(NAME), 0}, .matrix = identity},
    {{"identity", "At the origin, looking down -z", 0, 0}, .matrix = identity},
    {.matrix = NULL},
};

const ph_camera_kind *ph_camera_kind_named(const char *name) {
    for (const ph_camera_kind *kind = ph_camera_kinds; kind->about.name; kind++)
        if (!strcmp(kind->about.name, name))
            return kind;
    return NULL;
}

ph_camera ph_matrix_camera(ph_mat4 matrix) {
    return (ph_camera){.kind = ph_camera_kind_named("matrix"), .given = PH_KEY(PH_CAMERA_MATRIX), .matrix = matrix};
}
