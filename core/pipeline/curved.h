/* A curved projection, in the form that the kernels take. */
#pragma once

#include "core/pipeline/frame.h"

enum { PH_LENS_RINGS = 64 };

/* The bend of a place near which nothing is known of how lines bow. */
#define PH_ANY_BEND 1e15F

/* A ph_distortion. */
typedef struct {
    float radial[4], divisor[3], tangential[2], shear;
    bool is_rational;
    float rim, distorted_rim; /* squares of radii. Nothing lands beyond the second */
    float tolerance;          /* the square of a step of Newton's method that may be the last */
    /* Tables in equal steps of a squared radius; each has that many rings for a unit of it. */
    float rings_distorted, shrinkages[PH_LENS_RINGS + 2]; /* an ideal radius over its distorted one */
    float rings_ideal, bends[PH_LENS_RINGS + 1];          /* the greatest within each ring */
} ph_lens_tables;

/* A straight line between two places that are s apart, in the projection's own coordinates, bows by less than b s²,
 * where b is the greater of their bends. That holds while b s is below a limit. */
struct ph_curved {
    ph_curve curve;
    float origin[2], pixels[2], units[2]; /* the line of sight's pixel; pixels for a unit; and the inverse */
    float reach, reach_cosine, reach_sine;
    float bend_limit;
    float rounding;                /* pixels between a projected corner and the rays that meet it */
    float least_depth, most_depth; /* at far and at near */
    ph_lens_tables lens;
};

/* Sets frame->curved, in the arena. The frame's projection is ready. */
bool ph_curved_begin(ph_frame *frame, ph_arena *arena, ph_error *error);
