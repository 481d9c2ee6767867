/* Shades a list of fragments a batch at a time: samples the material, lights it, and applies the tone curve. */
#include "core/pipeline/kernels/fragments.h"
#include "core/pipeline/kernels/rig.h"
#include "core/pipeline/kernels/transmission.h"

static __attribute__((noinline)) void light_simple(const ph_frame *frame, const sampling_plan *plan,
                                                   const view_ray *line, const material_sample *at, vf3 *color) {
    brdf surface;
    vf3 passed;
    find_brdf(plan->material, 0, at, line->to_viewer, &surface);
    *color = apply_tone(&frame->lighting, light_surface(&frame->lighting, &surface, 0, &passed));
}

static __attribute__((noinline)) void light_layered(const ph_frame *frame, const sampling_plan *plan,
                                                    const view_ray *line, const material_sample *at, vf3 *color,
                                                    vf *coverage) {
    brdf surface = {0};
    vf3 passed;
    find_brdf(plan->material, plan->layers, at, line->to_viewer, &surface);
    vf3 radiance = light_surface(&frame->lighting, &surface, plan->layers, &passed);
    *color = plan->layers & PH_LAYER_TRANSMISSION
                 ? finish_glass(frame, plan, line, &surface, radiance, passed, coverage)
                 : apply_tone(&frame->lighting, radiance);
}

INLINE vf3 light_quickly(const ph_lighting *lighting, const view_ray *line, const material_sample *at) {
    shading_frame to = shading_frame_at(vf3_unit(at->normal), vf3_unit(line->to_viewer));
    return apply_tone(lighting, light_by_rig(&lighting->rig, true, lighting->tone == PH_TONE_SOFT, at, &to));
}

INLINE void light_vector(const ph_frame *frame, const sampling_plan *plan, const view_ray *line,
                         const material_sample *found, fragments *list, int first) {
    vf3 color = found->base;
    vf coverage = vf_all(1);
    if (plan->layers)
        light_layered(frame, plan, line, found, &color, &coverage);
    else if (plan->is_physical)
        light_simple(frame, plan, line, found, &color);
    else if (plan->is_lit)
        color = light_quickly(&frame->lighting, line, found);
    store_shaded(list, first, color);
    vf_store(list->shaded[ALPHA] + first, found->alpha);
    vf_store(list->shaded[COVERAGE] + first, coverage);
}

/* All of the list is of this batch. Each vector is lit while the next one's texels come from memory. */
static void shade_batch(const ph_tile *tile, const ph_draw_batch *batch, fragments *list) {
    const ph_frame *frame = tile->frame;
    sampling_plan plan;
    sampling work;
    material_sample found[2];
    view_ray lines[2];
    plan_sampling(frame, batch, &plan);
    for (int first = 0, own = 0; first < list->count + LANES; first += LANES, own = !own) {
        if (first < list->count) {
            lines[own] = ray_of(tile, list, first, frame->view->curve);
            begin_sample(tile, &plan, list->ids + first, &lines[own], &work, &found[own]);
        }
        if (first)
            light_vector(frame, &plan, &lines[!own], &found[!own], list, first - LANES);
        if (first < list->count)
            finish_sample(&plan, &work, &found[own]);
    }
}

/* Which of a list's fragments are meant, a vector at a time. */
typedef struct {
    vmask lanes[LIST_ROOM / LANES];
    int first, end;
} selection;

/* Moves the batch's fragments from `left` to `chosen`, and copies them to `own`. */
INLINE void choose_batch(const fragments *list, const ph_draw_batch *batch, selection *left, selection *chosen,
                         fragments *own) {
    int count = 0;
    chosen->first = chosen->end = left->first;
    for (int v = left->first; v < left->end; v++) {
        vi ids = vi_load(list->ids + v * LANES);
        vmask lanes = chosen->lanes[v] = left->lanes[v] & ~vi_less(ids, vi_all((int32_t)batch->first_id)) &
                                         vi_less(ids, vi_all((int32_t)batch->end_id));
        if (!mask_any(lanes))
            continue;
        vi_pack(own->ids + count, lanes, ids);
        vi_pack(own->places + count, lanes, vi_load(list->places + v * LANES));
        count += mask_count(lanes);
        left->lanes[v] &= ~lanes;
        chosen->end = v + 1;
    }
    own->count = count;
}

INLINE void give_back(const fragments *own, const selection *chosen, fragments *list) {
    for (int v = chosen->first, next = 0; v < chosen->end; next += mask_count(chosen->lanes[v++]))
        for (int channel = 0; channel < SHADED_CHANNELS && mask_any(chosen->lanes[v]); channel++)
            vi_store_where(list->shaded[channel] + v * LANES, chosen->lanes[v],
                           vi_unpack(own->shaded[channel] + next, chosen->lanes[v]));
}

void PH_KERNEL(shade_materials)(const ph_tile *tile, fragments *list) {
    selection left = {.end = (list->count + LANES - 1) / LANES}, chosen;
    for (int v = 0; v < left.end; v++)
        left.lanes[v] = mask_first(list->count - v * LANES);
    for (; left.first < left.end; left.first++)
        while (mask_any(left.lanes[left.first])) {
            int32_t leader = list->ids[left.first * LANES + __builtin_ctz(mask_bits(left.lanes[left.first]))];
            const ph_draw_batch *batch = ph_frame_batch(tile->frame, (uint32_t)leader);
            fragments own;
            choose_batch(list, batch, &left, &chosen, &own);
            if (!own.count) /* the leader is always among them */
                __builtin_unreachable();
            if (own.count == list->count) {
                shade_batch(tile, batch, list);
                return;
            }
            pad_fragments(&own);
            shade_batch(tile, batch, &own);
            give_back(&own, &chosen, list);
        }
}
