/* What sampling a batch takes, so that it pays for nothing else. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

typedef struct {
    ph_map_kind kind;
    bool moves; /* its texels lie elsewhere than those of the map before it */
    bool reads; /* it needs more than was read for that map */
    bool wants_alpha;
} map_step;

typedef struct {
    const ph_draw_batch *batch;
    const ph_material *material;
    unsigned layers;
    bool is_lit, is_physical; /* the latter by the BRDF, and not by the rig */
    bool reads_attributes, needs_position;
    const ph_map *tangent_map; /* the one whose coordinates give the tangents; NULL if they aren't needed */
    map_step steps[PH_MAP_COUNT];
    int step_count;
    float to_eye[3][4];
    float mesh_to_eye, mesh_to_model; /* for the thickness of glass */
} sampling_plan;

INLINE bool lie_alike(const ph_texture *textures, const ph_map *a, const ph_map *b) {
    bool alike = textures[a->texture].width == textures[b->texture].width &&
                 textures[a->texture].height == textures[b->texture].height && a->uv_set == b->uv_set &&
                 a->wrap_u == b->wrap_u && a->wrap_v == b->wrap_v && a->nearest == b->nearest;
    for (int i = 0; i < 6; i++)
        alike &= a->transform[i / 3][i % 3] == b->transform[i / 3][i % 3];
    return alike;
}

INLINE bool is_normal_map(ph_map_kind kind) {
    return kind == PH_MAP_NORMAL || kind == PH_MAP_CLEARCOAT_NORMAL;
}

INLINE bool shows_map(const sampling_plan *plan, const ph_style *style, ph_map_kind kind) {
    if (plan->material->maps[kind].texture == PH_NONE)
        return false;
    if (kind == PH_MAP_BASE)
        return plan->batch->own_colors || plan->batch->see_through;
    unsigned layer = ph_map_slots[kind].layer;
    return plan->is_lit && (plan->layers & layer) == layer &&
           (style->shading == PH_SHADING_SMOOTH || !is_normal_map(kind));
}

INLINE void plan_maps(sampling_plan *plan, const ph_style *style) {
    const ph_map *maps = plan->material->maps;
    for (ph_map_kind kind = 0; kind < PH_MAP_COUNT; kind++) {
        if (!shows_map(plan, style, kind))
            continue;
        map_step *step = &plan->steps[plan->step_count++];
        bool wants_alpha = kind == PH_MAP_BASE ? plan->batch->see_through : ph_map_slots[kind].is_in_alpha;
        *step = (map_step){kind, true, true, wants_alpha};
        if (step > plan->steps) {
            ph_map_kind before = step[-1].kind;
            step->moves = !lie_alike(plan->batch->placement->mesh->appearance.textures, &maps[before], &maps[kind]);
            step->reads = step->moves || maps[before].texture != maps[kind].texture || wants_alpha ||
                          ph_map_slots[before].is_color != ph_map_slots[kind].is_color;
        }
        if (!plan->tangent_map && ph_map_slots[kind].needs_tangents)
            plan->tangent_map = &maps[kind];
    }
    if (!plan->tangent_map && plan->layers & PH_LAYER_ANISOTROPY)
        plan->tangent_map = &maps[PH_MAP_ANISOTROPY];
}

static void plan_sampling(const ph_frame *frame, const ph_draw_batch *batch, sampling_plan *plan) {
    const ph_style *style = frame->style;
    plan->batch = batch;
    plan->material = batch->material;
    plan->is_lit = !batch->material->unlit && style->shading != PH_SHADING_UNLIT && style->output == PH_OUTPUT_COLOR;
    plan->is_physical = plan->is_lit && (batch->material->is_physical || !frame->lighting.has_rig);
    plan->layers = plan->is_physical ? ph_material_layers(batch->material) : 0;
    if (!frame->lighting.backdrop)
        plan->layers &= ~(unsigned)PH_LAYER_TRANSMISSION;
    plan->tangent_map = NULL;
    plan->step_count = 0;
    plan_maps(plan, style);
    plan->reads_attributes = batch->has_attributes || (plan->tangent_map && batch->placement->mesh->attributes);
    plan->needs_position = plan->layers & PH_LAYER_TRANSMISSION || (plan->is_physical && frame->lighting.light_count);
    for (int i = 0; i < 12 && plan->needs_position; i++)
        plan->to_eye[i / 4][i % 4] = (float)(batch->placement->to_eye.m[i / 4][i % 4]);
    if (plan->layers & PH_LAYER_TRANSMISSION) {
        const ph_instance *instance = batch->placement->instance;
        plan->mesh_to_eye = (float)(ph_mat4_mean_scale(&batch->placement->to_eye) / instance->mesh->scale);
        plan->mesh_to_model =
            (float)(ph_mat4_mean_scale(&instance->transform) / ph_mat4_mean_scale(&instance->object->transform));
    }
}
