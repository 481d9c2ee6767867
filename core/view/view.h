/* A view with nothing left to fit: all that the pipeline knows of the camera and the projection. */
#pragma once

#include "core/base/matrix.h"
#include "core/view/distortion.h"

typedef enum {
    PH_CURVE_NONE,
    PH_CURVE_CYLINDRICAL,
    PH_CURVE_FISHEYE,
    PH_CURVE_EQUIRECTANGULAR,
    PH_CURVE_OPENCV, /* these two are perspective through a distorting lens */
    PH_CURVE_OPENCV_FISHEYE
} ph_curve;

/* Pixels, from the bottom left. It may reach outside the picture. */
typedef struct {
    int x, y, width, height;
} ph_viewport;

typedef struct {
    ph_mat4 camera;     /* world to eye */
    ph_mat4 projection; /* eye to clip, zoom included; of a curved one, only a distorted one's, as if it were not */
    ph_curve curve;
    double curve_scale[2];  /* from a curved projection's own coordinates to ndc, zoom included */
    double curve_centre[2]; /* the ndc of the line of sight */
    double curve_reach;     /* half its field of view, in radians */
    double curve_stretch;   /* the least that a radian takes of its own coordinates */
    ph_distortion distortion;
    /* Distances in front of the eye. A parallel projection's may be 0 or less, and far may be the lesser, as with the
     * identity (1 and −1). Those of a projection given as a matrix are not finite where it has no such plane. */
    double near, far;
    int width, height; /* of the picture */
    ph_viewport viewport;
    double depth_range[2];
} ph_view;

static inline bool ph_view_is_distorted(const ph_view *view) {
    return view->curve >= PH_CURVE_OPENCV;
}

/* Whether depth, near and far are distances from the eye, and not along the line of sight. */
static inline bool ph_view_is_panoramic(const ph_view *view) {
    return view->curve && !ph_view_is_distorted(view);
}

static inline double ph_view_depth(const ph_view *view, ph_vec3 eye) {
    return ph_view_is_panoramic(view) ? ph_vec3_length(eye) : -eye.z;
}

/* Of a point at this depth on the line of sight. */
double ph_view_ndc_z(const ph_view *view, double depth);

/* These two serve every projection. A panoramic one gives (ndc, 1). */
ph_vec4 ph_view_eye_to_clip(const ph_view *view, ph_vec4 eye);
/* The way from an eye point to where its line of sight meets the near plane: its unit direction, and its length. */
ph_vec3 ph_view_way_to_near(const ph_view *view, const ph_mat4 *clip_to_eye, ph_vec3 eye, double *length);

/* False outside a fisheye's circle, and beyond where a lens folds back or leaves the picture. */
bool ph_view_reaches(const ph_view *view, ph_vec3 eye);

/* The planes that a point lies outside of: 1 left, 2 right, 4 bottom, 8 top, 16 near, 32 far. */
static inline unsigned ph_outcode(ph_vec4 clip) {
    return (unsigned)((clip.x < -clip.w) | (clip.x > clip.w) << 1 | (clip.y < -clip.w) << 2 | (clip.y > clip.w) << 3 |
                      (clip.z < -clip.w) << 4 | (clip.z > clip.w) << 5);
}

/* The same, but that a point which a lens folds back into the picture is beyond the side that it lies towards. */
unsigned ph_view_outcode(const ph_view *view, ph_vec4 eye, ph_vec4 clip);

/* An eye direction in a curved projection's own coordinates: radians, but for the cylinder's height, or focal lengths.
 */
ph_vec2 ph_curve_coordinates(const ph_view *view, ph_vec3 eye);
/* The same, but that what a lens doesn't reach goes on outwards. */
ph_vec2 ph_curve_unfolded(const ph_view *view, ph_vec3 eye);
/* Back to a unit direction. False where the projection shows nothing. */
bool ph_curve_direction(const ph_view *view, ph_vec2 own, ph_vec3 *direction);

static inline ph_vec2 ph_curve_to_ndc(const ph_view *view, ph_vec2 own) {
    return (ph_vec2){own.x * view->curve_scale[0] + view->curve_centre[0],
                     own.y * view->curve_scale[1] + view->curve_centre[1]};
}

static inline ph_vec2 ph_curve_from_ndc(const ph_view *view, ph_vec2 ndc) {
    return (ph_vec2){(ndc.x - view->curve_centre[0]) / view->curve_scale[0],
                     (ndc.y - view->curve_centre[1]) / view->curve_scale[1]};
}

/* Window coordinates, as glViewport and glDepthRange give them. */
ph_vec3 ph_view_window(const ph_view *view, ph_vec3 ndc);

/* Column and row, with the top left pixel's centre at (0, 0). z is kept. */
static inline ph_vec3 ph_view_pixel(const ph_view *view, ph_vec3 window) {
    return (ph_vec3){window.x - 0.5, view->height - window.y - 0.5, window.z};
}

static inline double ph_viewport_aspect(ph_viewport viewport) {
    return (double)viewport.width / viewport.height;
}
