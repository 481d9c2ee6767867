/* The commonest picture: one bare dielectric under the rig. Short loops overlap better than one long one. */
#pragma once

#include "core/pipeline/kernels/fragments.h"
#include "core/pipeline/kernels/rig.h"

static bool is_plain(const ph_frame *frame) {
    const ph_draw_batch *batch = frame->batches;
    if (frame->batch_count != 1 || batch->has_attributes || batch->see_through)
        return false;
    const ph_material *material = batch->material;
    bool glows = material->emissive[0] > 0 || material->emissive[1] > 0 || material->emissive[2] > 0;
    const ph_lighting *lighting = &frame->lighting;
    return !glows && !material->unlit && !material->is_physical && material->metallic == 0 && lighting->has_rig &&
           lighting->tone == PH_TONE_SOFT && lighting->exposure == 1 && !lighting->keeps_radiance &&
           frame->style->shading == PH_SHADING_SMOOTH;
}

/* What passes from one of its loops to the next, for a vector of fragments. */
typedef struct {
    uint32_t offsets[3][LANES];
    vf across[3], down[3];
    vi packed_normals[3];
    vf3 normal, to_viewer; /* the latter only under a curved projection, where it is dear */
    shading_frame to;
} staging;

INLINE void stage_corners(const ph_tile *tile, const fragments *list, staging *restrict stages, int count,
                          bool curved) {
    const ph_placement *placement = tile->frame->batches->placement;
    for (int v = 0; v < count; v++) {
        vi vertices[3];
        find_vertices(placement, vi_load(list->ids + v * LANES), vertices);
        for (int i = 0; i < 3; i++)
            vi_store(stages[v].offsets[i], vertices[i] + vertices[i]);
    }
    for (int v = 0; v < count; v++) {
        view_ray line = ray_of(tile, list, v * LANES, curved);
        if (curved)
            stages[v].to_viewer = line.to_viewer;
        plane across, down;
        find_planes(placement, &line, curved, &across, &down);
        for (int i = 0; i < 3; i++) {
            vi vertex[4];
            hit at;
            quads_fetch(placement->mesh->cluster_vertices, stages[v].offsets[i], vertex);
            set_corner(&at, i, vertex, &across, &down);
            stages[v].across[i] = at.across[i];
            stages[v].down[i] = at.down[i];
            stages[v].packed_normals[i] = at.packed_normals[i];
        }
    }
}

INLINE void stage_shading_frames(const ph_tile *tile, const fragments *list, staging *restrict stages, int count,
                                 bool curved) {
    for (int v = 0; v < count; v++) {
        hit at;
        for (int i = 0; i < 3; i++) {
            at.across[i] = stages[v].across[i];
            at.down[i] = stages[v].down[i];
            at.packed_normals[i] = stages[v].packed_normals[i];
        }
        weigh_corners(&at);
        stages[v].normal = normal_as_seen(tile->frame->batches->placement, &at, smooth_normal(&at));
    }
    for (int v = 0; v < count; v++)
        stages[v].to =
            shading_frame_at(vf3_unit(stages[v].normal),
                             curved ? stages[v].to_viewer : vf3_unit(ray_of(tile, list, v * LANES, false).to_viewer));
}

static __attribute__((noinline)) void shade_plain(const ph_tile *tile, fragments *restrict list) {
    const ph_frame *frame = tile->frame;
    staging stages[LIST_ROOM / LANES];
    int count = (list->count + LANES - 1) / LANES;
    if (frame->curved) {
        stage_corners(tile, list, stages, count, true);
        stage_shading_frames(tile, list, stages, count, true);
    } else {
        stage_corners(tile, list, stages, count, false);
        stage_shading_frames(tile, list, stages, count, false);
    }
    material_sample found;
    start_sample(frame->batches, &found);
    for (int v = 0; v < count; v++)
        store_shaded(list, v * LANES,
                     soft_tone(light_by_rig(&frame->lighting.rig, false, true, &found, &stages[v].to)));
}
