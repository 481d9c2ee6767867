/* A view with nothing left to fit: all that the pipeline knows of the camera and the projection. */
#pragma once

#include "core/base/matrix.h"

typedef enum { PH_CURVE_NONE, PH_CURVE_CYLINDRICAL, PH_CURVE_FISHEYE, PH_CURVE_EQUIRECTANGULAR } ph_curve;

/* Pixels, from the bottom left. It may reach outside the picture. */
typedef struct {
    int x, y, width, height;
} ph_viewport;

typedef struct {
    ph_mat4 camera;     /* world to eye */
    ph_mat4 projection; /* eye to clip, zoom included; unused by curved projections */
    ph_curve curve;
    double curve_scale[2]; /* from a curved projection's own coordinates to ndc, zoom included */
    double curve_reach;    /* half its field of view, in radians */
    /* Distances in front of the eye. A parallel projection's may be 0 or less, and far may be the lesser, as with the
     * identity (1 and −1). Those of a projection given as a matrix are not finite where it has no such plane. */
    double near, far;
    int width, height; /* of the picture */
    ph_viewport viewport;
    double depth_range[2];
} ph_view;

/* An eye direction in a curved projection's own coordinates: radians, but for the cylinder's height. */
void ph_curve_coordinates(ph_curve curve, ph_vec3 eye, double own[2]);

/* For any projection. A curved one gives (ndc, 1). */
ph_vec4 ph_view_eye_to_clip(const ph_view *view, ph_vec4 eye);

/* The unit eye direction that a curved projection shows at this ndc point. False where it shows nothing. */
bool ph_view_curved_ray(const ph_view *view, double ndc_x, double ndc_y, ph_vec3 *direction);

/* Window coordinates, as glViewport and glDepthRange give them. */
ph_vec3 ph_view_window(const ph_view *view, ph_vec3 ndc);

/* Column and row, with the top left pixel's centre at (0, 0). z is kept. */
static inline ph_vec3 ph_view_pixel(const ph_view *view, ph_vec3 window) {
    return (ph_vec3){window.x - 0.5, view->height - window.y - 0.5, window.z};
}

static inline double ph_viewport_aspect(ph_viewport viewport) {
    return (double)viewport.width / viewport.height;
}
