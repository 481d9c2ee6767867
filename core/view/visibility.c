/* A line of sight is the meeting of two planes. Planes go back through any transform, even one with no inverse, so
 * boxes and clusters are sifted in each mesh's own coordinates, in floats. What is left is tested in doubles. */
#include "core/view/visibility.h"

#include "core/model/box_tree.h"
#include "core/model/numbering.h"

#include <string.h>

enum { LANES = 4, BEHIND = 16, AHEAD = 32 };

/* More than a float's rounding of a unit plane, in local coordinates. */
static const float SLACK = 4e-6F;

typedef float lanes __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t lane_mask __attribute__((vector_size(LANES * sizeof(float))));

typedef struct {
    lanes centre[3], half_size[3];
} box_lanes;

typedef struct {
    const ph_instance *instance;
    const ph_mesh *mesh;
    ph_vec3 centre; /* of a sphere that holds it, in eye coordinates */
    double radius;
    ph_mat4 file_to_eye, local_to_eye;
    double tolerance;
    ph_box_tree tree;
} obstacle;

struct ph_visibility {
    const ph_view *view;
    ph_mat4 clip_to_eye;
    obstacle *obstacles;
    size_t count;
};

/* A plane in local coordinates, the same in each lane. */
typedef struct {
    lanes normal[3], offset, size[3]; /* size is |normal| */
} plane;

typedef struct {
    ph_vec3 from, way; /* `way` is a unit vector towards the viewer */
    double length;
    const obstacle *obstacle;
    plane across[2]; /* they meet in the line */
    plane along[3];  /* they hold it and lie along x, y and z, which tells it from any box that it misses */
    plane ahead;
} ray;

static double size_in_eye(const obstacle *placed) {
    const ph_box *box = &placed->instance->object->model->extent.box;
    ph_vec3 low = ph_mat4_point(&placed->file_to_eye, box->min);
    return ph_vec3_length(ph_vec3_sub(ph_mat4_point(&placed->file_to_eye, box->max), low)) / 2;
}

static obstacle place(const ph_instance *instance, const ph_view *view, double tolerance) {
    const ph_object *object = instance->object;
    ph_vec3 offset = instance->part == PH_NONE ? (ph_vec3){0} : ph_part_offset(object, instance->part);
    ph_mat4 mesh_to_eye = ph_mat4_mul(view->camera, instance->transform);
    obstacle placed = {instance,
                       instance->mesh,
                       ph_mat4_point(&view->camera, instance->centre),
                       .file_to_eye =
                           ph_mat4_mul(ph_mat4_mul(view->camera, object->transform), ph_mat4_translation(offset)),
                       .local_to_eye = ph_mat4_mul(mesh_to_eye, ph_mesh_local_matrix(instance->mesh)),
                       .tree = ph_mesh_tree(instance->mesh)};
    placed.tolerance = tolerance * size_in_eye(&placed);
    placed.radius = ph_extent_radius(&instance->mesh->extent, &mesh_to_eye, placed.centre) * 1.001 + placed.tolerance;
    return placed;
}

ph_visibility *ph_visibility_create(const ph_scene *scene, const ph_view *view, double tolerance, ph_arena *arena) {
    ph_visibility *visibility = PH_NEW_ZEROED(arena, ph_visibility, 1);
    if (!visibility || !(visibility->obstacles = PH_NEW_ZEROED(arena, obstacle, scene->instance_count)))
        return NULL;
    visibility->view = view;
    ph_mat4_invert(view->projection, &visibility->clip_to_eye);
    for (size_t i = 0; i < scene->instance_count; i++)
        if (scene->instances[i].mesh->cluster_count)
            visibility->obstacles[visibility->count++] = place(&scene->instances[i], view, tolerance);
    return visibility;
}

/* A triangle's edges and corners count as part of it, so nothing is seen through a seam. */
static bool triangle_blocks(const ray *line, uint32_t triangle) {
    const ph_instance *instance = line->obstacle->instance;
    uint32_t vertices[3];
    (void)ph_model_primitive(instance->object->model, PH_SHAPE_TRIANGLE, instance->first_triangle + triangle, vertices);
    ph_vec3 corners[3];
    for (int i = 0; i < 3; i++) {
        ph_vec3 position = ph_model_vertex(instance->object->model, vertices[i]);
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

static inline lanes height_above(const plane *side, const lanes point[3]) {
    return side->normal[0] * point[0] + side->normal[1] * point[1] + side->normal[2] * point[2] + side->offset;
}

/* A bit for each side of the ray that a vertex is clearly on; none if it is the ray's very start. */
static bool find_sides(const ray *line, const ph_vertex *vertices, int32_t sides[PH_CLUSTER_VERTICES]) {
    lane_mask shared = {-1, -1, -1, -1};
    for (int i = 0; i < PH_CLUSTER_VERTICES; i += LANES) {
        const ph_vertex *v = &vertices[i];
        const lanes point[3] = {
            {v[0].x, v[1].x, v[2].x, v[3].x}, {v[0].y, v[1].y, v[2].y, v[3].y}, {v[0].z, v[1].z, v[2].z, v[3].z}};
        lanes u = height_above(&line->across[0], point), w = height_above(&line->across[1], point);
        lanes ahead = height_above(&line->ahead, point);
        lane_mask side = ((u > SLACK) & 1) | ((u < -SLACK) & 2) | ((w > SLACK) & 4) | ((w < -SLACK) & 8) |
                         ((ahead < -SLACK) & BEHIND) | ((ahead > SLACK) & AHEAD);
        memcpy(&sides[i], &side, sizeof side);
        shared &= side;
    }
    return !(shared[0] & shared[1] & shared[2] & shared[3] & ~AHEAD);
}

static bool cluster_blocks(const ray *line, size_t cluster) {
    const ph_mesh *mesh = line->obstacle->mesh;
    int32_t sides[PH_CLUSTER_VERTICES];
    if (!find_sides(line, &mesh->cluster_vertices[cluster * PH_CLUSTER_VERTICES], sides))
        return false;
    size_t first = cluster * PH_CLUSTER_TRIANGLES, end = first + mesh->clusters[cluster].triangle_count;
    for (size_t slot = first; slot < end; slot++) {
        uint32_t triangle = mesh->cluster_triangles[slot];
        int32_t a = sides[ph_triangle_corner(triangle, 0)], b = sides[ph_triangle_corner(triangle, 1)],
                c = sides[ph_triangle_corner(triangle, 2)];
        if (!(a & b & c & ~AHEAD) && a && b && c && triangle_blocks(line, mesh->triangle_numbers[slot]))
            return true;
    }
    return false;
}

/* The plane lies along the axis that is neither `i` nor `j`. */
static inline lane_mask meets_boxes(const plane *side, int i, int j, const box_lanes *boxes) {
    lanes height = side->normal[i] * boxes->centre[i] + side->normal[j] * boxes->centre[j] + side->offset;
    lanes reach = side->size[i] * boxes->half_size[i] + side->size[j] * boxes->half_size[j] + SLACK;
    return (lanes)((lane_mask)height & INT32_MAX) <= reach;
}

/* Which of the boxes the ray meets, a bit each. */
static inline unsigned boxes_met(const ray *line, const box_lanes *boxes) {
    const lanes *size = line->ahead.size, *half = boxes->half_size;
    lanes reach = size[0] * half[0] + size[1] * half[1] + size[2] * half[2];
    lane_mask met = (height_above(&line->ahead, boxes->centre) + reach > -SLACK) & (lane_mask){1, 2, 4, 8} &
                    meets_boxes(&line->along[0], 1, 2, boxes) & meets_boxes(&line->along[1], 0, 2, boxes) &
                    meets_boxes(&line->along[2], 0, 1, boxes);
    return (unsigned)(met[0] | met[1] | met[2] | met[3]);
}

/* Spare lanes repeat the last box. */
static inline box_lanes load_boxes(const ph_local_box *boxes, size_t count) {
    const ph_local_box *b[LANES] = {boxes, boxes + (count > 1), boxes + PH_MIN(count - 1, 2),
                                    boxes + PH_MIN(count - 1, 3)};
    box_lanes loaded;
    for (int axis = 0; axis < 3; axis++) {
        lanes min = {b[0]->min[axis], b[1]->min[axis], b[2]->min[axis], b[3]->min[axis]};
        lanes max = {b[0]->max[axis], b[1]->max[axis], b[2]->max[axis], b[3]->max[axis]};
        loaded.centre[axis] = (min + max) * 0.5F;
        loaded.half_size[axis] = (max - min) * 0.5F + 0x1p-22F;
    }
    return loaded;
}

/* Whether anything under these neighbours on one level of the tree blocks the ray. */
static bool nodes_block(const ray *line, int level, size_t first) {
    const ph_box_tree *tree = &line->obstacle->tree;
    size_t count = PH_MIN(tree->starts[level + 1] - tree->starts[level] - first, PH_BRANCHES);
    unsigned met = 0;
    for (size_t i = 0; i < count; i += LANES) {
        box_lanes boxes = load_boxes(tree->boxes + tree->starts[level] + first + i, count - i);
        met |= boxes_met(line, &boxes) << i;
    }
    for (met &= (1U << count) - 1; met; met &= met - 1) {
        size_t node = first + (size_t)__builtin_ctz(met);
        if (level ? nodes_block(line, level - 1, node * PH_BRANCHES)
                  : node < line->obstacle->mesh->cluster_count && cluster_blocks(line, node))
            return true;
    }
    return false;
}

/* The plane through the ray's start with this normal, in local coordinates and of unit length there. */
static ph_vec4 local_plane(const ray *line, ph_vec3 normal) {
    ph_vec4 pulled =
        ph_mat4_pull_back(&line->obstacle->local_to_eye, ph_vec4_from(normal, -ph_vec3_dot(normal, line->from)));
    double length = ph_vec3_length(ph_vec4_xyz(pulled));
    return ph_vec4_combine(length > 0 ? 1 / length : 0, pulled, 0, pulled);
}

static void narrow(ph_vec4 exact, plane *out) {
    const float normal[3] = {(float)exact.x, (float)exact.y, (float)exact.z};
    const lanes ones = {1, 1, 1, 1};
    out->offset = (float)exact.w * ones;
    for (int axis = 0; axis < 3; axis++) {
        out->normal[axis] = normal[axis] * ones;
        out->size[axis] = fabsf(normal[axis]) * ones;
    }
}

bool ph_visibility_is_blocked(const ph_visibility *visibility, ph_vec3 point) {
    ray line = {.from = point};
    line.way = ph_view_way_to_near(visibility->view, &visibility->clip_to_eye, point, &line.length);
    ph_vec3 first = ph_vec3_cross(line.way, fabs(line.way.y) < 0.7 ? (ph_vec3){0, 1, 0} : (ph_vec3){1, 0, 0});
    ph_vec3 second = ph_vec3_cross(line.way, first);
    for (size_t i = 0; i < visibility->count && line.length > 0; i++) {
        line.obstacle = &visibility->obstacles[i];
        if (ph_vec3_length(ph_vec3_cross(line.way, ph_vec3_sub(line.obstacle->centre, point))) > line.obstacle->radius)
            continue;
        ph_vec4 a = local_plane(&line, first), b = local_plane(&line, second);
        narrow(a, &line.across[0]);
        narrow(b, &line.across[1]);
        narrow(ph_vec4_combine(b.x, a, -a.x, b), &line.along[0]);
        narrow(ph_vec4_combine(b.y, a, -a.y, b), &line.along[1]);
        narrow(ph_vec4_combine(b.z, a, -a.z, b), &line.along[2]);
        narrow(local_plane(&line, line.way), &line.ahead);
        if (nodes_block(&line, line.obstacle->tree.level_count - 1, 0))
            return true;
    }
    return false;
}
