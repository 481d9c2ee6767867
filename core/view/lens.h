/* Projections as users describe them. A kind is one row of lenses.c's table and one function. */
#pragma once

#include "core/view/camera.h"
#include "core/view/view.h"

typedef enum {
    PH_LENS_FOVY,
    PH_LENS_ASPECT,
    PH_LENS_KEEP_VERTICAL,
    PH_LENS_FOV,
    PH_LENS_SCALE,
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
    PH_LENS_K, /* it stands for the five before it */
    PH_LENS_DISTORTION,
    PH_LENS_DISTORTION_MODEL,
    PH_LENS_LEFT,
    PH_LENS_RIGHT,
    PH_LENS_BOTTOM,
    PH_LENS_TOP,
    PH_LENS_NEAR,
    PH_LENS_FAR,
    PH_LENS_MATRIX,
    PH_LENS_KEY_COUNT
} ph_lens_key;

#define PH_WINDOW_KEYS (PH_KEY(PH_LENS_LEFT) | PH_KEY(PH_LENS_RIGHT) | PH_KEY(PH_LENS_BOTTOM) | PH_KEY(PH_LENS_TOP))

typedef struct ph_lens_kind ph_lens_kind;

typedef struct {
    double low, high;
} ph_span;

static inline double ph_span_middle(ph_span span) {
    return span.low / 2 + span.high / 2;
}

static inline ph_span ph_span_about(double middle, double half) {
    return (ph_span){middle - half, middle + half};
}

typedef struct {
    const ph_lens_kind *kind;
    ph_keys given; /* the others hold their defaults, or wait to be fitted */
    double fovy, aspect, fov, scale, angle, ratio, plane, z, fx, fy, cx, cy, skew, near, far;
    bool keep_vertical;
    ph_coefficients distortion;
    ph_distortion_model distortion_model;
    ph_vec3 cop;
    ph_span window[2]; /* left and right; bottom and top */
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

/* Sets the view's projection, or its curve, and its near and far, from a lens whose every key is filled in. */
void ph_lens_build(const ph_lens *lens, ph_view *view, ph_factors *factors);

static inline bool ph_lens_takes(const ph_lens *lens, ph_lens_key key) {
    return lens->kind->about.keys & PH_KEY(key);
}

/* Whether it has coefficients that aren't all 0, or the fisheye model, which bends lines even then. */
bool ph_lens_distorts(const ph_lens *lens);

/* Whether the key is one of its kind's, and was left out. */
static inline bool ph_lens_lacks(const ph_lens *lens, ph_lens_key key) {
    return lens->kind->about.keys & ~lens->given & PH_KEY(key);
}
