/* From objects to instances. */
#include "core/scene/scene.h"

static bool has_merged_parts(const ph_model *model) {
    return model->facts.items->merged_part == PH_NONE;
}

unsigned ph_scene_needs(const ph_model *model, bool is_taken_apart, ph_coloring coloring, bool has_edges) {
    bool by_part = coloring.kind == PH_COLORS_BY_PART,
         separates = (is_taken_apart || by_part) && has_merged_parts(model);
    /* What turns out to hide nothing is drawn merged, so that needs its edges in any case. */
    return (has_edges ? PH_SUPPLEMENT_BIT(EDGES) : 0) | (separates ? PH_SUPPLEMENT_BIT(SEPARATED) : 0) |
           (separates && has_edges ? PH_SUPPLEMENT_BIT(SEPARATED_EDGES) : 0) |
           (by_part ? PH_SUPPLEMENT_BIT(PART_COLORS) : 0);
}

size_t ph_most_instances(const ph_model *model, unsigned needs) {
    return needs & PH_SUPPLEMENT_BIT(SEPARATED) ? model->parts.count : model->instance_count + 1;
}

ph_vec3 ph_part_offset(const ph_object *object, uint32_t part) {
    const ph_part *moved = &object->model->parts.items[part];
    if (object->explode == 0 || ph_part_is_empty(moved))
        return (ph_vec3){0};
    return ph_vec3_scale(ph_vec3_sub(ph_box_centre(moved->extent.box), ph_box_centre(object->model->extent.box)),
                         object->explode);
}

static bool is_separated(const ph_object *object) {
    return ph_scene_needs(object->model, object->is_hidden || object->explode != 0, object->coloring, false) &
           PH_SUPPLEMENT_BIT(SEPARATED);
}

static bool boxes_meet(const ph_box *a, const ph_box *b) {
    return a->min.x <= b->max.x && b->min.x <= a->max.x && a->min.y <= b->max.y && b->min.y <= a->max.y &&
           a->min.z <= b->max.z && b->min.z <= a->max.z;
}

static void place_part(ph_instance *instance, uint32_t number) {
    const ph_object *object = instance->object;
    const ph_part *part = &object->model->parts.items[number];
    if (object->explode != 0)
        instance->transform = ph_mat4_mul(instance->transform, ph_mat4_translation(ph_part_offset(object, number)));
    if (part->mesh != PH_MERGED_MESH) {
        instance->transform = ph_mat4_mul(instance->transform, part->matrix);
        instance->first_triangle = part->first_triangle;
    }
    if (object->coloring.kind == PH_COLORS_BY_PART)
        instance->color = ph_part_color((size_t)object->first_part + object->model->supplements->part_colors[number]);
}

/* Returns how many it added: none for a mesh that is empty or hidden. */
static size_t add_instance(const ph_scene *scene, const ph_object *object, bool separated, size_t mesh, uint32_t part,
                           ph_instance *out) {
    const ph_supplements *supplements = object->model->supplements;
    const ph_mesh *drawn = &(separated ? &supplements->separated : &object->model->mesh_set)->meshes[mesh];
    if (ph_mesh_is_empty(drawn) || (part != PH_NONE && object->is_hidden && object->is_hidden[part]))
        return 0;
    *out = (ph_instance){
        .mesh = drawn,
        .edges = scene->has_edges ? &(separated ? supplements->separated_edges : supplements->edges)[mesh] : NULL,
        .object = object,
        .transform = object->transform,
        .part = part,
        .has_color = object->coloring.kind != PH_COLORS_OWN,
        .color = object->coloring.color,
        .is_framed = !object->frame || boxes_meet(object->frame, &drawn->extent.box),
    };
    if (part != PH_NONE)
        place_part(out, part);
    out->centre = ph_mat4_point(&out->transform, ph_box_centre(drawn->extent.box));
    out->radius = ph_extent_radius(&drawn->extent, &out->transform, out->centre);
    return 1;
}

static void place_object(const ph_scene *scene, ph_object *object, ph_instance *out) {
    const ph_model *model = object->model;
    const ph_model_facts *facts = model->facts.items;
    bool separated = is_separated(object), skips_strays = !scene->frames_strays && ph_model_has_strays(model);
    object->frame = skips_strays ? &facts->framed.box : NULL;
    object->extent = object->is_hidden || object->explode != 0 ? NULL : skips_strays ? &facts->framed : &facts->extent;
    size_t count = separated ? 0 : add_instance(scene, object, false, PH_MERGED_MESH, facts->merged_part, out);
    for (uint32_t i = 0; (separated || model->instance_count) && i < model->parts.count; i++) {
        uint32_t mesh = model->parts.items[i].mesh;
        if (mesh != PH_MERGED_MESH)
            count += add_instance(scene, object, false, mesh, i, out + count);
        else if (separated)
            count += add_instance(scene, object, true, i, i, out + count);
    }
    bool any_framed = false;
    for (size_t i = 0; i < count; i++)
        any_framed |= out[i].is_framed;
    for (size_t i = 0; i < count; i++)
        out[i].is_framed |= !any_framed;
    object->instances = out;
    object->instance_count = count;
}

static size_t place_objects(const ph_scene *scene, ph_instance *instances) {
    size_t count = 0;
    for (size_t i = 0; i < scene->count; i++) {
        place_object(scene, &scene->objects[i], instances + count);
        count += scene->objects[i].instance_count;
    }
    return count;
}

/* Leaves each object with the instances that it would have if no part were hidden. */
static void frame_hidden(const ph_scene *scene, ph_instance *instances) {
    for (ph_object *object = scene->objects; object < scene->objects + scene->count; object++) {
        const bool *is_hidden = object->is_hidden;
        object->is_hidden = NULL;
        place_object(scene, object, instances);
        object->is_hidden = is_hidden;
        instances += object->instance_count;
    }
}

bool ph_scene_build(ph_scene *scene, ph_arena *arena) {
    size_t most = 0;
    for (uint32_t i = 0, parts = 0, triangles = 0; i < scene->count; i++) {
        ph_object *object = &scene->objects[i];
        object->number = i;
        object->first_part = parts;
        object->first_triangle = triangles;
        parts += (uint32_t)object->model->parts.count;
        triangles += (uint32_t)object->model->triangle_count;
        most += ph_most_instances(object->model, is_separated(object) ? PH_SUPPLEMENT_BIT(SEPARATED) : 0);
    }
    ph_instance *instances = PH_NEW(arena, ph_instance, most);
    scene->instances = instances;
    if (instances && !(scene->instance_count = place_objects(scene, instances)))
        frame_hidden(scene, instances);
    return instances;
}

const ph_object *ph_scene_object_of_part(const ph_scene *scene, uint32_t part) {
    const ph_object *object = scene->objects;
    for (size_t count = scene->count; count > 1; count -= count / 2)
        if (object[count / 2].first_part <= part)
            object += count / 2;
    return object;
}
