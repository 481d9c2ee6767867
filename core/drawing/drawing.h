/* What lines are drawn from, for a picture or for SVG: one view of a scene. */
#pragma once

#include "core/base/deadline.h"
#include "core/model/scene.h"
#include "core/view/view.h"

enum { PH_MOST_CUTS = 6 };

/* Pixels from the picture's top left corner; the ends are outside. */
typedef struct {
    int x0, y0, x1, y1;
} ph_area;

static inline ph_area ph_area_grown(ph_area area, int by) {
    return (ph_area){area.x0 - by, area.y0 - by, area.x1 + by, area.y1 + by};
}

static inline size_t ph_area_size(ph_area area) {
    return (size_t)(area.x1 - area.x0) * (size_t)(area.y1 - area.y0);
}

static inline size_t ph_area_index(ph_area area, int x, int y) {
    return (size_t)(y - area.y0) * (size_t)(area.x1 - area.x0) + (size_t)(x - area.x0);
}

/* An object of the scene, or the cap that closes one's cuts. */
typedef struct {
    const ph_object *object;
    int32_t number; /* the place in the scene */
    bool is_cap;
    int culled_side; /* 1: faces that turn their front to the viewer aren't drawn; −1: their back; 0: all are */
} ph_figure;

/* A picture point is a ph_vec3: x and y in pixels from the top left corner, and a depth that is greater for what is
 * nearer. Unless the projection is curved, depth is linear along any straight line in the picture. */
typedef struct {
    const ph_view *view;
    const ph_scene *scene;
    const ph_figure *figures;
    size_t figure_count;
    const ph_vec4 *cuts; /* world planes */
    size_t cut_count;
    bool all_edges;
    double line_width, point_size; /* a point size of 0 is fitted */
    const ph_deadline *deadline;

    ph_area area;           /* the viewport's share of the picture */
    ph_mat4 eye_to_picture; /* homogeneous; for a curved projection it takes ndc, and gives x and y alone */
    double curved_depth;    /* a curved projection's depth is this over the distance from the eye */

    /* From ph_drawing_measure. */
    double focal_length;  /* pixels for a unit of the eye's x or y, at a w of 1; if curved, for a radian */
    double depth_step[2]; /* see ph_depth_of_pixel */
} ph_drawing;

/* Completes a drawing whose other fields are set. */
void ph_drawing_measure(ph_drawing *drawing);

static inline int ph_shorter_side(const ph_drawing *drawing) {
    return PH_MIN(drawing->area.x1 - drawing->area.x0, drawing->area.y1 - drawing->area.y0);
}

/* Pixels by which the rounding of its floats may move a vertex of a model that about fills the picture, many times
 * over. */
static inline double ph_drawing_blur(const ph_drawing *drawing) {
    return 4e-6 * ph_shorter_side(drawing);
}

/* The eye direction at a picture point of a curved projection. False where it shows nothing. */
bool ph_drawing_ray(const ph_drawing *drawing, double x, double y, ph_vec3 *direction);

/* False for a pixel outside a fisheye's circle. */
static inline bool ph_drawing_shows(const ph_drawing *drawing, int x, int y) {
    ph_vec3 direction;
    return !drawing->view->curve || ph_drawing_ray(drawing, x + 0.5, y + 0.5, &direction);
}

/* How much nearer a point becomes that moves a pixel's width towards the viewer. */
static inline double ph_depth_of_pixel(const ph_drawing *drawing, double depth) {
    return drawing->depth_step[0] + drawing->depth_step[1] * fabs(depth);
}

/* sRGB, with straight alpha. */
typedef struct {
    uint8_t r, g, b, a;
} ph_ink;

ph_ink ph_ink_from(ph_color color);
