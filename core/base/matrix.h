/* 4×4 matrices for column vectors, in double precision. */
#pragma once

#include "core/base/vector.h"

#include <stdbool.h>

typedef struct {
    double m[4][4]; /* [row][column] */
} ph_mat4;

ph_mat4 ph_mat4_identity(void);
ph_mat4 ph_mat4_translation(ph_vec3 offset);
ph_mat4 ph_mat4_scaling(ph_vec3 factors);
/* Right-handed, about any axis but zero. Exact at multiples of 90°. */
ph_mat4 ph_mat4_rotation(double degrees, ph_vec3 axis);
ph_mat4 ph_mat4_mul(ph_mat4 left, ph_mat4 right);
ph_mat4 ph_mat4_transpose(ph_mat4 matrix);
double ph_mat4_determinant(ph_mat4 matrix);
/* False if the matrix is singular. */
bool ph_mat4_invert(ph_mat4 matrix, ph_mat4 *inverse);
/* For normals: the upper 3×3's inverse transpose, times a positive factor. It exists even where the inverse doesn't. */
ph_mat4 ph_mat4_for_normals(ph_mat4 matrix);

static inline ph_vec4 ph_mat4_row(const ph_mat4 *matrix, int row) {
    return (ph_vec4){matrix->m[row][0], matrix->m[row][1], matrix->m[row][2], matrix->m[row][3]};
}

static inline ph_vec4 ph_mat4_apply(const ph_mat4 *matrix, ph_vec4 v) {
    return (ph_vec4){ph_vec4_dot(ph_mat4_row(matrix, 0), v), ph_vec4_dot(ph_mat4_row(matrix, 1), v),
                     ph_vec4_dot(ph_mat4_row(matrix, 2), v), ph_vec4_dot(ph_mat4_row(matrix, 3), v)};
}

/* Divided by w. */
static inline ph_vec3 ph_mat4_point(const ph_mat4 *matrix, ph_vec3 point) {
    ph_vec4 moved = ph_mat4_apply(matrix, ph_vec4_from(point, 1));
    return (ph_vec3){moved.x / moved.w, moved.y / moved.w, moved.z / moved.w};
}

/* By the matrix's top three rows. */
static inline ph_vec3 ph_mat4_affine_point(const ph_mat4 *matrix, ph_vec3 point) {
    return ph_vec4_xyz(ph_mat4_apply(matrix, ph_vec4_from(point, 1)));
}

/* Whether its upper 3×3 turns front faces into back ones. */
static inline bool ph_mat4_mirrors(const ph_mat4 *matrix) {
    ph_vec3 x = ph_vec4_xyz(ph_mat4_row(matrix, 0)), y = ph_vec4_xyz(ph_mat4_row(matrix, 1));
    return ph_vec3_dot(ph_vec3_cross(x, y), ph_vec4_xyz(ph_mat4_row(matrix, 2))) < 0;
}

static inline ph_vec3 ph_mat4_direction(const ph_mat4 *matrix, ph_vec3 direction) {
    return ph_vec4_xyz(ph_mat4_apply(matrix, ph_vec4_from(direction, 0)));
}

/* The root mean square of the factors by which it stretches the three axes. */
static inline double ph_mat4_mean_scale(const ph_mat4 *matrix) {
    double sum = 0;
    for (int i = 0; i < 9; i++)
        sum += matrix->m[i / 3][i % 3] * matrix->m[i / 3][i % 3];
    return sqrt(sum / 3) / fabs(matrix->m[3][3]);
}

/* The plane, in the matrix's source space, that the matrix takes to `plane`. */
static inline ph_vec4 ph_mat4_pull_back(const ph_mat4 *matrix, ph_vec4 plane) {
    return ph_vec4_combine(1, ph_vec4_combine(plane.x, ph_mat4_row(matrix, 0), plane.y, ph_mat4_row(matrix, 1)), 1,
                           ph_vec4_combine(plane.z, ph_mat4_row(matrix, 2), plane.w, ph_mat4_row(matrix, 3)));
}

/* Exact at multiples of 90°. */
void ph_sincos_degrees(double degrees, double *sine, double *cosine);
