/* A file's tree of nodes, which may share subtrees. It is measured whole before any of it is expanded. */
#pragma once

#include "core/base/matrix.h"
#include "core/formats/import.h"

typedef struct ph_node ph_node;

struct ph_node {
    ph_mat4 matrix; /* to its parent's coordinates */
    ph_node **children;
    size_t child_count;
    void *content; /* the reader's own, or NULL */

    /* Left at zero for ph_tree_expand: the subtree's totals. */
    enum { PH_UNMEASURED, PH_MEASURING, PH_MEASURED } state;
    double vertices, primitives;
    size_t height;
};

typedef struct {
    /* Once for each node that is reached: sets its own `vertices` and `primitives`. It may fill in its children too. */
    bool (*measure)(void *context, ph_node *node);
    /* For each instance of a node with content. */
    bool (*place)(void *context, const ph_node *node, const ph_mat4 *world);
    void *context;
} ph_tree_visitor;

bool ph_tree_expand(ph_import *import, ph_node *root, const ph_tree_visitor *visitor);

/* Whether it turns front faces into back ones. */
bool ph_is_mirror(const ph_mat4 *matrix);

/* By the matrix's top three rows. */
static inline ph_vec3 ph_place_point(const ph_mat4 *matrix, ph_vec3 point) {
    return ph_vec4_xyz(ph_mat4_apply(matrix, ph_vec4_from(point, 1)));
}

/* Stores three floats of unit length. */
static inline void ph_place_direction(const ph_mat4 *matrix, ph_vec3 direction, float *out) {
    direction = ph_vec3_unit(ph_mat4_direction(matrix, direction));
    out[0] = (float)direction.x;
    out[1] = (float)direction.y;
    out[2] = (float)direction.z;
}
