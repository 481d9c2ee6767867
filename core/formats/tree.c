#include "core/formats/tree.h"

#include "core/base/buffer.h"
#include "core/base/weld.h"
#include "core/formats/parts.h"

/* Both walks recurse, at well under a kilobyte of stack a level. */
enum { DEEPEST = 2000 };

/* The parts that have one key. */
struct ph_tree_mesh {
    double primitives, uses;
    uint32_t segment; /* that holds it, once it is shared */
};

typedef struct {
    ph_import *import;
    const ph_tree_visitor *visitor;
    ph_weld keys;
    struct ph_tree_mesh **meshes; /* of each key */
    size_t mesh_room;
} expansion;

static bool find_mesh(expansion *e, ph_tree_node *node) {
    uint32_t known = e->keys.count;
    if (!ph_weld_reserve(&e->keys, 1) || !ph_grow(&e->meshes, &e->mesh_room, known + 1, sizeof(void *)))
        return ph_fail_memory(e->import->error);
    uint32_t number = ph_weld_number(&e->keys, &node->key, e->keys.words);
    if (number == known && (e->meshes[number] = PH_NEW(e->import->arena, struct ph_tree_mesh, 1)))
        *e->meshes[number] = (struct ph_tree_mesh){node->primitives, .segment = PH_NONE};
    return (node->mesh = e->meshes[number]) || ph_fail_memory(e->import->error);
}

static bool fail_too_deep(ph_import *import) {
    return ph_damaged(import, "its objects are nested more than %d deep", DEEPEST);
}

static bool measure(expansion *e, ph_tree_node *node, size_t depth) {
    ph_import *import = e->import;
    const ph_tree_visitor *visitor = e->visitor;
    if (node->state == PH_MEASURING)
        return ph_damaged(import, "one of its objects contains itself");
    if (depth + node->height > DEEPEST)
        return fail_too_deep(import);
    if (node->state == PH_MEASURED)
        return true;
    node->state = PH_MEASURING;
    if (!visitor->measure(visitor->context, node) || !ph_build_name(import->builder, node->name, &node->stored_name) ||
        (node->is_part && node->key.mesh && !find_mesh(e, node)))
        return false;
    for (size_t i = 0; i < node->child_count; i++) {
        ph_tree_node *child = node->children[i];
        if (!measure(e, child, depth + 1))
            return false;
        /* A step down costs as a vertex does, so that long chains of bare nodes can't multiply the work for free. */
        node->vertices += child->primitives > 0 ? child->vertices + (child->child_count > 0) : 0;
        node->primitives += child->primitives;
        node->height = PH_MAX(node->height, child->height + 1);
    }
    node->state = PH_MEASURED;
    return ph_build_allows(import->builder, node->primitives > 0 ? node->vertices : 0, node->primitives);
}

static void count_uses(const ph_tree_node *node) {
    if (node->mesh)
        node->mesh->uses++;
    for (size_t i = 0; i < node->child_count; i++)
        if (node->children[i]->primitives > 0)
            count_uses(node->children[i]);
}

/* Each instance costs a frame about as much as some hundred triangles do, so small meshes are copied instead, unless
 * the copies would take a great deal of memory. */
static bool is_worth_sharing(const struct ph_tree_mesh *mesh) {
    double saved = mesh->primitives * (mesh->uses - 1);
    return (mesh->primitives >= 1024 && saved >= 0x1p14) || (mesh->primitives >= 128 && saved >= 0x1p23);
}

/* A flattened copy has normals of its own, and one of an absurd size may leave the range of a double. */
static bool can_place_instance(const ph_tree_node *node, const ph_mat4 *world) {
    double most = 0, farthest = 0;
    for (int row = 0; row < 3; row++) {
        most = fmax(most, ph_vec3_length(ph_vec4_xyz(ph_mat4_row(world, row))));
        farthest += fabs(world->m[row][3]);
    }
    return most > 1e-30 && most < 1e30 && farthest < 1e30 &&
           fabs(ph_mat4_determinant(*world)) > 1e-9 * most * most * most && world->m[3][0] == 0 &&
           world->m[3][1] == 0 && world->m[3][2] == 0 && world->m[3][3] == 1 &&
           !(node->has_polygons && ph_mat4_mirrors(world));
}

static bool place_part(const expansion *e, const ph_tree_node *node, uint32_t number, const ph_mat4 *world) {
    ph_builder *builder = e->import->builder;
    uint32_t part;
    if (!ph_build_part(builder, number, &part))
        return false;
    if (!node->mesh || !is_worth_sharing(node->mesh) || !can_place_instance(node, world))
        return ph_build_segment(builder, part, ph_raw_counts(&builder->raw)) &&
               e->visitor->place(e->visitor->context, node, world);
    bool is_first = node->mesh->segment == PH_NONE;
    ph_mat4 identity = ph_mat4_identity();
    return ph_build_instance(builder, part, &node->mesh->segment) &&
           (!is_first || e->visitor->place(e->visitor->context, node, &identity));
}

static bool place(const expansion *e, const ph_tree_node *node, uint32_t parent, const ph_mat4 *to_world) {
    ph_mat4 world = ph_mat4_mul(*to_world, node->matrix);
    uint32_t number;
    if (!ph_build_node(e->import->builder, &(ph_node){parent, node->stored_name, node->matrix}, &number) ||
        (node->is_part && !place_part(e, node, number, &world)))
        return false;
    for (size_t i = 0; i < node->child_count; i++)
        if (node->children[i]->primitives > 0 && !place(e, node->children[i], number, &world))
            return false;
    return true;
}

bool ph_tree_expand(ph_import *import, ph_tree_node *root, const ph_tree_visitor *visitor) {
    ph_mat4 identity = ph_mat4_identity();
    ph_arena arena = {0};
    expansion e = {import, visitor, .keys = {&arena, .words = sizeof root->key / sizeof(uint32_t)}};
    bool ok = measure(&e, root, 0);
    free((void *)e.meshes);
    ph_arena_release(&arena);
    if (ok)
        count_uses(root);
    return ok && place(&e, root, PH_NONE, &identity);
}
