/* A file's tree of nodes, which may share subtrees. It is measured whole before any of it is expanded. */
#pragma once

#include "core/base/matrix.h"
#include "core/formats/import.h"

typedef struct ph_tree_node ph_tree_node;

struct ph_tree_node {
    ph_mat4 matrix; /* to its parent's coordinates */
    ph_tree_node **children;
    size_t child_count;
    void *content; /* the reader's own, or NULL */
    ph_bytes name; /* it must last until the tree is expanded */
    bool is_part;
    /* Parts with the same key get the same geometry from `place`, which may then be stored once for all of them. With
     * no `mesh`, the geometry is the part's own. */
    struct {
        const void *mesh;
        uintptr_t look; /* whatever else tells them apart, such as a material that they inherit */
    } key;
    bool
        has_polygons; /* of over three corners: reversing those changes their triangles, so no mirror image is shared */

    /* Left at zero for ph_tree_expand: the subtree's totals. */
    enum { PH_UNMEASURED, PH_MEASURING, PH_MEASURED } state;
    double vertices, primitives;
    size_t height;
    uint32_t stored_name;
    struct ph_tree_mesh *mesh;
};

typedef struct {
    /* Once for each node that is reached: sets its own `vertices` and `primitives`. It may fill in its children, its
     * name, `is_part` and the key too. */
    bool (*measure)(void *context, ph_tree_node *node);
    /* Builds a part's geometry, moved by `world`, on vertices of its own. */
    bool (*place)(void *context, const ph_tree_node *node, const ph_mat4 *world);
    void *context;
} ph_tree_visitor;

/* Makes the model's nodes and parts: one for each way down to a node that has something to draw under it. */
bool ph_tree_expand(ph_import *import, ph_tree_node *root, const ph_tree_visitor *visitor);

/* Stores three floats of unit length. */
static inline void ph_place_direction(const ph_mat4 *matrix, ph_vec3 direction, float *out) {
    direction = ph_vec3_unit(ph_mat4_direction(matrix, direction));
    out[0] = (float)direction.x;
    out[1] = (float)direction.y;
    out[2] = (float)direction.z;
}
