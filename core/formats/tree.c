#include "core/formats/tree.h"

#include "core/formats/parts.h"

/* Both walks recurse, at well under a kilobyte of stack a level. */
enum { DEEPEST = 2000 };

static bool fail_too_deep(ph_import *import) {
    return ph_damaged(import, "its objects are nested more than %d deep", DEEPEST);
}

static bool measure(ph_import *import, ph_tree_node *node, size_t depth, const ph_tree_visitor *visitor) {
    if (node->state == PH_MEASURING)
        return ph_damaged(import, "one of its objects contains itself");
    if (depth + node->height > DEEPEST)
        return fail_too_deep(import);
    if (node->state == PH_MEASURED)
        return true;
    node->state = PH_MEASURING;
    if (!visitor->measure(visitor->context, node) || !ph_build_name(import->builder, node->name, &node->stored_name))
        return false;
    for (size_t i = 0; i < node->child_count; i++) {
        ph_tree_node *child = node->children[i];
        if (!measure(import, child, depth + 1, visitor))
            return false;
        /* A step down costs as a vertex does, so that long chains of bare nodes can't multiply the work for free. */
        node->vertices += child->primitives > 0 ? child->vertices + (child->child_count > 0) : 0;
        node->primitives += child->primitives;
        node->height = PH_MAX(node->height, child->height + 1);
    }
    node->state = PH_MEASURED;
    return ph_build_allows(import->builder, node->primitives > 0 ? node->vertices : 0, node->primitives);
}

static bool place(ph_builder *builder, const ph_tree_node *node, uint32_t parent, const ph_mat4 *to_world,
                  const ph_tree_visitor *visitor) {
    ph_mat4 world = ph_mat4_mul(*to_world, node->matrix);
    uint32_t number, part;
    if (!ph_build_node(builder, &(ph_node){parent, node->stored_name, node->matrix}, &number))
        return false;
    if (node->is_part &&
        !(ph_build_part(builder, number, &part) && ph_build_segment(builder, part, ph_raw_counts(&builder->raw)) &&
          visitor->place(visitor->context, node, &world)))
        return false;
    for (size_t i = 0; i < node->child_count; i++)
        if (node->children[i]->primitives > 0 && !place(builder, node->children[i], number, &world, visitor))
            return false;
    return true;
}

bool ph_tree_expand(ph_import *import, ph_tree_node *root, const ph_tree_visitor *visitor) {
    ph_mat4 identity = ph_mat4_identity();
    return measure(import, root, 0, visitor) && place(import->builder, root, PH_NONE, &identity, visitor);
}

bool ph_is_mirror(const ph_mat4 *matrix) {
    ph_vec3 rows[3];
    for (int i = 0; i < 3; i++)
        rows[i] = ph_vec4_xyz(ph_mat4_row(matrix, i));
    return ph_vec3_dot(ph_vec3_cross(rows[0], rows[1]), rows[2]) < 0;
}
