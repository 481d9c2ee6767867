/* Choosing what a request left out: an orbit's place, the window, and near and far. */
#pragma once

#include "core/view/subject.h"

typedef struct {
    ph_subject subject; /* what near and far enclose */
    ph_subject framed;  /* what the picture is filled with */
    double fill;        /* the share of the viewport that the margins leave */
    ph_camera camera;
    ph_lens lens;
    bool at_is_free, distance_is_free;
    ph_mat4 pose;       /* the camera's own matrix, kept in step as the camera moves */
    ph_mat4 level;      /* what keep_vertical lays over it */
    bool window_floats; /* a frustum's window holds slopes, and grows with its near plane once that is fitted */
    ph_view view;       /* its sizes are set */
} ph_fitting;

/* What is left out of a central projection's window gives this field of view, in degrees. */
enum { PH_USUAL_FOVY = 30 };

static inline double ph_half_angle_slope(double degrees) {
    return tan(degrees / 360 * M_PI);
}

/* Fills in every key of the camera and the lens. */
void ph_fit_view(ph_fitting *fitting);
