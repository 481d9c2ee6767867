/* How far a scene reaches, which is all that fitting a view asks of it. */
#include "core/scene/scene.h"

static bool is_affine(const ph_mat4 *matrix) {
    return matrix->m[3][0] == 0 && matrix->m[3][1] == 0 && matrix->m[3][2] == 0;
}

static ph_vec3 support_of_plane(const ph_instance *instance, ph_vec4 plane) {
    ph_vec3 direction = ph_vec4_xyz(ph_mat4_pull_back(&instance->transform, plane));
    double w = ph_mat4_apply(&instance->transform, ph_vec4_from(instance->mesh->centre, 1)).w;
    return ph_mat4_point(&instance->transform, ph_mesh_support(instance->mesh, ph_vec3_scale(direction, w < 0 ? -1 : 1),
                                                               instance->object->frame));
}

/* Under a projective transform the reach is a ratio, which Dinkelbach's iteration maximizes in a few steps. */
static ph_vec3 instance_support(const ph_instance *instance, ph_vec3 direction) {
    ph_vec3 best = support_of_plane(instance, ph_vec4_from(direction, 0));
    for (int step = 0; step < 32 && !is_affine(&instance->transform); step++) {
        ph_vec3 next = support_of_plane(instance, ph_vec4_from(direction, -ph_vec3_dot(direction, best)));
        if (!(ph_vec3_dot(direction, next) > ph_vec3_dot(direction, best)))
            break;
        best = next;
    }
    return best;
}

static double most_reach(const ph_instance *instance, ph_vec3 direction, double length) {
    return is_affine(&instance->transform) ? ph_vec3_dot(instance->centre, direction) + instance->radius * length
                                           : INFINITY;
}

/* The instance whose sphere reaches farthest goes first, which rules most of the others out. */
static ph_vec3 support_among(const ph_instance *first, const ph_instance *end, ph_vec3 direction) {
    double length = ph_vec3_length(direction), reach = -INFINITY;
    const ph_instance *likeliest = first;
    for (const ph_instance *instance = first; instance < end; instance++)
        if (instance->is_framed && most_reach(instance, direction, length) > reach)
            reach = most_reach(likeliest = instance, direction, length);
    ph_vec3 best = instance_support(likeliest, direction);
    for (const ph_instance *instance = first; instance < end; instance++) {
        if (instance == likeliest || !instance->is_framed ||
            most_reach(instance, direction, length) <= ph_vec3_dot(best, direction))
            continue;
        ph_vec3 point = instance_support(instance, direction);
        if (ph_vec3_dot(ph_vec3_sub(point, best), direction) > 0)
            best = point;
    }
    return best;
}

ph_vec3 ph_scene_support(const ph_scene *scene, ph_vec3 direction) {
    return support_among(scene->instances, ph_scene_framed_end(scene), direction);
}

static bool keeps_axes(const ph_mat4 *matrix) {
    for (int row = 0; row < 3; row++)
        if ((matrix->m[row][0] != 0) + (matrix->m[row][1] != 0) + (matrix->m[row][2] != 0) > 1)
            return false;
    return is_affine(matrix);
}

ph_box ph_scene_bounds(const ph_scene *scene) {
    static const ph_vec3 sides[] = {{1, 0, 0}, {-1, 0, 0}, {0, 1, 0}, {0, -1, 0}, {0, 0, 1}, {0, 0, -1}};
    ph_box box = ph_box_empty();
    for (const ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        if (object->extent && keeps_axes(&object->transform)) {
            box = ph_box_with(box, ph_mat4_point(&object->transform, object->extent->box.min));
            box = ph_box_with(box, ph_mat4_point(&object->transform, object->extent->box.max));
            continue;
        }
        for (size_t i = 0; object->instance_count && i < PH_COUNT(sides); i++)
            box = ph_box_with(box,
                              support_among(object->instances, object->instances + object->instance_count, sides[i]));
    }
    return box;
}

/* No less than the most that the matrix stretches any length, and just that if its columns are square to each other. */
static double most_stretch(const ph_mat4 *matrix) {
    double most = 0;
    for (int i = 0; i < 3; i++) {
        double sum = 0;
        for (int j = 0; j < 3; j++)
            sum += fabs(matrix->m[0][i] * matrix->m[0][j] + matrix->m[1][i] * matrix->m[1][j] +
                        matrix->m[2][i] * matrix->m[2][j]);
        most = fmax(most, sum);
    }
    return sqrt(most) / fabs(matrix->m[3][3]);
}

static double distance_to(const ph_mat4 *transform, ph_vec3 point, ph_vec3 centre) {
    return ph_vec3_length(ph_vec3_sub(ph_mat4_point(transform, point), centre));
}

/* The tighter of two bounds: by the box, and by the sphere. */
double ph_extent_radius(const ph_extent *extent, const ph_mat4 *transform, ph_vec3 centre) {
    ph_vec3 min = extent->box.min, max = extent->box.max;
    double by_box = 0;
    for (int i = 0; i < 8; i++) {
        ph_vec3 corner = {i & 1 ? max.x : min.x, i & 2 ? max.y : min.y, i & 4 ? max.z : min.z};
        by_box = fmax(by_box, distance_to(transform, corner, centre));
    }
    if (!is_affine(transform))
        return by_box;
    return fmin(by_box,
                distance_to(transform, ph_box_centre(extent->box), centre) + extent->radius * most_stretch(transform));
}

double ph_scene_radius(const ph_scene *scene, ph_vec3 centre) {
    double radius = 0;
    for (const ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        if (object->extent)
            radius = fmax(radius, ph_extent_radius(object->extent, &object->transform, centre));
        for (size_t i = 0; !object->extent && i < object->instance_count; i++)
            if (object->instances[i].is_framed)
                radius = fmax(radius, ph_extent_radius(&object->instances[i].mesh->extent,
                                                       &object->instances[i].transform, centre));
    }
    return radius;
}
