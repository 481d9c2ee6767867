/* The farthest vertex in a direction. */
#include "core/model/box_tree.h"

/* Boxes that beat the best vertex by less than rounding aren't opened: a flat face would have them all opened. */
#define NEGLIGIBLE 0x1p-23F

typedef struct {
    const ph_mesh *mesh;
    ph_box_tree tree;
    ph_float3 direction, best;
    float reach, negligible;
    ph_local_box within;
} search;

static bool holds(const ph_local_box *box, ph_float3 p) {
    return (p.x >= box->min[0]) & (p.x <= box->max[0]) & (p.y >= box->min[1]) & (p.y <= box->max[1]) &
           (p.z >= box->min[2]) & (p.z <= box->max[2]);
}

static inline void consider(search *s, ph_float3 position) {
    float reach = ph_float3_dot(position, s->direction);
    if (__builtin_expect(reach > s->reach, 0) && holds(&s->within, position)) {
        s->reach = reach;
        s->best = position;
    }
}

static void search_leaf(search *s, size_t leaf) {
    const ph_mesh *mesh = s->mesh;
    size_t count = mesh->cluster_count;
    if (leaf < count) {
        for (size_t i = 0; i < mesh->clusters[leaf].vertex_count; i++)
            consider(s, ph_vertex_position(&mesh->cluster_vertices[leaf * PH_CLUSTER_VERTICES + i]));
        return;
    }
    const ph_loose_vertex *loose = ph_leaf_vertices(mesh, leaf, &count);
    for (size_t i = 0; i < count; i++)
        consider(s, ph_loose_position(&loose[i]));
}

static float reach_of_box(const ph_local_box *box, ph_float3 d) {
    return d.x * (d.x > 0 ? box->max : box->min)[0] + d.y * (d.y > 0 ? box->max : box->min)[1] +
           d.z * (d.z > 0 ? box->max : box->min)[2];
}

/* Branch and bound, the most promising child first. */
static void search_node(search *s, int level, size_t node) {
    if (level == 0) {
        search_leaf(s, node);
        return;
    }
    size_t first = s->tree.starts[level - 1] + node * PH_BRANCHES;
    float reaches[PH_BRANCHES];
    for (size_t i = 0; i < PH_BRANCHES; i++)
        reaches[i] =
            first + i < s->tree.starts[level] ? reach_of_box(&s->mesh->boxes[first + i], s->direction) : -INFINITY;
    for (;;) {
        size_t best = 0;
        for (size_t i = 1; i < PH_BRANCHES; i++)
            best = reaches[i] > reaches[best] ? i : best;
        if (!(reaches[best] > s->reach + s->negligible))
            return;
        reaches[best] = -INFINITY;
        search_node(s, level - 1, node * PH_BRANCHES + best);
    }
}

/* A coordinate that was rounded from one of the bounds gets that bound's exact value back. */
static double to_file(float local, double centre, double scale, double grain, double min, double max) {
    double value = centre + scale * local, rounding = scale * 0x1p-24 * fabsf(local) + grain;
    return value >= max - rounding ? max : value <= min + rounding ? min : value;
}

static void keep_within(search *s, const ph_box *within) {
    const ph_mesh *mesh = s->mesh;
    s->within = ph_local_box_empty();
    for (int end = 0; end < 2; end++) /* rounded as a loose vertex is */
        ph_local_box_add(&s->within, ph_float3_narrow(ph_vec3_scale(
                                         ph_vec3_sub(end ? within->max : within->min, mesh->centre), 1 / mesh->scale)));
    float side = ph_local_box_longest_side(&s->within);
    s->negligible *= fminf(side, 1);
    for (int axis = 0; axis < 3; axis++) {
        s->within.min[axis] -= side * 1e-6F;
        s->within.max[axis] += side * 1e-6F;
    }
}

ph_vec3 ph_mesh_support(const ph_mesh *mesh, ph_vec3 direction, const ph_box *within) {
    double longest = fmax(fmax(fabs(direction.x), fabs(direction.y)), fabs(direction.z));
    ph_vec3 scaled = {direction.x / longest, direction.y / longest, direction.z / longest};
    search s = {.mesh = mesh,
                .tree = ph_mesh_tree(mesh),
                .direction = {1, 0, 0},
                .reach = -INFINITY,
                .negligible = NEGLIGIBLE,
                .within = {{-1, -1, -1}, {1, 1, 1}}};
    if (within)
        keep_within(&s, within);
    if (isfinite(scaled.x + scaled.y + scaled.z))
        s.direction = ph_float3_narrow(scaled);
    search_node(&s, s.tree.level_count - 1, 0);
    if (within && s.reach == -INFINITY)
        return ph_mesh_support(mesh, direction, NULL);
    const ph_box *bounds = &mesh->extent.box;
    double grain = mesh->cluster_count ? mesh->scale * 0x1p-32 : 0; /* to which triangles' corners are rounded */
    return (ph_vec3){to_file(s.best.x, mesh->centre.x, mesh->scale, grain, bounds->min.x, bounds->max.x),
                     to_file(s.best.y, mesh->centre.y, mesh->scale, grain, bounds->min.y, bounds->max.y),
                     to_file(s.best.z, mesh->centre.z, mesh->scale, grain, bounds->min.z, bounds->max.z)};
}
