/* A line of sight is the meeting of two planes. Planes go back through any transform, even one with no inverse, so
 * boxes and clusters are sifted in each model's own coordinates, in floats. What is left is tested in doubles. */
#include "core/view/sight.h"

#include <string.h>

enum { BRANCHES = 4, MOST_LEVELS = 16 };

/* More than a float's rounding of a unit plane, in local coordinates. */
static const float SLACK = 4e-6F;

typedef float lanes __attribute__((vector_size(BRANCHES * sizeof(float))));
typedef int32_t lane_mask __attribute__((vector_size(BRANCHES * sizeof(float))));

/* The boxes of a node's children. */
typedef struct {
    lanes centre[3], half_size[3];
} node;

/* The children of level 0 are clusters; the last level is the root. */
typedef struct {
    node *levels[MOST_LEVELS];
    size_t child_counts[MOST_LEVELS];
    int level_count;
} tree;

typedef struct {
    const ph_model *model;
    ph_mat4 file_to_eye, local_to_eye;
    double tolerance;
    tree boxes;
} obstacle;

struct ph_sight {
    const ph_view *view;
    ph_mat4 clip_to_eye;
    obstacle *obstacles;
    size_t count;
};

typedef struct {
    ph_vec3 from, way; /* `way` is a unit vector towards the viewer */
    double length;
    const obstacle *obstacle;
    float across[2][4]; /* local planes that meet in the line */
    float along[3][4];  /* those that hold it and lie along x, y and z, which tell it from any box that it misses */
    float ahead[4];
} ray;

static void enclose(node *parent, int lane, const node *child, size_t count) {
    for (int axis = 0; axis < 3; axis++) {
        float low = INFINITY, high = -INFINITY;
        for (size_t i = 0; i < count; i++) {
            low = fminf(low, child->centre[axis][i] - child->half_size[axis][i]);
            high = fmaxf(high, child->centre[axis][i] + child->half_size[axis][i]);
        }
        parent->centre[axis][lane] = (low + high) / 2;
        parent->half_size[axis][lane] = (high - low) / 2 + 0x1p-22F;
    }
}

static bool build_tree(tree *boxes, const ph_model *model, ph_arena *arena) {
    for (size_t count = model->cluster_count; count > 1 || !boxes->level_count;
         count = (count + BRANCHES - 1) / BRANCHES) {
        int level = boxes->level_count++;
        node *nodes = boxes->levels[level] = PH_NEW_ZEROED(arena, node, count / BRANCHES + 1);
        if (!nodes)
            return false;
        boxes->child_counts[level] = count;
        for (size_t i = 0; i < count && level; i++)
            enclose(&nodes[i / BRANCHES], i % BRANCHES, &boxes->levels[level - 1][i],
                    PH_MIN(boxes->child_counts[level - 1] - i * BRANCHES, BRANCHES));
        for (size_t i = 0; i < count * 3 && !level; i++) {
            size_t cluster = i / 3, axis = i % 3;
            nodes[cluster / BRANCHES].centre[axis][cluster % BRANCHES] = model->clusters[cluster].centre[axis];
            nodes[cluster / BRANCHES].half_size[axis][cluster % BRANCHES] = model->clusters[cluster].half_size[axis];
        }
    }
    return true;
}

static double size_in_eye(const obstacle *placed) {
    ph_vec3 low = ph_mat4_point(&placed->file_to_eye, placed->model->bounds.min);
    return ph_vec3_length(ph_vec3_sub(ph_mat4_point(&placed->file_to_eye, placed->model->bounds.max), low)) / 2;
}

ph_sight *ph_sight_create(const ph_scene *scene, const ph_view *view, double tolerance, ph_arena *arena) {
    ph_sight *sight = PH_NEW_ZEROED(arena, ph_sight, 1);
    if (!sight || !(sight->obstacles = PH_NEW_ZEROED(arena, obstacle, scene->count)))
        return NULL;
    sight->view = view;
    ph_mat4_invert(view->projection, &sight->clip_to_eye);
    for (const ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        if (!object->model->cluster_count)
            continue;
        obstacle *placed = &sight->obstacles[sight->count++], *first = sight->obstacles;
        placed->model = object->model;
        placed->file_to_eye = ph_mat4_mul(view->camera, object->transform);
        placed->local_to_eye = ph_mat4_mul(placed->file_to_eye, ph_model_local_matrix(object->model));
        placed->tolerance = tolerance * size_in_eye(placed);
        while (first->model != placed->model)
            first++;
        if (first != placed)
            placed->boxes = first->boxes;
        else if (!build_tree(&placed->boxes, placed->model, arena))
            return NULL;
    }
    return sight;
}

/* A triangle's edges and corners count as part of it, so nothing is seen through a seam. */
static bool triangle_blocks(const ray *line, uint32_t triangle) {
    const ph_model *model = line->obstacle->model;
    ph_vec3 corners[3];
    for (int i = 0; i < 3; i++) {
        ph_vec3 position = model->positions[model->triangles[3 * (size_t)triangle + i]];
        corners[i] = ph_vec3_sub(ph_mat4_point(&line->obstacle->file_to_eye, position), line->from);
    }
    ph_vec3 normal = ph_vec3_cross(ph_vec3_sub(corners[1], corners[0]), ph_vec3_sub(corners[2], corners[0]));
    double height = ph_vec3_dot(normal, corners[0]), approach = ph_vec3_dot(normal, line->way);
    double distance = height / approach;
    if (!(fabs(height) > line->obstacle->tolerance * ph_vec3_length(normal) && distance > 0 &&
          distance <= line->length))
        return false;
    for (int i = 0; i < 3; i++) {
        ph_vec3 edge = ph_vec3_sub(corners[(i + 1) % 3], corners[i]);
        double side = ph_vec3_dot(line->way, ph_vec3_cross(corners[i], edge));
        if ((approach < 0 ? -side : side) < -1e-4 * line->obstacle->tolerance * ph_vec3_length(edge))
            return false;
    }
    return true;
}

static bool cluster_blocks(const ray *line, size_t cluster) {
    const ph_model *model = line->obstacle->model;
    const ph_vertex *vertices = &model->cluster_vertices[cluster * PH_CLUSTER_VERTICES];
    const float *a = line->across[0], *b = line->across[1];
    int32_t sides[PH_CLUSTER_VERTICES];
    lane_mask shared = {-1, -1, -1, -1};
    for (int i = 0; i < PH_CLUSTER_VERTICES; i += BRANCHES) {
        const ph_vertex *v = &vertices[i];
        lanes x = {v[0].x, v[1].x, v[2].x, v[3].x}, y = {v[0].y, v[1].y, v[2].y, v[3].y};
        lanes z = {v[0].z, v[1].z, v[2].z, v[3].z};
        lanes u = a[0] * x + a[1] * y + a[2] * z + a[3], w = b[0] * x + b[1] * y + b[2] * z + b[3];
        lane_mask side = ((u > SLACK) & 1) | ((u < -SLACK) & 2) | ((w > SLACK) & 4) | ((w < -SLACK) & 8);
        memcpy(&sides[i], &side, sizeof side);
        shared &= side;
    }
    if (shared[0] & shared[1] & shared[2] & shared[3])
        return false;
    size_t first = cluster * PH_CLUSTER_TRIANGLES;
    for (size_t slot = first; slot < first + model->clusters[cluster].triangle_count; slot++) {
        uint32_t triangle = model->cluster_triangles[slot];
        if (!(sides[ph_triangle_corner(triangle, 0)] & sides[ph_triangle_corner(triangle, 1)] &
              sides[ph_triangle_corner(triangle, 2)]) &&
            triangle_blocks(line, model->triangle_numbers[slot]))
            return true;
    }
    return false;
}

static inline lanes height_of_centres(const node *boxes, const float plane[4]) {
    return plane[0] * boxes->centre[0] + plane[1] * boxes->centre[1] + plane[2] * boxes->centre[2] + plane[3];
}

static inline lanes reach_of_boxes(const node *boxes, const float plane[4]) {
    return fabsf(plane[0]) * boxes->half_size[0] + fabsf(plane[1]) * boxes->half_size[1] +
           fabsf(plane[2]) * boxes->half_size[2] + SLACK;
}

static bool node_blocks(const ray *line, int level, size_t index) {
    const tree *boxes = &line->obstacle->boxes;
    const node *children = &boxes->levels[level][index];
    lane_mask met = height_of_centres(children, line->ahead) + reach_of_boxes(children, line->ahead) > 0;
    for (int axis = 0; axis < 3; axis++) {
        lanes height = height_of_centres(children, line->along[axis]),
              reach = reach_of_boxes(children, line->along[axis]);
        met &= (height <= reach) & (-height <= reach);
    }
    for (size_t i = 0, child = index * BRANCHES; i < BRANCHES && child < boxes->child_counts[level]; i++, child++)
        if (met[i] && (level ? node_blocks(line, level - 1, child) : cluster_blocks(line, child)))
            return true;
    return false;
}

/* The plane through the ray's start with this normal, in local coordinates and of unit length there. */
static ph_vec4 local_plane(const ray *line, ph_vec3 normal) {
    ph_vec4 plane =
        ph_mat4_pull_back(&line->obstacle->local_to_eye, ph_vec4_from(normal, -ph_vec3_dot(normal, line->from)));
    double length = ph_vec3_length(ph_vec4_xyz(plane));
    return ph_vec4_combine(length > 0 ? 1 / length : 0, plane, 0, plane);
}

static void narrow(ph_vec4 plane, float out[4]) {
    memcpy(out, (float[]){(float)plane.x, (float)plane.y, (float)plane.z, (float)plane.w}, 4 * sizeof(float));
}

static ray towards_viewer(const ph_sight *sight, ph_vec3 point) {
    const ph_view *view = sight->view;
    if (view->curve)
        return (ray){point, ph_vec3_unit(ph_vec3_scale(point, -1)),
                     .length = ph_vec3_length(point) - fmin(view->near, view->far)};
    ph_vec4 clip = ph_mat4_apply(&view->projection, ph_vec4_from(point, 1));
    clip.z = -clip.w;
    ph_vec4 end = ph_mat4_apply(&sight->clip_to_eye, clip);
    ph_vec3 way = ph_vec3_sub(ph_vec4_xyz(end), ph_vec3_scale(point, end.w));
    return (ray){point, ph_vec3_unit(way), .length = end.w > 0 ? ph_vec3_length(way) / end.w : INFINITY};
}

bool ph_sight_is_blocked(const ph_sight *sight, ph_vec3 point) {
    ray line = towards_viewer(sight, point);
    ph_vec3 first = ph_vec3_cross(line.way, fabs(line.way.y) < 0.7 ? (ph_vec3){0, 1, 0} : (ph_vec3){1, 0, 0});
    ph_vec3 second = ph_vec3_cross(line.way, first);
    for (size_t i = 0; i < sight->count && line.length > 0; i++) {
        line.obstacle = &sight->obstacles[i];
        ph_vec4 a = local_plane(&line, first), b = local_plane(&line, second);
        narrow(a, line.across[0]);
        narrow(b, line.across[1]);
        narrow(ph_vec4_combine(b.x, a, -a.x, b), line.along[0]);
        narrow(ph_vec4_combine(b.y, a, -a.y, b), line.along[1]);
        narrow(ph_vec4_combine(b.z, a, -a.z, b), line.along[2]);
        narrow(local_plane(&line, line.way), line.ahead);
        if (node_blocks(&line, line.obstacle->boxes.level_count - 1, 0))
            return true;
    }
    return false;
}
