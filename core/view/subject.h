/* What a view is fitted to, known only by its farthest point in any direction. */
#pragma once

#include "core/view/resolve.h"

typedef struct {
    const ph_scene *scene;
    ph_fit fit;     /* sphere: the sphere stands in for the scene */
    ph_vec3 centre; /* of the sphere, and of any turning */
    double radius;  /* above 0 */
    ph_turn turn;   /* with one, the scene in all its turns at once */
} ph_subject;

/* `pivot` is the sphere's centre, or NULL for the scene's own. */
ph_subject ph_subject_of(const ph_scene *scene, ph_fit fit, const ph_vec3 *pivot, ph_turn turn);

/* A turn about the up axis through the subject's centre. */
ph_mat4 ph_subject_turning(const ph_subject *subject, double degrees);

/* `frame` is affine, from the world. The direction and the point found are in its coordinates. */
ph_vec3 ph_subject_reach(const ph_subject *subject, const ph_mat4 *frame, ph_vec3 direction);

/* Along the frame's x, y or z. */
ph_span ph_subject_span(const ph_subject *subject, const ph_mat4 *frame, int axis);

/* Of x or y over −z, for a subject wholly in front of the frame's origin. */
ph_span ph_subject_slopes(const ph_subject *subject, const ph_mat4 *frame, int axis);

/* Two planes that open towards −z at equal slopes in x or y, and the points at which they touch the subject. */
typedef struct {
    int axis;
    double slope;
    ph_vec3 low, high;
} ph_wedge;

ph_wedge ph_subject_wedge(const ph_subject *subject, const ph_mat4 *frame, int axis, double slope);

/* The x or y from which an eye at `eye_z`, with all of the subject in front of it, sees the outline centred. */
double ph_subject_middle(const ph_subject *subject, const ph_mat4 *frame, ph_wedge guess, double eye_z);

static inline ph_vec3 ph_axis_vector(int axis, double length, double z) {
    return (ph_vec3){axis == 0 ? length : 0, axis == 1 ? length : 0, axis == 2 ? length : z};
}

static inline double ph_axis_part(ph_vec3 point, int axis) {
    return axis == 0 ? point.x : axis == 1 ? point.y : point.z;
}
