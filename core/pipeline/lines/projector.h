/* Takes lines and points from some space of their own into the picture, cut to what is seen of them. */
#pragma once

#include "core/model/box_tree.h"
#include "core/pipeline/lines/picture.h"

/* A straight piece of a line, between picture points. */
typedef struct {
    ph_vec3 ends[2];
    ph_ink inks[2];
    bool turned_away; /* an edge with the backs of both its faces to the viewer */
    int8_t open_side; /* of an outline: 1 if its faces leave the side (−dy, dx) free, −1 the other; else 0 */
    uint32_t part;    /* of a line in a file: the scene's number for it */
} ph_stroke;

/* Where strokes go. It may also be given some that lie outside its area. */
typedef struct {
    void (*draw)(void *context, const ph_stroke *stroke);
    void *context;
    ph_rect area;
    double reach; /* how many pixels the ink spreads from a stroke */
    /* Optional: true if no stroke within this box of picture points would leave any ink. */
    bool (*would_hide)(void *context, const ph_box *box);
    ph_worker *worker; /* optional: paused now and then */
} ph_pen;

typedef struct {
    const ph_frame *frame;
    const ph_pen *pen;
    ph_mat4 to_eye, to_picture;
    ph_vec4 eye;                    /* homogeneous */
    int handedness;                 /* 1 if a front face turns from +y towards +x in the picture, else −1 */
    ph_vec4 planes[PH_MOST_PLANES]; /* what is kept; the cuts come first */
    int plane_count, cut_count;
    bool has_distance_range; /* near and far are spheres, and not among the planes */
    uint32_t crossed;        /* a bit for each plane that the leaf at hand crosses */
    ph_vec4 sides[4];        /* of the pen's area */
    ph_vec3 cone_axis;       /* in their place, for a curved projection */
    double cone_angle, stretch;

    /* Of the next line. */
    ph_ink inks[2];
    bool turned_away;
    int8_t open_side;
    uint32_t part;
} ph_projector;

/* For a placement's local coordinates. */
ph_projector ph_projector_for(const ph_frame *frame, const ph_pen *pen, const ph_placement *placement);
/* For world coordinates, with no cuts and no near or far plane. */
ph_projector ph_projector_for_guides(const ph_frame *frame, const ph_pen *pen);

/* Visits those of a mesh's leaves that may touch the pen's area. It stops early if the deadline passes. */
typedef void ph_leaf_visit(ph_projector *projector, const ph_mesh *mesh, size_t leaf, void *context);
void ph_visit_leaves(ph_projector *projector, const ph_mesh *mesh, size_t first, size_t end, ph_leaf_visit *visit,
                     void *context);

void ph_stroke_line(const ph_projector *projector, ph_vec3 from, ph_vec3 to);

/* Not for curved projections. */
static inline ph_vec3 ph_project(const ph_projector *projector, ph_vec3 point) {
    ph_vec4 moved = ph_mat4_apply(&projector->to_picture, ph_vec4_from(point, 1));
    return ph_vec3_scale(ph_vec4_xyz(moved), 1 / moved.w);
}

/* Whether all of the leaf at hand is in the picture, under a projection that keeps lines straight. */
static inline bool ph_leaf_is_plain(const ph_projector *projector) {
    return !projector->crossed && !projector->frame->view->curve;
}

/* The picture points of a plain leaf lie within it. */
ph_box ph_project_box(const ph_projector *projector, const ph_local_box *leaf);

bool ph_project_doubtful_point(const ph_projector *projector, ph_vec3 point, ph_vec3 *in_picture);

/* False if the point is cut away. */
static inline bool ph_project_point(const ph_projector *projector, ph_vec3 point, ph_vec3 *in_picture) {
    if (!ph_leaf_is_plain(projector))
        return ph_project_doubtful_point(projector, point, in_picture);
    *in_picture = ph_project(projector, point);
    return fabs(in_picture->x) + fabs(in_picture->y) < 1e7;
}

static inline ph_vec3 ph_towards_viewer(const ph_projector *projector, ph_vec3 point) {
    return ph_vec3_sub(ph_vec4_xyz(projector->eye), ph_vec3_scale(point, projector->eye.w));
}

static inline ph_ink ph_ink_between(const ph_ink inks[2], double share) {
    ph_ink a = inks[0], b = inks[1];
    return (ph_ink){(uint8_t)(a.r + (b.r - a.r) * share + 0.5), (uint8_t)(a.g + (b.g - a.g) * share + 0.5),
                    (uint8_t)(a.b + (b.b - a.b) * share + 0.5), (uint8_t)(a.a + (b.a - a.a) * share + 0.5)};
}
