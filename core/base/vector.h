/* Vectors in double precision. */
#pragma once

#include <math.h>
#include <stdbool.h>

typedef struct {
    double x, y, z;
} ph_vec3;

/* A homogeneous point, or a plane. */
typedef struct {
    double x, y, z, w;
} ph_vec4;

typedef struct {
    ph_vec3 min, max;
} ph_box;

/* For qsort. */
static inline int ph_compare_doubles(const void *left, const void *right) {
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static inline ph_vec3 ph_vec3_add(ph_vec3 a, ph_vec3 b) {
    return (ph_vec3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline ph_vec3 ph_vec3_sub(ph_vec3 a, ph_vec3 b) {
    return (ph_vec3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline ph_vec3 ph_vec3_scale(ph_vec3 a, double factor) {
    return (ph_vec3){a.x * factor, a.y * factor, a.z * factor};
}

static inline double ph_vec3_dot(ph_vec3 a, ph_vec3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline ph_vec3 ph_vec3_cross(ph_vec3 a, ph_vec3 b) {
    return (ph_vec3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static inline double ph_vec3_length(ph_vec3 a) {
    return sqrt(ph_vec3_dot(a, a));
}

/* Zero stays zero. */
static inline ph_vec3 ph_vec3_unit(ph_vec3 a) {
    double length = ph_vec3_length(a);
    return length > 0 ? (ph_vec3){a.x / length, a.y / length, a.z / length} : a;
}

static inline ph_vec3 ph_vec3_between(ph_vec3 from, ph_vec3 to, double share) {
    return ph_vec3_add(ph_vec3_scale(from, 1 - share), ph_vec3_scale(to, share));
}

static inline ph_vec4 ph_vec4_from(ph_vec3 a, double w) {
    return (ph_vec4){a.x, a.y, a.z, w};
}

static inline ph_vec3 ph_vec4_xyz(ph_vec4 a) {
    return (ph_vec3){a.x, a.y, a.z};
}

static inline double ph_vec4_dot(ph_vec4 a, ph_vec4 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z + a.w * b.w;
}

/* s·a + t·b */
static inline ph_vec4 ph_vec4_combine(double s, ph_vec4 a, double t, ph_vec4 b) {
    return (ph_vec4){s * a.x + t * b.x, s * a.y + t * b.y, s * a.z + t * b.z, s * a.w + t * b.w};
}

static inline ph_box ph_box_empty(void) {
    return (ph_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline ph_box ph_box_with(ph_box box, ph_vec3 p) {
    return (ph_box){
        {p.x < box.min.x ? p.x : box.min.x, p.y < box.min.y ? p.y : box.min.y, p.z < box.min.z ? p.z : box.min.z},
        {p.x > box.max.x ? p.x : box.max.x, p.y > box.max.y ? p.y : box.max.y, p.z > box.max.z ? p.z : box.max.z}};
}

static inline bool ph_box_holds(ph_box box, ph_vec3 p) {
    return p.x >= box.min.x && p.x <= box.max.x && p.y >= box.min.y && p.y <= box.max.y && p.z >= box.min.z &&
           p.z <= box.max.z;
}

static inline ph_vec3 ph_box_centre(ph_box box) {
    return ph_vec3_add(ph_vec3_scale(box.min, 0.5), ph_vec3_scale(box.max, 0.5));
}
