#include "core/model/support.h"

enum { BRANCHES = 8, MOST_LEVELS = 16 };

/* Boxes that beat the best vertex by less than rounding aren't opened: a flat face would have them all opened. */
#define NEGLIGIBLE 0x1p-23F

/* Level n is boxes[starts[n]] up to boxes[starts[n + 1]]; the last is the root alone. */
typedef struct {
    size_t starts[MOST_LEVELS + 1];
    int count;
} tree_levels;

static tree_levels levels_of(const ph_model *model) {
    tree_levels levels = {0};
    size_t size = model->cluster_count + ph_run_count(model->point_count) + ph_run_count(2 * model->line_count);
    for (;; size = (size + BRANCHES - 1) / BRANCHES) {
        levels.starts[levels.count + 1] = levels.starts[levels.count] + size;
        levels.count++;
        if (size <= 1)
            return levels;
    }
}

size_t ph_box_tree_size(const ph_model *model) {
    tree_levels levels = levels_of(model);
    return levels.starts[levels.count];
}

void ph_write_box_tree(const ph_model *model) {
    tree_levels levels = levels_of(model);
    ph_local_box *boxes = (ph_local_box *)model->boxes;
    for (int level = 1; level < levels.count; level++) {
        size_t end = levels.starts[level], parent = end;
        for (size_t child = levels.starts[level - 1]; child < end; child += BRANCHES)
            boxes[parent++] = ph_local_box_round(boxes + child, PH_MIN(end - child, BRANCHES));
    }
}

typedef struct {
    const ph_model *model;
    tree_levels levels;
    ph_float3 direction, best;
    float reach;
} search;

static inline void consider(search *s, ph_float3 position) {
    float reach = ph_float3_dot(position, s->direction);
    if (__builtin_expect(reach > s->reach, 0)) {
        s->reach = reach;
        s->best = position;
    }
}

static void search_run(search *s, const ph_mark_vertex *vertices, size_t count, size_t run) {
    for (size_t i = run * PH_RUN_VERTICES; i < PH_MIN((run + 1) * PH_RUN_VERTICES, count); i++)
        consider(s, ph_mark_position(&vertices[i]));
}

static void search_leaf(search *s, size_t leaf) {
    const ph_model *model = s->model;
    size_t first_line_run = model->cluster_count + ph_run_count(model->point_count);
    if (leaf >= first_line_run)
        search_run(s, model->line_vertices, 2 * model->line_count, leaf - first_line_run);
    else if (leaf >= model->cluster_count)
        search_run(s, model->point_vertices, model->point_count, leaf - model->cluster_count);
    else
        for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++)
            consider(s, ph_vertex_position(&model->cluster_vertices[leaf * PH_CLUSTER_VERTICES + i]));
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
    size_t first = s->levels.starts[level - 1] + node * BRANCHES;
    float reaches[BRANCHES];
    for (size_t i = 0; i < BRANCHES; i++)
        reaches[i] =
            first + i < s->levels.starts[level] ? reach_of_box(&s->model->boxes[first + i], s->direction) : -INFINITY;
    for (;;) {
        size_t best = 0;
        for (size_t i = 1; i < BRANCHES; i++)
            best = reaches[i] > reaches[best] ? i : best;
        if (!(reaches[best] > s->reach + NEGLIGIBLE))
            return;
        reaches[best] = -INFINITY;
        search_node(s, level - 1, node * BRANCHES + best);
    }
}

/* A coordinate that was rounded from one of the bounds gets that bound's exact value back. */
static double to_file(float local, double centre, double scale, double min, double max) {
    double value = centre + scale * local, rounding = scale * (0x1p-24 * fabsf(local) + 0x1p-32);
    return value >= max - rounding ? max : value <= min + rounding ? min : value;
}

ph_vec3 ph_model_support(const ph_model *model, ph_vec3 direction) {
    double longest = fmax(fmax(fabs(direction.x), fabs(direction.y)), fabs(direction.z));
    ph_vec3 scaled = {direction.x / longest, direction.y / longest, direction.z / longest};
    search s = {.model = model, .levels = levels_of(model), .direction = {1, 0, 0}, .reach = -INFINITY};
    if (isfinite(scaled.x + scaled.y + scaled.z))
        s.direction = ph_float3_narrow(scaled);
    search_node(&s, s.levels.count - 1, 0);
    const ph_box *bounds = &model->bounds;
    return (ph_vec3){to_file(s.best.x, model->centre.x, model->scale, bounds->min.x, bounds->max.x),
                     to_file(s.best.y, model->centre.y, model->scale, bounds->min.y, bounds->max.y),
                     to_file(s.best.z, model->centre.z, model->scale, bounds->min.z, bounds->max.z)};
}
