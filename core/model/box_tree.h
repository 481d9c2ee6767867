/* A tree over boxes whose neighbours lie in a row. It needs no links: each level follows the one below. */
#pragma once

#include "core/model/local.h"

enum { PH_BRANCHES = 8, PH_MOST_TREE_LEVELS = 16 };

/* Level n is boxes[starts[n]] up to boxes[starts[n + 1]]. Level 0 is the leaves, and the last is the root alone. */
typedef struct {
    const ph_local_box *boxes;
    size_t starts[PH_MOST_TREE_LEVELS + 1];
    int level_count;
} ph_box_tree;

ph_box_tree ph_box_tree_over(const ph_local_box *boxes, size_t leaf_count);
/* Writes the levels above the leaves. */
void ph_box_tree_write(ph_box_tree tree);

static inline size_t ph_box_tree_size(ph_box_tree tree) {
    return tree.starts[tree.level_count];
}

typedef struct {
    size_t first, end; /* only these leaves */
    bool (*may_matter)(void *context, const ph_local_box *box);
    void (*visit)(void *context, size_t leaf);
    void *context;
} ph_box_walk;

/* Visits, in order, each leaf that may matter, as must every box above it. */
void ph_box_tree_walk(const ph_box_tree *tree, const ph_box_walk *walk);

/* A mesh's leaves are its clusters, then its runs of points, then its runs of line ends. */
static inline size_t ph_run_count(size_t loose_vertices) {
    return (loose_vertices + PH_RUN_VERTICES - 1) / PH_RUN_VERTICES;
}

static inline size_t ph_first_line_leaf(const ph_mesh *mesh) {
    return mesh->cluster_count + ph_run_count(mesh->point_count);
}

static inline size_t ph_leaf_count(const ph_mesh *mesh) {
    return ph_first_line_leaf(mesh) + ph_run_count(2 * mesh->line_count);
}

static inline ph_box_tree ph_mesh_tree(const ph_mesh *mesh) {
    return ph_box_tree_over(mesh->boxes, ph_leaf_count(mesh));
}

/* The loose vertices of a leaf that isn't a cluster. */
static inline const ph_loose_vertex *ph_leaf_vertices(const ph_mesh *mesh, size_t leaf, size_t *count) {
    bool lines = leaf >= ph_first_line_leaf(mesh);
    size_t first = (leaf - (lines ? ph_first_line_leaf(mesh) : mesh->cluster_count)) * PH_RUN_VERTICES;
    *count = PH_MIN((lines ? 2 * mesh->line_count : mesh->point_count) - first, PH_RUN_VERTICES);
    return (lines ? mesh->line_vertices : mesh->point_vertices) + first;
}

/* The most that a plane's function comes to in a box. */
static inline double ph_box_reach(const ph_local_box *box, ph_vec4 plane) {
    return plane.x * (plane.x > 0 ? box->max : box->min)[0] + plane.y * (plane.y > 0 ? box->max : box->min)[1] +
           plane.z * (plane.z > 0 ? box->max : box->min)[2] + plane.w;
}
