/* A pose is prepared from the model's stored geometry as any model is, so its normals, edges and extents are its own.
 */
#include "core/model/rig/pose.h"

#include "core/model/assemble.h"

#include <string.h>

/* NULL for nothing at all. */
static void *copy_of(const void *items, size_t count, size_t item_size, bool *ok) {
    void *copy = count ? malloc(count * item_size) : NULL;
    *ok &= copy || !count;
    return copy ? memcpy(copy, items, count * item_size) : NULL;
}

#define COPY(array) copy_of((array).items, (array).count, sizeof *(array).items, &ok)
#define ATTRIBUTE(array)                                                                                               \
    { .values = COPY(array), .count = (array).count ? model->positions.count : 0 }

static ph_material *swap_materials(const ph_model *model, uint32_t variant) {
    bool ok = true;
    ph_material *materials = COPY(model->materials);
    for (size_t i = 0; materials && variant != PH_NONE && i < model->rig.swaps.count; i++) {
        const ph_material_swap *swap = &model->rig.swaps.items[i];
        if (swap->variant == variant)
            materials[swap->material] = model->materials.items[swap->replacement];
    }
    return materials;
}

static bool copy_parts(const ph_model *model, ph_raw_model *raw) {
    raw->part_count = raw->segment_count = model->parts.count;
    raw->part_nodes = calloc(raw->part_count, sizeof *raw->part_nodes);
    raw->segments = calloc(raw->part_count, sizeof *raw->segments);
    if (!raw->part_nodes || !raw->segments)
        return false;
    ph_counts end = {0};
    for (uint32_t i = 0; i < raw->part_count; i++) {
        const ph_stored_segment *segment = &model->segments.items[i];
        raw->part_nodes[i] = model->parts.items[i].node;
        raw->segments[i] = (ph_segment){end, i, segment->shared};
        if (segment->shared >= i)
            end = ph_stored_end(segment);
    }
    return true;
}

/* Release it even if this fails. */
static bool copy_raw_model(const ph_model *model, uint32_t variant, ph_raw_model *raw) {
    const ph_rig *rig = &model->rig;
    bool ok = true;
    *raw = (ph_raw_model){
        .positions = COPY(model->positions),
        .triangles = COPY(model->triangles),
        .lines = COPY(model->lines),
        .points = COPY(model->points),
        .vertex_count = model->positions.count,
        .triangle_count = model->triangles.count / 3,
        .line_count = model->lines.count / 2,
        .point_count = model->points.count,
        .normals = ATTRIBUTE(rig->normals),
        .tangents = ATTRIBUTE(rig->tangents),
        .uvs = {ATTRIBUTE(rig->uvs), ATTRIBUTE(rig->second_uvs)},
        .colors = ATTRIBUTE(rig->colors),
        .triangle_materials = COPY(rig->triangle_materials),
        .materials = swap_materials(model, variant),
        .material_count = model->materials.count,
        .nodes = COPY(model->nodes),
        .node_count = model->nodes.count,
        .names = COPY(model->names),
        .name_bytes = model->names.count,
        .rig = {.lights = {COPY(rig->lights), rig->lights.count}, .cameras = {COPY(rig->cameras), rig->cameras.count}},
        .up = model->up};
    memcpy(raw->format, model->facts.items->format, sizeof raw->format);
    memcpy(raw->unit, model->facts.items->unit, sizeof raw->unit);
    return ok && raw->materials && copy_parts(model, raw);
}

static ph_bound_vertices restore_unposed(const ph_rig *rig, const ph_binding *binding, ph_raw_model *raw) {
    float *const attributes[PH_POSED_COUNT] = {NULL, raw->normals.values, raw->tangents.values, raw->colors.values};
    ph_bound_vertices vertices = {.positions = raw->positions + binding->vertices.first};
    const float *given = rig->numbers.items + binding->unposed[PH_POSED_POSITION];
    for (size_t i = 0; i < binding->vertices.count; i++, given += 3)
        vertices.positions[i] = (ph_vec3){given[0], given[1], given[2]};
    for (int what = PH_POSED_NORMAL; what < PH_POSED_COUNT; what++) {
        size_t width = ph_posed_width(what);
        if (binding->unposed[what] != PH_NONE && attributes[what])
            vertices.values[what] =
                memcpy(attributes[what] + width * binding->vertices.first, rig->numbers.items + binding->unposed[what],
                       width * binding->vertices.count * sizeof(float));
    }
    return vertices;
}

/* Keeps front faces in front, in a part that is mirrored now and wasn't at rest, or the other way round. */
static void reverse_triangles(ph_raw_model *raw, const bool *is_reversed) {
    for (uint32_t *corners = raw->triangles; corners < raw->triangles + 3 * raw->triangle_count; corners += 3)
        if (is_reversed[*corners])
            memcpy(corners + 1, (const uint32_t[]){corners[2], corners[1]}, 2 * sizeof *corners);
}

static bool move_vertices(const ph_rig *rig, const ph_pose *pose, ph_raw_model *raw, ph_worker *worker,
                          ph_arena *arena) {
    bool *is_reversed = NULL;
    for (size_t i = 0; i < rig->bindings.count; i++) {
        const ph_binding *binding = &rig->bindings.items[i];
        ph_bound_vertices vertices = restore_unposed(rig, binding, raw);
        if (ph_deform(rig, binding, pose, &pose->nodes[binding->node], &vertices, worker) ==
            (binding->is_mirrored != 0))
            continue;
        if (!is_reversed && !(is_reversed = PH_NEW_ZEROED(arena, bool, raw->vertex_count)))
            return false;
        memset(is_reversed + binding->vertices.first, true, binding->vertices.count);
    }
    if (is_reversed && raw->triangles)
        reverse_triangles(raw, is_reversed);
    /* No primitive can be left out, since the numbering must stay. */
    for (ph_vec3 *at = raw->positions; at < raw->positions + raw->vertex_count; at++)
        if (!(fabs(at->x) + fabs(at->y) + fabs(at->z) < 1e150))
            *at = (ph_vec3){0, 0, 0};
    return true;
}

static void turn_loose_normals(const ph_raw_model *raw, ph_loose_corner *corners, size_t count) {
    for (size_t i = 0; raw->normals.values && i < count; i++)
        ph_set_loose_normal(&corners[i], raw->normals.values + 3 * (size_t)corners[i].vertex);
}

static bool apply_pose(const ph_rig *rig, ph_model_state state, ph_raw_model *raw, ph_worker *worker) {
    ph_arena *arena = ph_worker_arena(worker), checkpoint = *arena;
    ph_pose pose;
    bool ok = ph_pose_at(rig, &rig->clips.items[state.clip], state.seconds, arena, &pose) &&
              move_vertices(rig, &pose, raw, worker, arena);
    for (size_t i = 0; ok && i < rig->lights.count; i++)
        ph_place_light((ph_file_light *)&raw->rig.lights.items[i], &pose.nodes[rig->lights.items[i].node]);
    for (size_t i = 0; ok && i < rig->cameras.count; i++)
        ((ph_file_camera *)raw->rig.cameras.items)[i].matrix = pose.nodes[rig->cameras.items[i].node];
    turn_loose_normals(raw, raw->lines, 2 * raw->line_count);
    turn_loose_normals(raw, raw->points, raw->point_count);
    ph_arena_rewind(arena, checkpoint);
    return ok;
}

static ph_model *make_pose(const ph_model *model, ph_model_state state, ph_worker *worker, ph_error *error) {
    ph_raw_model raw;
    if (!copy_raw_model(model, state.variant, &raw) || !apply_pose(&model->rig, state, &raw, worker)) {
        ph_raw_model_release(&raw);
        (void)ph_fail_memory(error);
        return NULL;
    }
    ph_model *posed = ph_model_prepare_beside(&raw, &model->appearance, worker, error);
    if (!posed)
        return NULL;
    ph_model_set_hashes(posed, &model->facts.items->hashes);
    /* Instances are placed by the nodes' matrices, which nothing else relies on and so nothing has checked. */
    if (!posed->instance_count || ph_model_is_sound(posed, NULL))
        return posed;
    ph_model_release(posed);
    (void)ph_fail_block(error, "is damaged");
    return NULL;
}

ph_model *ph_model_in_state(const ph_model *model, ph_model_state state, ph_worker *worker, ph_error *error) {
    ph_model *result = ph_model_recall(model, state);
    if (result)
        return result;
    if (state.clip != PH_NONE)
        result = make_pose(model, state, worker, error);
    else if (!(result = ph_model_repaint(model, swap_materials(model, state.variant))))
        (void)ph_fail_memory(error);
    if (result)
        ph_model_remember(model, state, result);
    return result;
}
