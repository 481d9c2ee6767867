/* Projections as users describe them. A kind is one row of lenses.c's table and one function. */
#pragma once

#include "core/view/camera.h"
#include "core/view/view.h"

typedef enum {
    PH_LENS_FOVY,
    PH_LENS_ASPECT,
    PH_LENS_KEEP_VERTICAL,
    PH_LENS_FOV,
    PH_LENS_ANGLE,
    PH_LENS_RATIO,
    PH_LENS_PLANE,
    PH_LENS_COP,
    PH_LENS_Z,
    PH_LENS_FX,
    PH_LENS_FY,
    PH_LENS_CX,
    PH_LENS_CY,
    PH_LENS_SKEW,
    PH_LENS_LEFT,
    PH_LENS_RIGHT,
    PH_LENS_BOTTOM,
    PH_LENS_TOP,
    PH_LENS_NEAR,
    PH_LENS_FAR,
    PH_LENS_MATRIX,
    PH_LENS_KEY_COUNT
} ph_lens_key;

typedef struct ph_lens_kind ph_lens_kind;

/* An interval of x and one of y: [0] is left and right, [1] bottom and top. */
typedef struct {
    double low, high;
} ph_span;

typedef struct {
    const ph_lens_kind *kind;
    ph_keys given; /* the others hold their defaults, or wait to be fitted */
    double fovy, aspect, fov, angle, ratio, plane, z, fx, fy, cx, cy, skew, near, far;
    bool keep_vertical;
    ph_vec3 cop;
    ph_span window[2];
    ph_mat4 matrix;
} ph_lens;

enum { PH_MOST_FACTORS = 6 };

/* Matrices whose product, from left to right, is a projection. */
typedef struct {
    size_t count;
    const char *names[PH_MOST_FACTORS];
    ph_mat4 matrices[PH_MOST_FACTORS];
} ph_factors;

typedef enum {
    PH_LENS_CENTRAL,  /* projectors meet in a point */
    PH_LENS_PARALLEL, /* they don't */
    PH_LENS_CURVED,
    PH_LENS_FIXED /* a matrix, with nothing to fit */
} ph_lens_family;

struct ph_lens_kind {
    ph_kind about;
    ph_lens_family family;
    /* Adds the factors, or sets the view's curve. Every key has been filled in, and so have the view's sizes. */
    void (*build)(const ph_lens *lens, ph_view *view, ph_factors *factors);
    const char *camera; /* the default one, if that isn't an orbit */
    double ratio;       /* an oblique one's default */
};

/* Ended by a row with no name. */
extern const ph_lens_kind ph_lens_kinds[];
/* NULL if there is none. */
const ph_lens_kind *ph_lens_kind_named(const char *name);
