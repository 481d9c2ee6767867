/* From the graph of nodes to the model, as it stands before any event. Each Shape is a part. */
#include "core/formats/reader.h"
#include "core/formats/x3d/shape.h"

#define TRANSFORMS "transform cadpart hanimhumanoid hanimjoint hanimsite espdutransform"
#define GROUPS                                                                                                         \
    "group staticgroup anchor collision billboard switch lod cadassembly cadlayer cadface hanimsegment layerset "      \
    "layer viewport pickablegroup matrixtransform inline"

/* The request chooses the camera, the lights and the background; the rest never shows. */
static bool is_never_drawn(const ph_x3d_node *node) {
    static const char *const endings[] = {"sensor",  "interpolator", "interpolator2d", "light",  "viewpoint", "info",
                                          "trigger", "sequencer",    "background",     "chaser", "damper",    "fog"};
    for (size_t i = 0; i < PH_COUNT(endings); i++) {
        size_t length = strlen(endings[i]);
        if (node->type.size >= length &&
            ph_word_is((ph_bytes){node->type.data + node->type.size - length, length}, endings[i]))
            return true;
    }
    return ph_bytes_open_with(node->type, "Metadata") ||
           ph_x3d_is(node, "script sound audioclip viewpointgroup booleanfilter booleantoggle hanimmotion "
                           "hanimdisplacer geometadata geoorigin environment fontstyle appearance material "
                           "imagetexture coordinate normal color texturecoordinate");
}

static ph_mat4 transform_of(const ph_x3d_node *node) {
    ph_vec3 centre = ph_x3d_vector(node, "center", (ph_vec3){0});
    ph_mat4 axes = ph_x3d_rotation(node, "scaleorientation", 0);
    const ph_mat4 steps[] = {ph_x3d_rotation(node, "rotation", 0), axes,
                             ph_mat4_scaling(ph_x3d_vector(node, "scale", (ph_vec3){1, 1, 1})), ph_mat4_transpose(axes),
                             ph_mat4_translation(ph_vec3_scale(centre, -1))};
    ph_mat4 matrix = ph_mat4_translation(ph_vec3_add(ph_x3d_vector(node, "translation", (ph_vec3){0}), centre));
    for (size_t i = 0; i < PH_COUNT(steps); i++)
        matrix = ph_mat4_mul(matrix, steps[i]);
    return matrix;
}

static ph_mat4 matrix_of(const ph_x3d_node *node) {
    ph_mat4 matrix = ph_x3d_is(node, TRANSFORMS) ? transform_of(node) : ph_mat4_identity();
    ph_numbers columns = ph_x3d_is(node, "matrixtransform") ? ph_x3d_numbers(node, "matrix") : (ph_numbers){0};
    for (size_t i = 0; columns.count == 16 && i < 12; i++)
        matrix.m[i % 3][i / 3] = columns.at[i / 3 * 4 + i % 3];
    return matrix;
}

static ph_tree_node *tree_node_of(ph_import *import, ph_x3d_node *node) {
    if (!node->tree_node && (node->tree_node = PH_TAKE(import, ph_tree_node, 1)))
        *node->tree_node = (ph_tree_node){.matrix = matrix_of(node), .content = node, .name = node->name};
    return node->tree_node;
}

static bool measure_shape(ph_import *import, const ph_x3d_node *shape, ph_tree_node *tree_node) {
    ph_x3d_node *node = ph_x3d_child(shape, "geometry");
    if (!node)
        return true;
    const ph_x3d_geometry *geometry = ph_x3d_geometry_of(node);
    ph_polymesh *mesh = geometry ? PH_TAKE(import, ph_polymesh, 1) : NULL;
    if (!mesh)
        return false;
    *mesh = geometry->mesh;
    if (mesh->corners.count && !ph_x3d_apply_appearance(import, ph_x3d_child(shape, "appearance"), mesh))
        return false;
    ph_polymesh_measure(mesh, geometry->key, tree_node);
    tree_node->matrix = ph_mat4_scaling(geometry->scale);
    tree_node->name = shape->name.size ? shape->name : node->name;
    tree_node->content = mesh;
    return true;
}

/* Of a LOD's levels, the finest. */
static bool is_shown(const ph_x3d_node *group, size_t place) {
    if (ph_x3d_is(group, "switch"))
        return (double)place == ph_x3d_number(group, "whichchoice", -1);
    if (ph_x3d_is(group, "cadlayer"))
        return ph_number_or(ph_x3d_numbers(group, "visible"), place, 1) != 0;
    return !place || !ph_x3d_is(group, "lod");
}

static bool holds_children(const ph_x3d_field *field) {
    return ph_word_among(field->name, "children choice level shape skeleton skin layers");
}

static bool add_child(ph_import *import, ph_tree_node *parent, ph_x3d_node *child) {
    return !child || (parent->children[parent->child_count++] = tree_node_of(import, child));
}

static bool measure_group(ph_import *import, const ph_x3d_node *group, ph_tree_node *tree_node) {
    size_t count = 1;
    for (const ph_x3d_field *field = group->fields; field; field = field->next)
        for (const ph_x3d_link *link = field->first; link; link = link->next)
            count++;
    if (!(tree_node->children = PH_TAKE(import, ph_tree_node *, count)))
        return false;
    for (const ph_x3d_field *field = group->fields; field; field = field->next) {
        size_t place = 0;
        for (const ph_x3d_link *link = holds_children(field) ? field->first : NULL; link; link = link->next)
            if (is_shown(group, place++) && !add_child(import, tree_node, ph_x3d_expand(link->node)))
                return false;
    }
    if (ph_x3d_is(group, "billboard"))
        ph_warn(import->builder, "a Billboard is not turned to face the camera");
    if (ph_x3d_is(group, "hanimhumanoid") && ph_x3d_child(group, "skin"))
        ph_warn(import->builder, "an HAnimHumanoid's skin is drawn in its rest pose");
    if (!ph_x3d_is(group, "inline") || !ph_x3d_flag(group, "load", true))
        return true;
    const char *fragment;
    const ph_x3d_file *inner = ph_x3d_follow_url(group, &fragment);
    if (!inner)
        return true;
    double scale = (inner->meters > 0 ? inner->meters : 1) / (group->file->meters > 0 ? group->file->meters : 1);
    tree_node->matrix = ph_mat4_scaling((ph_vec3){scale, scale, scale});
    return add_child(import, tree_node, inner->root);
}

static bool measure(void *context, ph_tree_node *tree_node) {
    const ph_x3d_scene *scene = context;
    const ph_x3d_node *node = tree_node->content;
    bool ok = true;
    if (!ph_x3d_flag(node, "render", true) || (ph_x3d_is(node, "shape " TRANSFORMS " " GROUPS) &&
                                               !ph_x3d_is(node, "cadlayer") && !ph_x3d_flag(node, "visible", true)))
        return true;
    if (ph_x3d_is(node, "shape"))
        ok = measure_shape(scene->import, node, tree_node);
    else if (ph_x3d_is(node, TRANSFORMS " " GROUPS))
        ok = measure_group(scene->import, node, tree_node);
    else if (!is_never_drawn(node))
        ph_x3d_omit(node);
    return ok && !scene->has_failed;
}

static bool place(void *context, const ph_tree_node *tree_node, const ph_mat4 *world) {
    return ph_polymesh_place(((ph_x3d_scene *)context)->import, tree_node->content, world);
}

bool ph_read_x3d(ph_import *import, ph_bytes bytes) {
    ph_x3d_scene scene = {.import = import};
    ph_x3d_file *file;
    bool ok = ph_x3d_read_file(&scene, NULL, bytes, &file) && tree_node_of(import, file->root) &&
              ph_tree_expand(import, file->root->tree_node, &(ph_tree_visitor){measure, place, &scene});
    if (ok)
        ph_import_unit(import, file->meters);
    free(scene.numbers.items);
    free(scene.strings.items);
    return ok;
}
