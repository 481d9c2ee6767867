/* A view in OpenCV's terms. */
#pragma once

#include "core/view/resolve.h"

typedef struct {
    ph_mat4 k;                  /* three rows; the top left pixel's centre is at (0, 0) */
    ph_mat4 extrinsics;         /* R and t: from the world to a camera that looks along +z, with y down */
    ph_coefficients distortion; /* zeros if there is none */
    ph_distortion_model model;
} ph_calibration;

/* False unless the camera is rigid, and has a centre of projection with the picture plane straight ahead of it. */
bool ph_view_calibration(const ph_resolved_view *resolved, ph_calibration *calibration);

/* K and R by rows, and t. */
void ph_calibration_numbers(const ph_calibration *calibration, double k[9], double r[9], double t[3]);

/* Between OpenCV's camera axes and OpenGL's, either way. */
static inline ph_mat4 ph_flip_camera_axes(ph_mat4 to_camera) {
    return ph_mat4_mul(ph_mat4_scaling((ph_vec3){1, -1, -1}), to_camera);
}
