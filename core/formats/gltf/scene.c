/* glTF's nodes, with their meshes, skins and instances. */
#include "core/formats/gltf/scene.h"

#include <stdio.h>

typedef struct ph_gltf_mesh {
    const cJSON *json;
    ph_bytes name;
    ph_gltf_primitive *primitives; /* those with something to draw */
    size_t count;
    double vertices, shapes;
} mesh;

typedef ph_gltf_node node;

static ph_mat4 from_columns(const double columns[16]) {
    ph_mat4 matrix = ph_mat4_identity();
    for (int i = 0; i < 12; i++)
        matrix.m[i / 4][i % 4] = columns[i % 4 * 4 + i / 4];
    return matrix;
}

static ph_file_node read_transform(const cJSON *json) {
    double columns[16] = {[0] = 1, [5] = 1, [10] = 1};
    ph_file_node own = {.trs = PH_TRS_IDENTITY};
    ph_member_numbers(json, "matrix", columns, 16);
    ph_member_numbers(json, "translation", own.trs.translation, 3);
    ph_member_numbers(json, "rotation", own.trs.rotation, 4);
    ph_member_numbers(json, "scale", own.trs.scale, 3);
    own.matrix = ph_member(json, "matrix") ? from_columns(columns) : ph_trs_matrix(&own.trs);
    return own;
}

/* Leaves `values` as they are if the accessor has no such element. */
static void copy_element(const ph_accessor *accessor, size_t element, double *values, size_t count) {
    for (size_t i = 0; element < accessor->count && i < count; i++)
        values[i] = ph_accessor_at(accessor, element, i);
}

static ph_mat4 instance_matrix(const node *own, size_t instance) {
    ph_trs trs = PH_TRS_IDENTITY;
    copy_element(&own->translations, instance, trs.translation, 3);
    copy_element(&own->rotations, instance, trs.rotation, 4);
    copy_element(&own->scales, instance, trs.scale, 3);
    return ph_trs_matrix(&trs);
}

static bool link_children(ph_gltf_scene *reader, const cJSON *numbers, ph_tree_node *tree, node *parent) {
    if (!(tree->children = PH_TAKE(reader->gltf->import, ph_tree_node *, (size_t)cJSON_GetArraySize(numbers))))
        return false;
    const cJSON *reference;
    cJSON_ArrayForEach(reference, numbers) {
        size_t number;
        if (!ph_gltf_number(reader->gltf, &reader->gltf->nodes, reference, &number))
            return false;
        node *child = &reader->nodes[number];
        child->rigged.parent = parent ? &parent->rigged : child->rigged.parent;
        if (!cJSON_IsFalse(ph_member(ph_gltf_extension(child->json, "KHR_node_visibility"), "visible")))
            tree->children[tree->child_count++] = &child->tree;
    }
    return true;
}

static bool resolve_mesh(ph_gltf_scene *reader, const cJSON *json, mesh *own) {
    ph_gltf *gltf = reader->gltf;
    const cJSON *primitives = ph_member(json, "primitives"), *item;
    own->json = json;
    own->name = ph_gltf_name(json);
    if (!(own->primitives = PH_TAKE(gltf->import, ph_gltf_primitive, (size_t)cJSON_GetArraySize(primitives))))
        return false;
    cJSON_ArrayForEach(item, primitives) {
        ph_gltf_primitive *primitive = &own->primitives[own->count];
        if (!ph_gltf_read_primitive(gltf, &reader->rigger, item, primitive))
            return false;
        own->count += primitive->count > 0;
        own->vertices += primitive->count ? (double)primitive->vertex_count : 0;
        own->shapes += (double)primitive->count;
        if (!ph_build_allows(gltf->import->builder, own->vertices, own->shapes))
            return false;
    }
    return true;
}

static bool read_mesh(ph_gltf_scene *reader, size_t number, node *user) {
    ph_gltf *gltf = reader->gltf;
    mesh *known = gltf->meshes.resolved[number];
    if (!known &&
        (!(known = PH_TAKE(gltf->import, mesh, 1)) || !resolve_mesh(reader, gltf->meshes.items[number], known))) {
        char name[32];
        snprintf(name, sizeof name, "meshes[%zu]", number);
        (void)ph_import_blame(gltf->import, name);
        return false;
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
    ph_gltf *gltf = ((ph_gltf_scene *)context)->gltf;
    node *own = tree->content;
    if (!own)
        return true;
    size_t number, instance_count = 0;
    if (!own->mesh && (!ph_gltf_number(gltf, &gltf->meshes, ph_member(own->json, "mesh"), &number) ||
                       !read_mesh(context, number, own)))
        return false;
    if (tree == &own->tree && !read_instances(gltf, own, &instance_count))
        return false;
    tree->name = tree->name.size ? tree->name : own->mesh->name;
    if (instance_count && own->mesh->count)
        return add_instances(gltf->import, own, instance_count);
    tree->vertices = own->mesh->vertices;
    tree->primitives = own->mesh->shapes;
    tree->is_part = own->mesh->count;
    bool is_apart = ph_member(own->json, "skin") || ph_member(own->json, "weights") ||
                    own->rigged.has_animated_weights || ph_node_moves(&own->rigged);
    tree->key.mesh = is_apart ? NULL : own->mesh;
    return true;
}

static bool resolve_skin(ph_gltf_scene *reader, const cJSON *json, ph_stretch *joints) {
    ph_gltf *gltf = reader->gltf;
    const cJSON *references = ph_member(json, "joints"), *reference;
    ph_accessor binds;
    if (!ph_gltf_accessor(gltf, ph_member(json, "inverseBindMatrices"), &binds))
        return false;
    ph_stretch own = {(uint32_t)ph_rig_of(&reader->rigger)->joints.count, 0};
    cJSON_ArrayForEach(reference, references) {
        double columns[16] = {[0] = 1, [5] = 1, [10] = 1};
        copy_element(&binds, own.count++, columns, 16);
        ph_mat4 inverse_bind = from_columns(columns);
        size_t number;
        if (!ph_gltf_number(gltf, &gltf->nodes, reference, &number) ||
            !ph_rig_joint(&reader->rigger, &reader->nodes[number].rigged, &inverse_bind))
            return false;
    }
    *joints = own;
    return true;
}

static bool read_skin(ph_gltf_scene *reader, const cJSON *reference, ph_stretch *joints) {
    ph_gltf *gltf = reader->gltf;
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->skins, reference, &number))
        return false;
    ph_stretch *known = gltf->skins.resolved[number];
    if (!known && (!(known = gltf->skins.resolved[number] = PH_TAKE(gltf->import, ph_stretch, 1)) ||
                   !resolve_skin(reader, gltf->skins.items[number], known)))
        return false;
    *joints = *known;
    return true;
}

static bool place_node(void *context, const ph_tree_node *tree, const ph_mat4 *world) {
    ph_gltf_scene *reader = context;
    node *own = tree->content;
    const cJSON *skin = ph_member(own->json, "skin");
    if (!ph_gltf_read_weights(reader, own, own->mesh->json))
        return false;
    ph_file_node instance = {&own->rigged, tree->matrix, PH_TRS_IDENTITY, .weights = own->rigged.weights,
                             .has_animated_weights = own->rigged.has_animated_weights};
    ph_gltf_placement placement = {*world, &reader->rigger, .node = tree == &own->tree ? &own->rigged : &instance};
    if (skin && !read_skin(reader, skin, &placement.joints) && !ph_import_forgive(reader->gltf->import, "a skin"))
        return false;
    for (size_t i = 0; i < own->mesh->count; i++)
        if (!ph_gltf_place_primitive(reader->gltf, &own->mesh->primitives[i], &placement))
            return false;
    return true;
}

/* With no scene, every node without a parent; with no nodes either, every mesh. */
static bool gather_loose(ph_gltf_scene *reader, ph_tree_node *root) {
    ph_gltf *gltf = reader->gltf;
    size_t count = gltf->nodes.count ? gltf->nodes.count : gltf->meshes.count;
    if (!(root->children = PH_TAKE(gltf->import, ph_tree_node *, count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        node *own = &reader->nodes[i];
        if (!gltf->nodes.count) {
            own->tree = (ph_tree_node){.matrix = ph_mat4_identity(), .content = own};
            if (!read_mesh(reader, i, own))
                return false;
        }
        if (!own->rigged.parent)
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

static bool queue_maps(ph_gltf *gltf, const cJSON *json, ph_texture_batch *batch) {
    const cJSON *primitives = ph_member(json, "primitives"), *primitive, *mapping;
    bool ok = true;
    cJSON_ArrayForEach(primitive, primitives) {
        const cJSON *mappings = ph_gltf_mappings(primitive);
        ok = ok && ph_gltf_queue_maps(gltf, ph_member(primitive, "material"), batch);
        cJSON_ArrayForEach(mapping, mappings) {
            ok = ok && ph_gltf_queue_maps(gltf, ph_member(mapping, "material"), batch);
        }
    }
    return ok;
}

/* Marks the scene's nodes, and decodes all the maps that their meshes use, side by side, before any material asks for
 * one. */
static bool survey(ph_gltf *gltf, const ph_tree_node *root) {
    ph_texture_batch batch = {0};
    bool *is_queued = PH_TAKE(gltf->import, bool, gltf->meshes.count);
    if (!is_queued)
        return false;
    for (node *own = reach_children(root, NULL); own; own = reach_children(&own->tree, own->next_reached)) {
        size_t number = ph_member_size(own->json, "mesh", gltf->meshes.count);
        if (!gltf->images.count || number >= gltf->meshes.count || is_queued[number])
            continue;
        is_queued[number] = true;
        if (!queue_maps(gltf, gltf->meshes.items[number], &batch))
            return false;
    }
    return ph_texture_decode_batch(gltf->import, &batch);
}

static bool read_nodes(ph_gltf_scene *reader, ph_tree_node *root) {
    ph_gltf *gltf = reader->gltf;
    for (size_t i = 0; i < gltf->nodes.count; i++) {
        node *own = &reader->nodes[i];
        own->json = gltf->nodes.items[i];
        own->rigged = read_transform(own->json);
        own->tree = (ph_tree_node){.matrix = own->rigged.matrix,
                                   .content = ph_member(own->json, "mesh") ? own : NULL,
                                   .name = ph_gltf_name(own->json)};
    }
    for (node *own = reader->nodes; own < reader->nodes + gltf->nodes.count; own++)
        if (!link_children(reader, ph_member(own->json, "children"), &own->tree, own))
            return false;
    size_t number = ph_member_size(gltf->root, "scene", 0);
    const cJSON *roots =
        gltf->scenes.count ? ph_member(gltf->scenes.items[number < gltf->scenes.count ? number : 0], "nodes") : NULL;
    return cJSON_GetArraySize(roots) ? link_children(reader, roots, root, NULL) : gather_loose(reader, root);
}

bool ph_gltf_read_scene(ph_gltf *gltf) {
    ph_gltf_scene reader = {
        gltf, {.import = gltf->import}, PH_TAKE(gltf->import, node, PH_MAX(gltf->nodes.count, gltf->meshes.count))};
    ph_tree_node root = {.matrix = ph_mat4_identity()};
    bool ok = reader.nodes && read_nodes(&reader, &root) && survey(gltf, &root) && ph_gltf_read_clips(&reader) &&
              ph_gltf_read_lights_and_cameras(&reader) && ph_gltf_read_variant_names(gltf, &reader.rigger) &&
              ph_tree_expand(gltf->import, &root, &(ph_tree_visitor){measure_node, place_node, &reader});
    ph_rig_finish(&reader.rigger);
    return ok;
}
