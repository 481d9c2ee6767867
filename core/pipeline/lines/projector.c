#include "core/pipeline/lines/projector.h"

#include <string.h>

enum { MOST_HALVINGS = 18, LEAVES_PER_PAUSE = 32 };

#define MOST_BOW 0.1 /* pixels between a curve and the strokes that stand for it */

/* The slack keeps what lies in the plane, though its coordinates were rounded. */
static void add_plane(ph_projector *projector, const ph_mat4 *matrix, ph_vec4 plane, double slack) {
    plane = ph_mat4_pull_back(matrix, plane);
    plane.w += slack * (fabs(plane.x) + fabs(plane.y) + fabs(plane.z));
    projector->crossed |= 1U << projector->plane_count;
    projector->planes[projector->plane_count++] = plane;
}

static ph_vec4 side_of(ph_rect area, double margin, int side) {
    const ph_vec4 sides[4] = {{1, 0, 0, margin - area.x0},
                              {-1, 0, 0, margin + area.x1},
                              {0, 1, 0, margin - area.y0},
                              {0, -1, 0, margin + area.y1}};
    return sides[side];
}

static void add_depth_planes(ph_projector *projector, bool has_depth_range) {
    const ph_frame *frame = projector->frame;
    ph_vec4 z = ph_mat4_row(&frame->view->projection, 2), w = ph_mat4_row(&frame->view->projection, 3);
    if (has_depth_range) {
        add_plane(projector, &projector->to_eye, ph_vec4_combine(1, w, 1, z), 1e-6);
        add_plane(projector, &projector->to_eye, ph_vec4_combine(1, w, -1, z), 1e-6);
    }
    add_plane(projector, &projector->to_eye, w, -1e-9);
}

static void aim_straight(ph_projector *projector) {
    const ph_frame *frame = projector->frame;
    projector->to_picture = ph_mat4_mul(frame->eye_to_picture, projector->to_eye);
    for (int side = 0; side < 4; side++) {
        add_plane(projector, &projector->to_picture, side_of(frame->rect, projector->pen->reach, side), 0);
        projector->sides[side] =
            ph_mat4_pull_back(&projector->to_picture, side_of(projector->pen->area, projector->pen->reach, side));
    }
}

/* A radian takes at least `focal_length` pixels, times the curve's stretch, so a cone holds the pen's area. */
static void aim_curved(ph_projector *projector) {
    const ph_frame *frame = projector->frame;
    ph_rect area = projector->pen->area;
    ph_frame_ray(frame, (area.x0 + area.x1) / 2.0, (area.y0 + area.y1) / 2.0, &projector->cone_axis);
    projector->cone_angle = (hypot(area.x1 - area.x0, area.y1 - area.y0) / 2 + 2 * projector->pen->reach) /
                            (frame->focal_length * frame->view->curve_stretch);
    for (int row = 0; row < 3; row++)
        projector->stretch =
            hypot(projector->stretch, ph_vec3_length(ph_vec4_xyz(ph_mat4_row(&projector->to_eye, row))));
}

/* The point that three rows all take to zero. */
static ph_vec4 meeting_point(const ph_mat4 *matrix, int third_row) {
    ph_vec4 rows[3] = {ph_mat4_row(matrix, 0), ph_mat4_row(matrix, 1), ph_mat4_row(matrix, third_row)};
    ph_vec3 n[3], point = {0};
    for (int i = 0; i < 3; i++) {
        double size = fabs(rows[i].x) + fabs(rows[i].y) + fabs(rows[i].z) + fabs(rows[i].w);
        rows[i] = ph_vec4_combine(size > 0 ? 1 / size : 0, rows[i], 0, rows[i]);
        n[i] = ph_vec4_xyz(rows[i]);
    }
    for (int i = 0; i < 3; i++)
        point = ph_vec3_sub(point, ph_vec3_scale(ph_vec3_cross(n[(i + 1) % 3], n[(i + 2) % 3]), rows[i].w));
    return ph_vec4_from(point, ph_vec3_dot(n[0], ph_vec3_cross(n[1], n[2])));
}

static void find_eye(ph_projector *projector) {
    bool curved = projector->frame->view->curve;
    ph_vec4 eye = curved ? meeting_point(&projector->to_eye, 2) : meeting_point(&projector->to_picture, 3);
    double side = curved ? eye.w : ph_vec4_dot(ph_mat4_row(&projector->to_picture, 2), eye);
    projector->handedness = side < 0 ? -1 : 1;
    projector->eye = ph_vec4_combine(projector->handedness, eye, 0, eye);
}

static ph_projector aim(const ph_frame *frame, const ph_pen *pen, ph_mat4 to_world, size_t cuts, bool has_depth_range) {
    ph_projector projector = {.frame = frame, .pen = pen, .to_eye = ph_mat4_mul(frame->view->camera, to_world)};
    for (size_t i = 0; i < cuts; i++)
        add_plane(&projector, &to_world, frame->style->sections[i], 2e-7);
    projector.cut_count = (int)cuts;
    if (!ph_view_is_panoramic(frame->view))
        add_depth_planes(&projector, has_depth_range);
    if (frame->view->curve)
        aim_curved(&projector);
    else
        aim_straight(&projector);
    find_eye(&projector);
    projector.has_distance_range = has_depth_range && ph_view_is_panoramic(frame->view);
    return projector;
}

ph_projector ph_projector_for(const ph_frame *frame, const ph_pen *pen, const ph_placement *placement) {
    ph_mat4 to_world = ph_instance_matrix(placement->instance);
    return aim(frame, pen, to_world, ph_is_cap(placement) ? 0 : frame->style->section_count, true);
}

ph_projector ph_projector_for_guides(const ph_frame *frame, const ph_pen *pen) {
    return aim(frame, pen, ph_mat4_identity(), 0, false);
}

typedef struct {
    ph_projector *projector;
    const ph_mesh *mesh;
    ph_leaf_visit *visit;
    void *context;
    size_t visits;
    bool late;
} leaf_walk;

static bool meets_cone(const ph_projector *projector, const ph_local_box *box) {
    ph_vec3 min = {box->min[0], box->min[1], box->min[2]}, max = {box->max[0], box->max[1], box->max[2]};
    ph_vec3 centre = ph_mat4_point(&projector->to_eye, ph_vec3_between(min, max, 0.5));
    double radius = projector->stretch * ph_vec3_length(ph_vec3_sub(max, min)) / 2, distance = ph_vec3_length(centre);
    double angle = projector->cone_angle + M_PI_2 * radius / distance;
    return radius >= distance || angle >= M_PI || ph_vec3_dot(centre, projector->cone_axis) >= distance * cos(angle);
}

static bool may_be_seen(void *context, const ph_local_box *box) {
    const leaf_walk *walk = context;
    const ph_projector *projector = walk->projector;
    bool seen = !walk->late;
    for (int i = 0; i < projector->cut_count; i++)
        seen &= ph_box_reach(box, projector->planes[i]) >= 0;
    if (projector->frame->view->curve)
        return seen && meets_cone(projector, box);
    for (int i = 0; i < 4; i++)
        seen &= ph_box_reach(box, projector->sides[i]) >= 0;
    return seen;
}

static void enter_leaf(void *context, size_t leaf) {
    leaf_walk *walk = context;
    ph_projector *projector = walk->projector;
    projector->crossed = 0;
    for (int i = 0; i < projector->plane_count; i++) {
        ph_vec4 p = projector->planes[i];
        projector->crossed |= (uint32_t)(ph_box_reach(&walk->mesh->boxes[leaf], (ph_vec4){-p.x, -p.y, -p.z, -p.w}) >= 0)
                              << i;
    }
    walk->visit(projector, walk->mesh, leaf, walk->context);
    if (++walk->visits % LEAVES_PER_PAUSE)
        return;
    if (projector->pen->worker)
        ph_worker_pause(projector->pen->worker);
    walk->late = ph_deadline_passed(projector->frame->deadline);
}

void ph_visit_leaves(ph_projector *projector, const ph_mesh *mesh, size_t first, size_t end, ph_leaf_visit *visit,
                     void *context) {
    leaf_walk walk = {.projector = projector, .mesh = mesh, .visit = visit, .context = context};
    ph_box_tree tree = ph_mesh_tree(mesh);
    ph_box_tree_walk(&tree, &(ph_box_walk){first, end, may_be_seen, enter_leaf, &walk});
}

/* The bounds that straight projections have as planes, for a picture point: it is kept where none is negative. */
static void measure_curved(const ph_projector *projector, ph_vec3 point, double margins[6]) {
    const ph_frame *frame = projector->frame;
    double inverse = point.z / frame->curved_depth;
    for (int side = 0; side < 4; side++)
        margins[side] = ph_vec4_dot(side_of(frame->rect, projector->pen->reach, side), ph_vec4_from(point, 1));
    margins[4] = projector->has_distance_range ? 1.000001 - inverse * frame->view->near : 0;
    margins[5] = projector->has_distance_range ? inverse * frame->view->far - 0.999999 : 0;
}

static void draw(const ph_projector *projector, ph_vec3 from, ph_vec3 to, double from_share, double to_share) {
    ph_stroke stroke = {{from, to},
                        {projector->inks[0], projector->inks[1]},
                        projector->turned_away,
                        projector->open_side,
                        projector->part};
    if (memcmp(&projector->inks[0], &projector->inks[1], sizeof(ph_ink)) != 0) {
        stroke.inks[0] = ph_ink_between(projector->inks, from_share);
        stroke.inks[1] = ph_ink_between(projector->inks, to_share);
    }
    if (fabs(from.x) + fabs(from.y) + fabs(to.x) + fabs(to.y) < 1e7 && isfinite(from.z + to.z))
        projector->pen->draw(projector->pen->context, &stroke);
}

/* A place on a line that a curved projection bends. */
typedef struct {
    ph_vec3 eye, picture;
    double share;
} waypoint;

static void stroke_bent(const ph_projector *projector, const waypoint *a, const waypoint *b, int halvings) {
    const ph_frame *frame = projector->frame;
    double a_length = ph_vec3_length(a->eye), b_length = ph_vec3_length(b->eye),
           split = a_length / (a_length + b_length);
    if (!(a_length > 0 && b_length > 0 && isfinite(a_length + b_length)))
        return;
    waypoint middle = {.eye = ph_vec3_between(a->eye, b->eye, split),
                       .share = a->share + (b->share - a->share) * split};
    middle.picture = ph_frame_picture_point(frame, middle.eye);
    ph_vec3 bow = ph_vec3_sub(middle.picture, ph_vec3_between(a->picture, b->picture, 0.5));
    bool is_short = ph_vec3_dot(a->eye, b->eye) > 0.99 * a_length * b_length;
    double span[2] = {0, 1}, from[6], to[6];
    measure_curved(projector, a->picture, from);
    measure_curved(projector, b->picture, to);
    for (int side = 0; side < 4; side++)
        if (is_short && fmax(from[side], to[side]) < -2 * hypot(bow.x, bow.y))
            return;
    if (is_short && hypot(bow.x, bow.y) < MOST_BOW &&
        fabs(bow.z) < MOST_BOW * ph_depth_of_pixel(frame, middle.picture.z)) {
        for (int i = 0; i < 6; i++)
            if (!ph_keep_positive(span, from[i], to[i]))
                return;
        draw(projector, ph_vec3_between(a->picture, b->picture, span[0]),
             ph_vec3_between(a->picture, b->picture, span[1]), a->share, b->share);
    } else if (halvings < MOST_HALVINGS && ph_vec3_length(middle.eye) > 1e-9 * (a_length + b_length)) {
        /* What never straightens is the jump across the seam, and is left out. */
        stroke_bent(projector, a, &middle, halvings + 1);
        stroke_bent(projector, &middle, b, halvings + 1);
    }
}

static waypoint waypoint_at(const ph_projector *projector, ph_vec3 from, ph_vec3 to, double share) {
    ph_vec3 eye = ph_mat4_point(&projector->to_eye, ph_vec3_between(from, to, share));
    return (waypoint){eye, ph_frame_picture_point(projector->frame, eye), share};
}

ph_box ph_project_box(const ph_projector *projector, const ph_local_box *leaf) {
    ph_box box = ph_box_empty();
    for (int i = 0; i < 8; i++) {
        ph_vec3 corner = {(i & 1 ? leaf->max : leaf->min)[0], (i & 2 ? leaf->max : leaf->min)[1],
                          (i & 4 ? leaf->max : leaf->min)[2]};
        box = ph_box_with(box, ph_project(projector, corner));
    }
    return box;
}

void ph_stroke_line(const ph_projector *projector, ph_vec3 from, ph_vec3 to) {
    double span[2] = {0, 1};
    for (uint32_t left = projector->crossed; left; left &= left - 1) {
        ph_vec4 plane = projector->planes[__builtin_ctz(left)];
        if (!ph_keep_positive(span, ph_vec4_dot(plane, ph_vec4_from(from, 1)), ph_vec4_dot(plane, ph_vec4_from(to, 1))))
            return;
    }
    if (projector->frame->view->curve) {
        waypoint first = waypoint_at(projector, from, to, span[0]), last = waypoint_at(projector, from, to, span[1]);
        stroke_bent(projector, &first, &last, 0);
    } else {
        draw(projector, ph_project(projector, ph_vec3_between(from, to, span[0])),
             ph_project(projector, ph_vec3_between(from, to, span[1])), span[0], span[1]);
    }
}

bool ph_project_doubtful_point(const ph_projector *projector, ph_vec3 point, ph_vec3 *in_picture) {
    for (uint32_t left = projector->crossed; left; left &= left - 1)
        if (ph_vec4_dot(projector->planes[__builtin_ctz(left)], ph_vec4_from(point, 1)) < 0)
            return false;
    if (!projector->frame->view->curve) {
        *in_picture = ph_project(projector, point);
        return fabs(in_picture->x) + fabs(in_picture->y) < 1e7;
    }
    double margins[6];
    *in_picture = ph_frame_picture_point(projector->frame, ph_mat4_point(&projector->to_eye, point));
    measure_curved(projector, *in_picture, margins);
    for (int i = 0; i < 6; i++)
        if (!(margins[i] >= 0))
            return false;
    return true;
}
