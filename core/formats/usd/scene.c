/* From the stage to the model. Each mesh, solid, set of points or set of curves is a part. */
#include "core/formats/reader.h"
#include "core/formats/usd/gprim.h"

/* `content` is the prim; a node with none has its children already. */
static ph_tree_node *tree_node_of(ph_usd_prim *prim) {
    if (!prim->tree_node && (prim->tree_node = PH_STAGE_TAKE(prim->stage, ph_tree_node, 1)))
        *prim->tree_node =
            (ph_tree_node){.matrix = ph_usd_transform(prim), .content = prim, .name = ph_bytes_of(prim->name)};
    return prim->tree_node;
}

/* Guides and proxies stand in for what is rendered. */
static bool is_for_rendering(const ph_usd_prim *prim) {
    while (prim && !ph_usd_attribute(prim, ".purpose"))
        prim = prim->parent;
    return !ph_usd_token_is(prim, ".purpose", "guide proxy");
}

static ph_mat4 instance_matrix(ph_numbers positions, ph_numbers turns, ph_numbers scales, size_t n) {
    ph_mat4 matrix = ph_mat4_translation(ph_vec3_of(positions, n));
    if (n < turns.count / 4)
        matrix = ph_mat4_mul(matrix, ph_usd_turn(turns.at + 4 * n));
    return n < scales.count / 3 ? ph_mat4_mul(matrix, ph_mat4_scaling(ph_vec3_of(scales, n))) : matrix;
}

static bool index_hidden_ids(const ph_usd_prim *prim, ph_index *hidden) {
    ph_numbers ids = ph_usd_numbers(prim, ".invisibleIds");
    for (size_t i = 0; i < ids.count; i++)
        if (!ph_import_remember(prim->stage->import, hidden, (ph_bytes){(const uint8_t *)&ids.at[i], sizeof(double)},
                                hidden))
            return false;
    return true;
}

/* What is under it is drawn only where it is instanced. */
static bool measure_instancer(const ph_usd_prim *prim, ph_tree_node *node) {
    ph_usd_stage *stage = prim->stage;
    ph_numbers choices = ph_usd_numbers(prim, ".protoIndices"), positions = ph_usd_numbers(prim, ".positions");
    ph_numbers scales = ph_usd_numbers(prim, ".scales"), ids = ph_usd_numbers(prim, ".ids");
    ph_numbers turns =
        ph_usd_numbers(prim, ph_usd_attribute(prim, ".orientationsf") ? ".orientationsf" : ".orientations");
    size_t count = PH_MIN(choices.count, positions.count / 3), prototype_count;
    const ph_usd_target *prototypes = ph_usd_targets(prim, ".prototypes", &prototype_count);
    ph_index hidden = {0};
    ph_tree_node *instances;
    if (stage->has_failed || !index_hidden_ids(prim, &hidden) ||
        !(instances = PH_STAGE_TAKE(stage, ph_tree_node, count)) ||
        !(node->children = PH_STAGE_TAKE(stage, ph_tree_node *, count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        double choice = choices.at[i], id = ph_number_or(ids, i, (double)i);
        ph_usd_prim *prototype =
            choice >= 0 && choice < (double)prototype_count ? prototypes[(size_t)choice].prim : NULL;
        if (!prototype)
            ph_warn(stage->import->builder, "instances of a prototype that is not in the file are left out");
        if (!prototype || ph_index_find(&hidden, (ph_bytes){(const uint8_t *)&id, sizeof id}))
            continue;
        if (!tree_node_of(prototype))
            return false;
        instances[i] = (ph_tree_node){.matrix = instance_matrix(positions, turns, scales, i),
                                      .children = &prototype->tree_node,
                                      .child_count = 1};
        node->children[node->child_count++] = &instances[i];
    }
    return true;
}

/* A solid's size must not scale its children, so it gets a node of its own. */
static bool measure_own_geometry(ph_usd_prim *prim, ph_tree_node *node) {
    if (!is_for_rendering(prim))
        return true;
    if (!ph_usd_is(prim, PH_USD_GPRIMS)) {
        if (ph_usd_is(prim, "nurbspatch volume tetmesh preliminary_text") || ph_usd_attribute(prim, ".points") ||
            ph_usd_attribute(prim, ".positions"))
            ph_warn(prim->stage->import->builder, "%.100s prims are not drawn", *prim->type ? prim->type : "typeless");
        return true;
    }
    if (!ph_usd_is(prim, PH_USD_SOLIDS))
        return ph_usd_measure_gprim(prim, node);
    ph_tree_node *solid = PH_STAGE_TAKE(prim->stage, ph_tree_node, 1);
    if (!solid || !ph_usd_measure_gprim(prim, solid))
        return false;
    if (node->child_count) {
        solid->name = node->name;
        node->children[node->child_count++] = solid;
        return true;
    }
    node->matrix = ph_mat4_mul(node->matrix, solid->matrix);
    ph_polymesh_measure(solid->key.mesh, solid->key.mesh, node);
    return true;
}

static bool measure_prim(ph_usd_prim *prim, ph_tree_node *node) {
    if (ph_usd_token_is(prim, ".visibility", "invisible") || ph_usd_is(prim, "material shader geomsubset"))
        return true;
    if (ph_usd_is(prim, "pointinstancer"))
        return !is_for_rendering(prim) || measure_instancer(prim, node);
    size_t count;
    ph_usd_prim **children = ph_usd_children(prim, &count);
    if (count && !(node->children = PH_STAGE_TAKE(prim->stage, ph_tree_node *, count + 1)))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!(node->children[node->child_count++] = tree_node_of(children[i])))
            return false;
    return measure_own_geometry(prim, node);
}

static bool measure(void *context, ph_tree_node *node) {
    return (!node->content || measure_prim(node->content, node)) && !((ph_usd_stage *)context)->has_failed;
}

static bool place(void *context, const ph_tree_node *node, const ph_mat4 *world) {
    return ph_polymesh_place(((ph_usd_stage *)context)->import, node->key.mesh, world);
}

bool ph_read_usd(ph_import *import, ph_bytes bytes) {
    ph_usd_stage stage = {.import = import};
    ph_usd_layer *layer;
    if (!ph_usd_read_layer(&stage, NULL, bytes, &layer) || !ph_usd_stack_of(&stage, layer))
        return false;
    const ph_usd_spec *settings = &layer->root;
    stage.root = layer->stack->root;
    stage.time = ph_usd_number_or(ph_usd_field_of(settings, PH_USD_START_TIME), 0);
    import->builder->raw.up =
        *ph_usd_text_or(ph_usd_field_of(settings, PH_USD_UP_AXIS), "Y") == 'Z' ? PH_UP_Z : PH_UP_Y;
    ph_import_unit(import, ph_usd_number_or(ph_usd_field_of(settings, PH_USD_METERS_PER_UNIT), 0.01));
    return tree_node_of(stage.root) &&
           ph_tree_expand(import, stage.root->tree_node, &(ph_tree_visitor){measure, place, &stage});
}
