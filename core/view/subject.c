#include "core/view/subject.h"

/* Newton's method on a polyhedron ends at a vertex after a few steps, and on a sphere is as near by this many. */
enum { MOST_STEPS = 16 };

/* Between turns 10° apart an outline bulges by under 0.4%. */
enum { MOST_TURNS = 36 };

ph_subject ph_subject_of(const ph_scene *scene, ph_fit fit, const ph_vec3 *pivot, ph_turn turn) {
    ph_vec3 centre = pivot ? *pivot : ph_box_centre(ph_scene_bounds(scene));
    double radius = ph_scene_radius(scene, centre);
    if (radius == 0) /* a lone point has no size to go by */
        return (ph_subject){scene, PH_FIT_SPHERE, centre, fmax(1, ph_vec3_length(centre) * 1e-6), turn};
    return (ph_subject){scene, fit, centre, radius, turn};
}

ph_mat4 ph_subject_turning(const ph_subject *subject, double degrees) {
    ph_mat4 rotation = ph_mat4_rotation(degrees, ph_up_axis(subject->scene->up));
    return ph_mat4_mul(ph_mat4_mul(ph_mat4_translation(subject->centre), rotation),
                       ph_mat4_translation(ph_vec3_scale(subject->centre, -1)));
}

static ph_vec3 reach_unturned(const ph_subject *subject, const ph_mat4 *frame, ph_vec3 direction) {
    ph_vec3 way = ph_vec3_unit(ph_vec4_xyz(ph_mat4_pull_back(frame, ph_vec4_from(direction, 0))));
    return ph_mat4_point(frame, subject->fit == PH_FIT_SPHERE
                                    ? ph_vec3_add(subject->centre, ph_vec3_scale(way, subject->radius))
                                    : ph_scene_support(subject->scene, way));
}

ph_vec3 ph_subject_reach(const ph_subject *subject, const ph_mat4 *frame, ph_vec3 direction) {
    if (subject->fit == PH_FIT_SPHERE || subject->turn.count < 2)
        return reach_unturned(subject, frame, direction);
    /* Counted from this frame's own angle, so that every frame sees the same turns. */
    size_t count = PH_MIN(subject->turn.count, MOST_TURNS);
    double own = (double)subject->turn.index / (double)subject->turn.count;
    ph_vec3 best = {0};
    for (size_t i = 0; i < count; i++) {
        ph_mat4 turned = ph_mat4_mul(*frame, ph_subject_turning(subject, 360 * (own + (double)i / (double)count)));
        ph_vec3 point = reach_unturned(subject, &turned, direction);
        if (!i || ph_vec3_dot(point, direction) > ph_vec3_dot(best, direction))
            best = point;
    }
    return best;
}

ph_span ph_subject_span(const ph_subject *subject, const ph_mat4 *frame, int axis) {
    return (ph_span){ph_axis_part(ph_subject_reach(subject, frame, ph_axis_vector(axis, -1, 0)), axis),
                     ph_axis_part(ph_subject_reach(subject, frame, ph_axis_vector(axis, 1, 0)), axis)};
}

static double steepest(const ph_subject *subject, const ph_mat4 *frame, int axis, double sign) {
    double slope = 0;
    for (int step = 0; step < MOST_STEPS; step++) {
        ph_vec3 point = ph_subject_reach(subject, frame, ph_axis_vector(axis, sign, slope));
        double next = sign * ph_axis_part(point, axis) / -point.z;
        if (step && next <= slope)
            break;
        slope = next;
    }
    return sign * slope;
}

ph_span ph_subject_slopes(const ph_subject *subject, const ph_mat4 *frame, int axis) {
    return (ph_span){steepest(subject, frame, axis, -1), steepest(subject, frame, axis, 1)};
}

ph_wedge ph_subject_wedge(const ph_subject *subject, const ph_mat4 *frame, int axis, double slope) {
    return (ph_wedge){axis, slope, ph_subject_reach(subject, frame, ph_axis_vector(axis, -1, slope)),
                      ph_subject_reach(subject, frame, ph_axis_vector(axis, 1, slope))};
}

/* Tilts the sides, alike, until the edge is at eye_z. What error is left is about the square of the last step. */
double ph_subject_middle(const ph_subject *subject, const ph_mat4 *frame, ph_wedge wedge, double eye_z) {
    for (int step = 0;; step++) {
        double high = ph_axis_part(wedge.high, wedge.axis), low = ph_axis_part(wedge.low, wedge.axis);
        double slope = (high - low) / ((eye_z - wedge.high.z) + (eye_z - wedge.low.z));
        if (fabs(slope - wedge.slope) < 1e-5 || step == MOST_STEPS)
            return high - slope * (eye_z - wedge.high.z);
        wedge = ph_subject_wedge(subject, frame, wedge.axis, slope);
    }
}
