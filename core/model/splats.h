/* Gaussian splats (Kerbl, Kopanas, Leimkühler and Drettakis, 2023). A model of splats has one for each of its points,
 * so they are counted, framed and numbered as points are. */
#pragma once

#include "core/base/common.h"

/* A splat is a row of 32-bit words: these floats, and then one word for each spherical harmonic past the first. That
 * holds red, green and blue from the lowest bit up, as signed 10-bit multiples of PH_SPLAT_HARMONIC_STEP. */
typedef enum {
    PH_SPLAT_X,
    PH_SPLAT_Y,
    PH_SPLAT_Z,
    PH_SPLAT_XX, /* its covariance */
    PH_SPLAT_XY,
    PH_SPLAT_XZ,
    PH_SPLAT_YY,
    PH_SPLAT_YZ,
    PH_SPLAT_ZZ,
    PH_SPLAT_OPACITY,
    PH_SPLAT_RED, /* its mean over all directions, in the file's colour space */
    PH_SPLAT_GREEN,
    PH_SPLAT_BLUE,
    PH_SPLAT_HARMONIC_STEP,
    PH_SPLAT_FIRST_HARMONIC
} ph_splat_field;

typedef union {
    float real;
    uint32_t bits;
} ph_splat_word;

/* Prepared splats are in groups, which hold one field of all their splats and then the next. The last is filled up with
 * zeros. Harmonics go up to the third degree. */
enum { PH_SPLAT_GROUP = 16, PH_MOST_HARMONICS = 15 };

/* Of degree 1 and up, in the order of their degree and then of their order. */
static inline size_t ph_harmonic_count(size_t degree) {
    return degree * (degree + 2);
}

static inline size_t ph_splat_group_count(size_t splats) {
    return (splats + PH_SPLAT_GROUP - 1) / PH_SPLAT_GROUP;
}
