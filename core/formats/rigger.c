#include "core/formats/rigger.h"

#include "core/base/buffer.h"
#include "core/formats/parts.h"

#include <string.h>

/* As deep as a tree may be. A joint need not be in the tree, so its line of parents has not been checked. */
enum { MOST_ANCESTORS = 2000 };

void *ph_rig_add(ph_rigger *rigger, void *array, size_t *count, size_t *room, uint64_t more, size_t item_size) {
    ph_import *import = rigger->import;
    if (more >= PH_NONE - *count) {
        (void)ph_fail(import->error, PH_TOO_LARGE, NULL, "the model has more keyframes, weights or morphs than fit");
        return NULL;
    }
    if (!ph_import_spend(import, more * item_size) ||
        !(ph_grow(array, room, *count + more + 1, item_size) || ph_fail_memory(import->error)))
        return NULL;
    uint8_t *items;
    memcpy(&items, array, sizeof items);
    *count += more;
    return memset(items + (*count - more) * item_size, 0, more * item_size);
}

static bool join(ph_rigger *rigger, ph_file_node *node, int depth) {
    if (node->state != PH_APART || depth == MOST_ANCESTORS)
        return true;
    node->state = PH_JOINING;
    if (node->parent && !join(rigger, node->parent, depth + 1))
        return false;
    uint32_t parent = node->parent && node->parent->state == PH_JOINED ? node->parent->number : PH_NONE;
    ph_mat4 world = parent == PH_NONE ? node->matrix : ph_mat4_mul(rigger->nodes.items[parent], node->matrix);
    ph_rig_node *own = PH_RIG_ADD(rigger, nodes, 1);
    if (!own)
        return false;
    *own = (ph_rig_node){.parent = parent, .matrix = node->matrix, .trs = node->trs};
    node->number = (uint32_t)rigger->nodes.count;
    node->state = PH_JOINED;
    return PH_APPEND(rigger->import, &rigger->nodes, &world);
}

bool ph_rig_join(ph_rigger *rigger, ph_file_node *node) {
    return join(rigger, node, 0);
}

bool ph_node_moves(const ph_file_node *node) {
    for (int i = 0; node && i < MOST_ANCESTORS; i++, node = node->parent)
        if (node->is_animated)
            return true;
    return false;
}

bool ph_rig_joint(ph_rigger *rigger, ph_file_node *node, const ph_mat4 *inverse_bind) {
    ph_joint *joint = ph_rig_join(rigger, node) ? PH_RIG_ADD(rigger, joints, 1) : NULL;
    if (!joint)
        return false;
    *joint = (ph_joint){.node = node->number, .inverse_bind = *inverse_bind};
    ph_mat4 matrix = ph_mat4_mul(rigger->nodes.items[node->number], *inverse_bind);
    return PH_APPEND(rigger->import, &rigger->joints, &matrix);
}

bool ph_rig_clip(ph_rigger *rigger, ph_bytes name) {
    ph_clip *clip = PH_RIG_ADD(rigger, clips, 1);
    if (clip)
        clip->tracks.first = (uint32_t)ph_rig_of(rigger)->tracks.count;
    return clip && ph_build_name(rigger->import->builder, name, &clip->name);
}

float *ph_rig_track(ph_rigger *rigger, ph_file_node *node, ph_track track) {
    bool is_of_weights = track.path == PH_PATH_WEIGHTS;
    ph_track *own = is_of_weights || ph_rig_join(rigger, node) ? PH_RIG_ADD(rigger, tracks, 1) : NULL;
    if (!own)
        return NULL;
    *(is_of_weights ? &node->has_animated_weights : &node->is_animated) = true;
    *own = track;
    own->target = is_of_weights ? node->weights.first + track.target : node->number;
    own->times = (uint32_t)ph_rig_of(rigger)->numbers.count;
    own->values = own->times + track.key_count;
    return PH_RIG_ADD(rigger, numbers, track.key_count + ph_track_value_count(&track));
}

void ph_rig_close_track(ph_rigger *rigger) {
    const ph_rig *rig = ph_rig_of(rigger);
    const ph_track *track = &rig->tracks.items[rig->tracks.count - 1];
    ph_clip *clip = (ph_clip *)&rig->clips.items[rig->clips.count - 1];
    float *numbers = (float *)rig->numbers.items;
    for (size_t i = track->times; i < rig->numbers.count; i++)
        numbers[i] = isfinite(numbers[i]) ? numbers[i] : 0;
    clip->duration = fmaxf(clip->duration, numbers[track->values - 1]);
    clip->tracks.count++;
}

ph_binding ph_rig_begin(const ph_rigger *rigger, size_t count) {
    const ph_rig *rig = ph_rig_of(rigger);
    return (ph_binding){.vertices = {(uint32_t)(rigger->import->builder->raw.vertex_count - count), (uint32_t)count},
                        .morphs.first = (uint32_t)rig->morphs.count,
                        .first_influence = (uint32_t)rig->influences.count};
}

bool ph_rig_uses_weight(const ph_rigger *rigger, const ph_file_node *node, size_t target) {
    return target < node->weights.count &&
           (node->has_animated_weights || ph_rig_of(rigger)->weights.items[node->weights.first + target] != 0);
}

bool ph_rig_morph(ph_rigger *rigger, ph_binding *binding, size_t weight, ph_posed what, ph_shift_reader *shift_of,
                  const void *context) {
    ph_morph *morph = PH_RIG_ADD(rigger, morphs, 1);
    if (!morph)
        return false;
    *morph = (ph_morph){(uint32_t)weight, what, {(uint32_t)ph_rig_of(rigger)->shifts.count, 0}};
    binding->morphs.count++;
    for (uint32_t i = 0; i < binding->vertices.count; i++) {
        ph_shift shift = {.vertex = i};
        shift_of(context, i, shift.by);
        if (shift.by[0] == 0 && shift.by[1] == 0 && shift.by[2] == 0 && shift.by[3] == 0)
            continue;
        ph_shift *kept = PH_RIG_ADD(rigger, shifts, 1);
        if (!kept)
            return false;
        *kept = shift;
        morph->shifts.count++;
    }
    return true;
}

static bool keep_unposed(ph_rigger *rigger, ph_binding *binding, const ph_bound_vertices *vertices) {
    for (int what = 0; what < PH_POSED_COUNT; what++) {
        size_t count = binding->vertices.count * ph_posed_width(what);
        bool is_kept =
            what == PH_POSED_POSITION || (vertices->values[what] && (what != PH_POSED_COLOR || binding->morphs.count));
        binding->unposed[what] = is_kept ? (uint32_t)ph_rig_of(rigger)->numbers.count : PH_NONE;
        if (!is_kept)
            continue;
        float *out = PH_RIG_ADD(rigger, numbers, count);
        if (!out)
            return false;
        if (what != PH_POSED_POSITION)
            memcpy(out, vertices->values[what], count * sizeof *out);
        for (const ph_vec3 *at = vertices->positions; what == PH_POSED_POSITION && count; count -= 3, at++)
            out = mempcpy(out, (const float[]){(float)at->x, (float)at->y, (float)at->z}, 3 * sizeof *out);
    }
    return true;
}

/* What only the pose at rest needed makes room for the next binding's. */
static void give_back(ph_rigger *rigger, const ph_binding *binding) {
    ph_rig *rig = ph_rig_of(rigger);
    size_t first_shift =
        binding->morphs.count ? rig->morphs.items[binding->morphs.first].shifts.first : rig->shifts.count;
    rigger->import->unpacked -= (rig->shifts.count - first_shift) * sizeof(ph_shift) +
                                (rig->influences.count - binding->first_influence) * sizeof(ph_influence);
    rig->shifts.count = first_shift;
    rig->morphs.count = binding->morphs.first;
    rig->influences.count = binding->first_influence;
}

bool ph_rig_place(ph_rigger *rigger, ph_binding *binding, ph_file_node *node, const ph_mat4 *world,
                  const ph_bound_vertices *vertices) {
    const ph_rig *rig = ph_rig_of(rigger);
    bool is_kept = rig->clips.count && (binding->influence_count || node->has_animated_weights || ph_node_moves(node));
    if (is_kept && (!ph_rig_join(rigger, node) || !keep_unposed(rigger, binding, vertices)))
        return false;
    ph_pose rest = {rigger->nodes.items, rigger->joints.items, rig->weights.items};
    binding->node = node->number;
    binding->is_mirrored = ph_deform(rig, binding, &rest, world, vertices, rigger->import->source->worker);
    if (!is_kept) {
        give_back(rigger, binding);
        return true;
    }
    ph_binding *kept = PH_RIG_ADD(rigger, bindings, 1);
    if (kept)
        *kept = *binding;
    return kept;
}

void ph_rig_finish(ph_rigger *rigger) {
    ph_rig *rig = ph_rig_of(rigger);
    free(rigger->nodes.items);
    free(rigger->joints.items);
    if (!rig->clips.count)
        rig->nodes.count = rig->joints.count = rig->weights.count = 0;
}
