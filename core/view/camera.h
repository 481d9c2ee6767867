/* Cameras as users describe them. A kind is one row of cameras.c's table and one function. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"
#include "core/base/matrix.h"
#include "core/model/raw.h"
#include "core/model/rig/label.h"

/* A set of keys, a bit each. */
typedef uint64_t ph_keys;
#define PH_KEY(index) ((ph_keys)1 << (index))

typedef enum {
    PH_CAMERA_AZIMUTH,
    PH_CAMERA_ELEVATION,
    PH_CAMERA_TWIST,
    PH_CAMERA_DISTANCE,
    PH_CAMERA_EYE,
    PH_CAMERA_AT,
    PH_CAMERA_ANGLES,
    PH_CAMERA_UP,
    PH_CAMERA_VRP,
    PH_CAMERA_VPN,
    PH_CAMERA_VUP,
    PH_CAMERA_YAW,
    PH_CAMERA_PITCH,
    PH_CAMERA_ROLL,
    PH_CAMERA_NAME,
    PH_CAMERA_STEPS,
    PH_CAMERA_MATRIX,
    PH_CAMERA_ROTATION,
    PH_CAMERA_TRANSLATION,
    PH_CAMERA_R, /* these three stand for the two before them */
    PH_CAMERA_T,
    PH_CAMERA_QUATERNION,
    PH_CAMERA_KEY_COUNT
} ph_camera_key;

/* What kinds of camera and of projection have in common: the first member of each one's row. */
typedef struct {
    const char *name, *help;
    ph_keys keys, required;
} ph_kind;

typedef struct ph_camera_kind ph_camera_kind;

typedef struct {
    const ph_camera_kind *kind;
    ph_keys given; /* the others hold their defaults, or wait to be fitted */
    double azimuth, elevation, twist, distance, yaw, pitch, roll;
    ph_vec3 eye, at, angles, up, vrp, vpn, vup, translation;
    ph_mat4 steps, matrix, rotation;
    ph_rig_label name;
} ph_camera;

struct ph_camera_kind {
    ph_kind about;
    /* World to eye. `at` and `distance` have been filled in. */
    bool (*matrix)(const ph_camera *camera, ph_up up, ph_mat4 *matrix, ph_error *error);
    bool named; /* an orbit at these angles, and orthographic unless told otherwise */
    double azimuth, elevation;
};

/* Ended by a row with no name. */
extern const ph_camera_kind ph_camera_kinds[];
/* NULL if there is none. */
const ph_camera_kind *ph_camera_kind_named(const char *name);

ph_camera ph_matrix_camera(ph_mat4 matrix);

/* Whether fitting may move it. */
static inline bool ph_camera_orbits(const ph_camera *camera) {
    return camera->kind->about.keys & PH_KEY(PH_CAMERA_DISTANCE);
}

/* Whether the first `size` rows and columns are singular, or so nearly that only rounding says otherwise. */
bool ph_matrix_is_flat(ph_mat4 matrix, int size);

/* Whether it only turns and moves. Rows that were copied to two decimals pass. */
bool ph_matrix_is_rigid(const ph_mat4 *matrix);

static inline bool ph_matrix_is_affine(const ph_mat4 *matrix) {
    return matrix->m[3][0] == 0 && matrix->m[3][1] == 0 && matrix->m[3][2] == 0 && matrix->m[3][3] == 1;
}
