#include "core/model/scene.h"

static bool is_affine(const ph_mat4 *matrix) {
    return matrix->m[3][0] == 0 && matrix->m[3][1] == 0 && matrix->m[3][2] == 0;
}

static ph_vec3 support_of_plane(const ph_object *object, ph_vec4 plane) {
    ph_vec3 direction = ph_vec4_xyz(ph_mat4_pull_back(&object->transform, plane));
    double w = ph_mat4_apply(&object->transform, ph_vec4_from(object->model->centre, 1)).w;
    return ph_mat4_point(&object->transform, ph_model_support(object->model, ph_vec3_scale(direction, w < 0 ? -1 : 1)));
}

/* Under a projective transform the reach is a ratio, which Dinkelbach's iteration maximizes in a few steps. */
static ph_vec3 object_support(const ph_object *object, ph_vec3 direction) {
    ph_vec3 best = support_of_plane(object, ph_vec4_from(direction, 0));
    for (int step = 0; step < 32 && !is_affine(&object->transform); step++) {
        ph_vec3 next = support_of_plane(object, ph_vec4_from(direction, -ph_vec3_dot(direction, best)));
        if (!(ph_vec3_dot(direction, next) > ph_vec3_dot(direction, best)))
            break;
        best = next;
    }
    return best;
}

ph_vec3 ph_scene_support(const ph_scene *scene, ph_vec3 direction) {
    ph_vec3 best = {0};
    for (size_t i = 0; i < scene->count; i++) {
        ph_vec3 point = object_support(&scene->objects[i], direction);
        if (i == 0 || ph_vec3_dot(ph_vec3_sub(point, best), direction) > 0)
            best = point;
    }
    return best;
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
        if (keeps_axes(&object->transform)) {
            box = ph_box_with(box, ph_mat4_point(&object->transform, object->model->bounds.min));
            box = ph_box_with(box, ph_mat4_point(&object->transform, object->model->bounds.max));
            continue;
        }
        for (size_t i = 0; i < PH_COUNT(sides); i++)
            box = ph_box_with(box, object_support(object, sides[i]));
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

static double distance_to(const ph_object *object, ph_vec3 point, ph_vec3 centre) {
    return ph_vec3_length(ph_vec3_sub(ph_mat4_point(&object->transform, point), centre));
}

/* The tighter of two bounds: by the model's box, and by its sphere. */
static double object_radius(const ph_object *object, ph_vec3 centre) {
    const ph_model *model = object->model;
    ph_vec3 min = model->bounds.min, max = model->bounds.max;
    double by_box = 0;
    for (int i = 0; i < 8; i++) {
        ph_vec3 corner = {i & 1 ? max.x : min.x, i & 2 ? max.y : min.y, i & 4 ? max.z : min.z};
        by_box = fmax(by_box, distance_to(object, corner, centre));
    }
    if (!is_affine(&object->transform))
        return by_box;
    return fmin(by_box, distance_to(object, model->centre, centre) + model->radius * most_stretch(&object->transform));
}

double ph_scene_radius(const ph_scene *scene, ph_vec3 centre) {
    double radius = 0;
    for (size_t i = 0; i < scene->count; i++)
        radius = fmax(radius, object_radius(&scene->objects[i], centre));
    return radius;
}
