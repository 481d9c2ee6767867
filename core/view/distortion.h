/* OpenCV's lens distortion, with y up. It moves an ideal point, which is in focal lengths from the principal point. */
#pragma once

#include "core/base/common.h"

enum { PH_MOST_COEFFICIENTS = 8 };

typedef enum { PH_DISTORTION_OPENCV, PH_DISTORTION_FISHEYE } ph_distortion_model;

/* In OpenCV's order. Those past the count are 0. */
typedef struct {
    double values[PH_MOST_COEFFICIENTS];
    size_t count;
} ph_coefficients;

typedef struct {
    double x, y;
} ph_vec2;

/* p goes to p (g + 2 t·p) + t |p|², where the gain g is a ratio of polynomials in |p|². Then y shears x. */
typedef struct {
    double radial[4], divisor[3]; /* after each one's leading 1 */
    ph_vec2 tangential;           /* t */
    double shear;
    double radius;        /* of the ideal points that are seen. No two of them land in one place */
    double least_stretch; /* within that radius, the shear apart */
} ph_distortion;

/* Its radius reaches the distorted `picture_radius`, but stops at `most_radius` and where the lens folds back. */
ph_distortion ph_distortion_of(ph_distortion_model model, const ph_coefficients *coefficients, double shear,
                               double picture_radius, double most_radius);

ph_vec2 ph_distort(const ph_distortion *lens, ph_vec2 ideal);

/* False if no point within the radius lands there; `ideal` is then one on the rim. */
bool ph_undistort(const ph_distortion *lens, ph_vec2 distorted, ph_vec2 *ideal);

/* What the lens does at one ideal radius, the shear apart. */
typedef struct {
    double gain;
    double least_stretch, most_stretch; /* of a short step, in any direction */
    double most_bend;                   /* of its second derivative along any line */
} ph_distortion_ring;

ph_distortion_ring ph_distortion_at(const ph_distortion *lens, double radius);

/* The ideal radius that the gain alone takes to this one, or else the rim's. */
double ph_undistort_radius(const ph_distortion *lens, double distorted);
