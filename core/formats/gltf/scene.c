/* glTF's nodes, with their meshes, skins and instances. */
#include "core/formats/gltf/primitive.h"

#include <stdio.h>

typedef struct {
    const cJSON *weights;
    ph_bytes name;
    ph_gltf_primitive *primitives; /* those with something to draw */
    size_t count;
    double vertices, shapes;
} mesh;

typedef struct {
    ph_mat4 *joints;
    size_t count;
} skin;

typedef struct node {
    ph_tree_node tree; /* first, so that a child in the tree is a node too */
    const cJSON *json;
    struct node *parent, *next_reached;
    bool is_reached;
    const mesh *mesh;
    ph_accessor translations, rotations, scales; /* of its instances, if it has any */
} node;

typedef struct {
    ph_gltf *gltf;
    node *nodes;
} scene_reader;

static ph_bytes name_of(const cJSON *json) {
    const char *name = cJSON_GetStringValue(ph_member(json, "name"));
    return ph_bytes_of(name ? name : "");
}

/* The quaternion is x, y, z, w, and may be of any length. */
static ph_mat4 compose(const double shift[3], const double q[4], const double scale[3]) {
    double x = q[0], y = q[1], z = q[2], w = q[3], squared = x * x + y * y + z * z + w * w;
    double s = squared > 0 ? 2 / squared : 0;
    ph_mat4 matrix = {{{1 - s * (y * y + z * z), s * (x * y - z * w), s * (x * z + y * w), shift[0]},
                       {s * (x * y + z * w), 1 - s * (x * x + z * z), s * (y * z - x * w), shift[1]},
                       {s * (x * z - y * w), s * (y * z + x * w), 1 - s * (x * x + y * y), shift[2]},
                       {0, 0, 0, 1}}};
    for (int i = 0; i < 9; i++)
        matrix.m[i / 3][i % 3] *= scale[i % 3];
    return matrix;
}

static ph_mat4 from_columns(const double columns[16]) {
    ph_mat4 matrix = ph_mat4_identity();
    for (int i = 0; i < 12; i++)
        matrix.m[i / 4][i % 4] = columns[i % 4 * 4 + i / 4];
    return matrix;
}

static ph_mat4 node_matrix(const cJSON *json) {
    double columns[16] = {[0] = 1, [5] = 1, [10] = 1}, shift[3] = {0, 0, 0}, turn[4] = {0, 0, 0, 1},
           scale[3] = {1, 1, 1};
    ph_member_numbers(json, "matrix", columns, 16);
    ph_member_numbers(json, "translation", shift, 3);
    ph_member_numbers(json, "rotation", turn, 4);
    ph_member_numbers(json, "scale", scale, 3);
    return ph_member(json, "matrix") ? from_columns(columns) : compose(shift, turn, scale);
}

/* Leaves `values` as they are if the accessor has no such element. */
static void copy_element(const ph_accessor *accessor, size_t element, double *values, size_t count) {
    for (size_t i = 0; element < accessor->count && i < count; i++)
        values[i] = ph_accessor_at(accessor, element, i);
}

static ph_mat4 instance_matrix(const node *own, size_t instance) {
    double shift[3] = {0, 0, 0}, turn[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    copy_element(&own->translations, instance, shift, 3);
    copy_element(&own->rotations, instance, turn, 4);
    copy_element(&own->scales, instance, scale, 3);
    return compose(shift, turn, scale);
}

static bool link_children(scene_reader *reader, const cJSON *numbers, ph_tree_node *tree, node *parent) {
    if (!(tree->children = PH_TAKE(reader->gltf->import, ph_tree_node *, (size_t)cJSON_GetArraySize(numbers))))
        return false;
    const cJSON *reference;
    cJSON_ArrayForEach(reference, numbers) {
        size_t number;
        if (!ph_gltf_number(reader->gltf, &reader->gltf->nodes, reference, &number))
            return false;
        node *child = &reader->nodes[number];
        child->parent = parent ? parent : child->parent;
        if (!cJSON_IsFalse(ph_member(ph_gltf_extension(child->json, "KHR_node_visibility"), "visible")))
            tree->children[tree->child_count++] = &child->tree;
    }
    return true;
}

static bool resolve_mesh(ph_gltf *gltf, const cJSON *json, mesh *own) {
    const cJSON *primitives = ph_member(json, "primitives"), *item;
    own->weights = ph_member(json, "weights");
    own->name = name_of(json);
    if (!(own->primitives = PH_TAKE(gltf->import, ph_gltf_primitive, (size_t)cJSON_GetArraySize(primitives))))
        return false;
    cJSON_ArrayForEach(item, primitives) {
        ph_gltf_primitive *primitive = &own->primitives[own->count];
        if (!ph_gltf_read_primitive(gltf, item, primitive))
            return false;
        own->count += primitive->count > 0;
        own->vertices += primitive->count ? (double)primitive->vertex_count : 0;
        own->shapes += (double)primitive->count;
        if (!ph_build_allows(gltf->import->builder, own->vertices, own->shapes))
            return false;
    }
    return true;
}

static bool read_mesh(ph_gltf *gltf, size_t number, node *user) {
    mesh *known = gltf->meshes.resolved[number];
    if (!known &&
        (!(known = PH_TAKE(gltf->import, mesh, 1)) || !resolve_mesh(gltf, gltf->meshes.items[number], known))) {
        char name[32];
        snprintf(name, sizeof name, "meshes[%zu]", number);
        return ph_import_blame(gltf->import, name);
    }
    user->mesh = gltf->meshes.resolved[number] = known;
    return true;
}

/* Each instance becomes a child, before those that the node has. */
static bool add_instances(ph_import *import, node *own, size_t count) {
    ph_tree_node *tree = &own->tree;
    if (!ph_build_allows(import->builder, own->mesh->vertices * (double)count, own->mesh->shapes * (double)count))
        return false;
    ph_tree_node *instances = PH_TAKE(import, ph_tree_node, count);
    ph_tree_node **children = instances ? PH_TAKE(import, ph_tree_node *, count + tree->child_count) : NULL;
    if (!children)
        return false;
    for (size_t i = 0; i < count; i++) {
        instances[i] = (ph_tree_node){.matrix = instance_matrix(own, i), .content = own, .name = tree->name};
        children[i] = &instances[i];
    }
    for (size_t i = 0; i < tree->child_count; i++)
        children[count + i] = tree->children[i];
    tree->children = children;
    tree->child_count += count;
    return true;
}

/* Sets `count` to 0 unless the node has instances. */
static bool read_instances(ph_gltf *gltf, node *own, size_t *count) {
    const cJSON *instances = ph_member(ph_gltf_extension(own->json, "EXT_mesh_gpu_instancing"), "attributes");
    if (!ph_gltf_accessor(gltf, ph_member(instances, "TRANSLATION"), &own->translations) ||
        !ph_gltf_accessor(gltf, ph_member(instances, "ROTATION"), &own->rotations) ||
        !ph_gltf_accessor(gltf, ph_member(instances, "SCALE"), &own->scales))
        return false;
    *count = PH_MAX(PH_MAX(own->translations.count, own->rotations.count), own->scales.count);
    return true;
}

static bool measure_node(void *context, ph_tree_node *tree) {
    ph_gltf *gltf = ((scene_reader *)context)->gltf;
    node *own = tree->content;
    if (!own)
        return true;
    size_t number, instance_count = 0;
    if (!own->mesh &&
        (!ph_gltf_number(gltf, &gltf->meshes, ph_member(own->json, "mesh"), &number) || !read_mesh(gltf, number, own)))
        return false;
    if (tree == &own->tree && !read_instances(gltf, own, &instance_count))
        return false;
    tree->name = tree->name.size ? tree->name : own->mesh->name;
    if (instance_count && own->mesh->count)
        return add_instances(gltf->import, own, instance_count);
    tree->vertices = own->mesh->vertices;
    tree->primitives = own->mesh->shapes;
    tree->is_part = own->mesh->count;
    tree->key.mesh = ph_member(own->json, "skin") || ph_member(own->json, "weights") ? NULL : own->mesh;
    return true;
}

/* A joint need not be in the scene, so its line of parents has not been checked for loops. */
static ph_mat4 world_matrix(const node *joint) {
    enum { MOST_ANCESTORS = 2000 };
    ph_mat4 matrix = joint->tree.matrix;
    for (int i = 0; i < MOST_ANCESTORS && (joint = joint->parent); i++)
        matrix = ph_mat4_mul(joint->tree.matrix, matrix);
    return matrix;
}

static bool resolve_skin(scene_reader *reader, const cJSON *json, skin *own) {
    ph_gltf *gltf = reader->gltf;
    const cJSON *joints = ph_member(json, "joints"), *reference;
    ph_accessor binds;
    if (!(own->joints = PH_TAKE(gltf->import, ph_mat4, (size_t)cJSON_GetArraySize(joints))) ||
        !ph_gltf_accessor(gltf, ph_member(json, "inverseBindMatrices"), &binds))
        return false;
    size_t count = 0, number;
    cJSON_ArrayForEach(reference, joints) {
        if (!ph_gltf_number(gltf, &gltf->nodes, reference, &number))
            return false;
        double columns[16] = {[0] = 1, [5] = 1, [10] = 1};
        copy_element(&binds, count, columns, 16);
        own->joints[count++] = ph_mat4_mul(world_matrix(&reader->nodes[number]), from_columns(columns));
    }
    own->count = count;
    return true;
}

static bool read_skin(scene_reader *reader, const cJSON *reference, ph_gltf_pose *pose) {
    ph_gltf *gltf = reader->gltf;
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->skins, reference, &number))
        return false;
    skin *known = gltf->skins.resolved[number];
    if (!known && (!(known = gltf->skins.resolved[number] = PH_TAKE(gltf->import, skin, 1)) ||
                   !resolve_skin(reader, gltf->skins.items[number], known)))
        return false;
    pose->joints = known->joints;
    pose->joint_count = known->count;
    return true;
}

static bool place_node(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    scene_reader *reader = context;
    const node *own = tree->content;
    const cJSON *weights = ph_member(own->json, "weights"), *skin_reference = ph_member(own->json, "skin");
    ph_gltf_pose pose = {.matrix = *world, .morph_weights = weights ? weights : own->mesh->weights};
    if (skin_reference && !read_skin(reader, skin_reference, &pose) &&
        !ph_import_forgive(reader->gltf->import, "a skin"))
        return false;
    for (size_t i = 0; i < own->mesh->count; i++)
        if (!ph_gltf_place_primitive(reader->gltf, &own->mesh->primitives[i], &pose))
            return false;
    return true;
}

/* With no scene, every node without a parent; with no nodes either, every mesh. */
static bool gather_loose(scene_reader *reader, ph_tree_node *root) {
    ph_gltf *gltf = reader->gltf;
    size_t count = gltf->nodes.count ? gltf->nodes.count : gltf->meshes.count;
    if (!(root->children = PH_TAKE(gltf->import, ph_tree_node *, count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        node *own = &reader->nodes[i];
        if (!gltf->nodes.count) {
            own->tree = (ph_tree_node){.matrix = ph_mat4_identity(), .content = own};
            if (!read_mesh(gltf, i, own))
                return false;
        }
        if (!own->parent)
            root->children[root->child_count++] = &own->tree;
    }
    return true;
}

static node *reach_children(const ph_tree_node *tree, node *waiting) {
    for (size_t i = tree->child_count; i-- > 0;) {
        node *child = (node *)tree->children[i];
        if (!child->is_reached) {
            child->is_reached = true;
            child->next_reached = waiting;
            waiting = child;
        }
    }
    return waiting;
}

/* All that the scene's meshes use, side by side, before any material asks for one. */
static bool decode_maps(ph_gltf *gltf, const ph_tree_node *root) {
    if (!gltf->images.count)
        return true;
    ph_texture_batch batch = {0};
    bool *is_queued = PH_TAKE(gltf->import, bool, gltf->meshes.count);
    if (!is_queued)
        return false;
    for (node *own = reach_children(root, NULL); own; own = reach_children(&own->tree, own->next_reached)) {
        size_t number = ph_member_size(own->json, "mesh", gltf->meshes.count);
        if (number >= gltf->meshes.count || is_queued[number])
            continue;
        is_queued[number] = true;
        const cJSON *primitives = ph_member(gltf->meshes.items[number], "primitives"), *primitive;
        cJSON_ArrayForEach(primitive, primitives) {
            if (!ph_gltf_queue_maps(gltf, ph_member(primitive, "material"), &batch))
                return false;
        }
    }
    return ph_texture_decode_batch(gltf->import, &batch);
}

bool ph_gltf_read_scene(ph_gltf *gltf) {
    scene_reader reader = {gltf, PH_TAKE(gltf->import, node, PH_MAX(gltf->nodes.count, gltf->meshes.count))};
    if (!reader.nodes)
        return false;
    for (size_t i = 0; i < gltf->nodes.count; i++) {
        node *own = &reader.nodes[i];
        own->json = gltf->nodes.items[i];
        own->tree = (ph_tree_node){.matrix = node_matrix(own->json),
                                   .content = ph_member(own->json, "mesh") ? own : NULL,
                                   .name = name_of(own->json)};
    }
    for (node *own = reader.nodes; own < reader.nodes + gltf->nodes.count; own++)
        if (!link_children(&reader, ph_member(own->json, "children"), &own->tree, own))
            return false;
    size_t number = ph_member_size(gltf->root, "scene", 0);
    const cJSON *roots =
        gltf->scenes.count ? ph_member(gltf->scenes.items[number < gltf->scenes.count ? number : 0], "nodes") : NULL;
    ph_tree_node root = {.matrix = ph_mat4_identity()};
    return (cJSON_GetArraySize(roots) ? link_children(&reader, roots, &root, NULL) : gather_loose(&reader, &root)) &&
           decode_maps(gltf, &root) &&
           ph_tree_expand(gltf->import, &root, &(ph_tree_visitor){measure_node, place_node, &reader});
}
