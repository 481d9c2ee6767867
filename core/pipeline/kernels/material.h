/* Samples a material: its factors, times the vertex colours and its maps. */
#pragma once

#include "core/pipeline/kernels/elementary.h"
#include "core/pipeline/kernels/geometry.h"
#include "core/pipeline/kernels/material_sample.h"
#include "core/pipeline/kernels/sampling_plan.h"
#include "core/pipeline/kernels/texture.h"

INLINE void start_layers(const ph_material *material, material_sample *out) {
    out->specular_color = vf3_all(material->specular_color);
    out->sheen_color = vf3_all(material->sheen_color);
    out->clearcoat_normal = out->normal;
    out->grain = (vf3){vf_all(material->anisotropy_direction[0]), vf_all(material->anisotropy_direction[1]), vf_all(0)};
    out->specular = vf_all(material->specular);
    out->clearcoat = vf_all(material->clearcoat);
    out->clearcoat_roughness = vf_all(material->clearcoat_roughness);
    out->sheen_roughness = vf_all(material->sheen_roughness);
    out->iridescence = vf_all(material->iridescence);
    out->film_thickness = vf_all(material->film_thickness[1]);
    out->anisotropy = vf_all(material->anisotropy);
    out->transmission = vf_all(material->transmission);
    out->thickness = vf_all(material->thickness);
}

/* Texture coordinates at the three corners, and the weights' change from pixel to pixel. */
typedef struct {
    uv corners[2][3];
    vf per_x[3], per_y[3];
} mapping;

/* A step of one pixel takes w times that step off each corner's offset. */
INLINE void differentiate(const ph_tile *tile, const ph_placement *placement, const view_ray *line, const hit *at,
                          mapping *map) {
    const ph_frame *frame = tile->frame;
    float pixel = __builtin_sqrtf(tile->pattern.share) * PH_SUBPIXELS;
    vf steps[3];
    for (int i = 0; i < 3; i++) {
        if (frame->view->curve) {
            plane toward = eye_plane(placement->rows, line->to_viewer);
            float radians = (float)(pixel / (frame->eye_to_raster.m[0][0] * frame->view->curve_scale[0]));
            steps[i] = (vf3_dot(toward.slope, at->corners[i]) + toward.offset) * radians;
        } else {
            steps[i] = vf3_project(placement->rows[PH_ROW_W], at->corners[i]) * -pixel;
        }
    }
    cross_offsets(steps, at->down, map->per_x);
    cross_offsets(at->across, steps, map->per_y);
    vf sum_x = map->per_x[0] + map->per_x[1] + map->per_x[2], sum_y = map->per_y[0] + map->per_y[1] + map->per_y[2];
    vf over_area = 1 / at->area;
    for (int i = 1; i < 3; i++) {
        map->per_x[i] = (map->per_x[i] - at->weights[i] * sum_x) * over_area;
        map->per_y[i] = (map->per_y[i] - at->weights[i] * sum_y) * over_area;
    }
}

/* About the angle that the normal turns through in a pixel. Added to the roughness, it keeps highlights from sparkling.
 */
INLINE vf normal_spread(const hit *at, const mapping *mapped, vf3 normal) {
    vf3 normals[3];
    unpack_normals(at, normals);
    vf3 first = vf3_sub(normals[1], normals[0]), second = vf3_sub(normals[2], normals[0]);
    vf3 per_x = vf3_step(vf3_scale(first, mapped->per_x[1]), second, mapped->per_x[2]);
    vf3 per_y = vf3_step(vf3_scale(first, mapped->per_y[1]), second, mapped->per_y[2]);
    vf squared = vf_max(vf3_dot(per_x, per_x), vf3_dot(per_y, per_y)) / vf3_dot(normal, normal);
    return vf_sqrt(vf_clamp(squared, 0, 1)) * 0.8F;
}

/* As offsets from the first corner, so that one coordinate all over a triangle stays exact. */
INLINE uv blend_offsets(const vf weights[3], const uv corners[3]) {
    return (uv){(corners[1].u - corners[0].u) * weights[1] + (corners[2].u - corners[0].u) * weights[2],
                (corners[1].v - corners[0].v) * weights[1] + (corners[2].v - corners[0].v) * weights[2]};
}

INLINE footprint find_footprint(const ph_map *map, const hit *at, const mapping *mapped) {
    const uv *corners = mapped->corners[map->uv_set != 0];
    uv offset = blend_offsets(at->weights, corners);
    return (footprint){{corners[0].u + offset.u, corners[0].v + offset.v},
                       blend_offsets(mapped->per_x, corners),
                       blend_offsets(mapped->per_y, corners)};
}

INLINE void read_attributes(const ph_draw_batch *batch, const hit *at, mapping *map, material_sample *out) {
    const ph_mesh *mesh = batch->placement->mesh;
    vi words[3][4];
    for (int i = 0; i < 3; i++) {
        quads_gather(mesh->attributes, at->vertices[i], words[i]);
        map->corners[0][i] = (uv){(vf)words[i][0], (vf)words[i][1]};
    }
    if (!mesh->appearance.has_vertex_colors || !batch->own_colors)
        return;
    vf3 colors[3];
    vf alphas[3];
    for (int i = 0; i < 3; i++) {
        colors[i] =
            (vf3){vf_from(words[i][2] & 0xFFFF), vf_from(words[i][2] >> 16 & 0xFFFF), vf_from(words[i][3] & 0xFFFF)};
        alphas[i] = vf_from(words[i][3] >> 16 & 0xFFFF);
    }
    out->base = vf3_mul(out->base, vf3_scale(blend3(at->weights, colors), vf_all(1.0F / 0xFFFF)));
    out->alpha *= blend(at->weights, alphas[0], alphas[1], alphas[2]) * (1.0F / 0xFFFF);
}

typedef struct {
    vf3 direction; /* zero where the file gives none */
    vf handedness;
} tangent;

INLINE tangent read_extra_attributes(const ph_mesh *mesh, const hit *at, mapping *map) {
    vf3 directions[3];
    vi words[4];
    for (int i = 0; i < 3; i++) {
        quads_gather(mesh->extra_attributes, at->vertices[i], words);
        map->corners[1][i] = (uv){(vf)words[0], (vf)words[1]};
        directions[i] = (vf3){low_signed(words[2]), high_signed(words[2]), low_signed(words[3])};
    }
    return (tangent){blend3(at->weights, directions), high_signed(words[3])};
}

/* The way that u grows along the triangle. A normal map's y is up the image, against v. */
INLINE tangent derive_tangent(const ph_map *map, const hit *at, const mapping *mapped, vf3 normal) {
    const uv *corners = mapped->corners[map->uv_set != 0];
    uv first = move_uv(map->transform, (uv){corners[1].u - corners[0].u, corners[1].v - corners[0].v}, 0);
    uv second = move_uv(map->transform, (uv){corners[2].u - corners[0].u, corners[2].v - corners[0].v}, 0);
    vf3 edges[2] = {vf3_sub(at->corners[1], at->corners[0]), vf3_sub(at->corners[2], at->corners[0])};
    vf sign = vf_times_sign(vf_all(0x1p24F), first.u * second.v - second.u * first.v);
    vf3 along_u = vf3_scale(vf3_step(vf3_scale(edges[0], second.v), edges[1], -first.v), sign);
    vf3 against_v = vf3_scale(vf3_step(vf3_scale(edges[0], second.u), edges[1], -first.u), sign);
    return (tangent){along_u, vf3_dot(vf3_cross(normal, along_u), against_v)};
}

/* Unit vectors in local coordinates. */
typedef struct {
    vf3 tangent, bitangent, normal;
} tangent_frame;

INLINE tangent_frame find_tangent_frame(const ph_map *map, const hit *at, const mapping *mapped, tangent given,
                                        vf3 normal) {
    normal = vf3_unit(normal);
    vmask has_given = vf_less(vf_all(1), vf3_dot(given.direction, given.direction));
    if (mask_any(~has_given)) {
        tangent derived = derive_tangent(map, at, mapped, normal);
        given = (tangent){vf3_select(has_given, given.direction, derived.direction),
                          vf_select(has_given, given.handedness, derived.handedness)};
    }
    vf3 along = vf3_unit(vf3_step(given.direction, normal, -vf3_dot(given.direction, normal)));
    return (tangent_frame){along, vf3_scale(vf3_cross(normal, along), vf_times_sign(vf_all(1), given.handedness)),
                           normal};
}

INLINE vf3 from_tangent_frame(const tangent_frame *frame, vf3 direction) {
    return vf3_step(vf3_step(vf3_scale(frame->normal, direction.z), frame->tangent, direction.x), frame->bitangent,
                    direction.y);
}

INLINE vf3 bend_normal(const tangent_frame *frame, vf3 bump, float scale) {
    return from_tangent_frame(
        frame, (vf3){(bump.x * 2 - 1) * scale, (bump.y * 2 - 1) * scale, vf_max(bump.z * 2 - 1, vf_all(0.01F))});
}

/* The map's direction, turned by the material's own. */
INLINE vf3 turn_grain(vf3 by, vf3 mapped) {
    vf x = mapped.x * 2 - 1, y = mapped.y * 2 - 1;
    return (vf3){by.x * x - by.y * y, by.y * x + by.x * y, vf_all(0)};
}

INLINE void apply_map(const sampling_plan *plan, const map_step *step, const texel *value, const tangent_frame *frame,
                      material_sample *out) {
    const ph_material *material = plan->material;
    vf3 rgb = {value->channels[0], value->channels[1], value->channels[2]};
    switch (step->kind) {
    case PH_MAP_BASE:
        out->base = plan->batch->own_colors ? vf3_mul(out->base, rgb) : out->base;
        out->alpha = step->wants_alpha ? out->alpha * value->channels[3] : out->alpha;
        break;
    case PH_MAP_METAL_ROUGH:
        out->roughness *= rgb.y;
        out->metallic *= rgb.z;
        break;
    case PH_MAP_OCCLUSION: out->occlusion = 1 + (rgb.x - 1) * material->occlusion_strength; break;
    case PH_MAP_NORMAL: out->normal = bend_normal(frame, rgb, material->normal_scale); break;
    case PH_MAP_EMISSIVE: out->emissive = vf3_mul(out->emissive, rgb); break;
    case PH_MAP_SPECULAR_COLOR: out->specular_color = vf3_mul(out->specular_color, rgb); break;
    case PH_MAP_SPECULAR: out->specular *= value->channels[3]; break;
    case PH_MAP_CLEARCOAT: out->clearcoat *= rgb.x; break;
    case PH_MAP_CLEARCOAT_ROUGHNESS: out->clearcoat_roughness *= rgb.y; break;
    case PH_MAP_CLEARCOAT_NORMAL:
        out->clearcoat_normal = bend_normal(frame, rgb, material->clearcoat_normal_scale);
        break;
    case PH_MAP_SHEEN_COLOR: out->sheen_color = vf3_mul(out->sheen_color, rgb); break;
    case PH_MAP_SHEEN_ROUGHNESS: out->sheen_roughness *= value->channels[3]; break;
    case PH_MAP_IRIDESCENCE: out->iridescence *= rgb.x; break;
    case PH_MAP_FILM_THICKNESS:
        out->film_thickness = vf_mix(vf_all(material->film_thickness[0]), out->film_thickness, rgb.y);
        break;
    case PH_MAP_ANISOTROPY:
        out->grain = turn_grain(out->grain, rgb);
        out->anisotropy *= rgb.z;
        break;
    case PH_MAP_TRANSMISSION: out->transmission *= rgb.x; break;
    case PH_MAP_THICKNESS: out->thickness *= rgb.y; break;
    case PH_MAP_COUNT: break;
    }
}

/* Sampling has two halves, so that other work can be done while texels come from memory. This passes between them. */
typedef struct {
    hit at;
    mapping mapped;
    tangent_frame frame;
    texel_places places;
    vf spread;
} sampling;

/* For this map, and those after it that lie alike. */
INLINE void place_maps(const sampling_plan *plan, const map_step *step, sampling *work) {
    const ph_texture *textures = plan->batch->placement->mesh->appearance.textures;
    const ph_map *maps = plan->material->maps, *map = &maps[step->kind];
    footprint place = find_footprint(map, &work->at, &work->mapped);
    place_texels(&textures[map->texture], map, &place, &work->places);
    do {
        if (step->reads)
            prefetch_texels(textures[maps[step->kind].texture].texels, &work->places);
    } while (++step < plan->steps + plan->step_count && !step->moves);
}

INLINE void begin_attributes(const sampling_plan *plan, sampling *work, material_sample *out) {
    const ph_mesh *mesh = plan->batch->placement->mesh;
    read_attributes(plan->batch, &work->at, &work->mapped, out);
    if (!plan->step_count && !plan->tangent_map)
        return;
    tangent given = mesh->extra_attributes ? read_extra_attributes(mesh, &work->at, &work->mapped) : (tangent){0};
    if (plan->step_count)
        place_maps(plan, plan->steps, work);
    if (plan->tangent_map)
        work->frame = find_tangent_frame(plan->tangent_map, &work->at, &work->mapped, given, out->normal);
}

/* Directions are still in local coordinates here. */
INLINE void apply_maps(const sampling_plan *plan, sampling *work, material_sample *out) {
    const ph_texture *textures = plan->batch->placement->mesh->appearance.textures;
    texel value = {0};
    for (const map_step *step = plan->steps; step < plan->steps + plan->step_count; step++) {
        if (step->moves && step > plan->steps)
            place_maps(plan, step, work);
        if (step->reads)
            filter_texels(textures[plan->material->maps[step->kind].texture].texels, &work->places,
                          ph_map_slots[step->kind].is_color, step->wants_alpha, &value);
        apply_map(plan, step, &value, &work->frame, out);
    }
    if (plan->layers & PH_LAYER_ANISOTROPY)
        out->grain = from_tangent_frame(&work->frame, out->grain);
}

INLINE vf final_alpha(const ph_draw_batch *batch, vf alpha) {
    const ph_material *material = batch->material;
    if (material->alpha_mode == PH_ALPHA_BLEND)
        return vf_clamp(alpha, 0, 1) * batch->base.a;
    if (material->alpha_mode == PH_ALPHA_MASK)
        return vf_keep(~vf_less(alpha, vf_all(material->alpha_cutoff)), vf_all(batch->base.a));
    return vf_all(batch->base.a);
}

INLINE void finish_layers(const ph_placement *placement, const hit *at, vf spread, material_sample *out) {
    out->clearcoat_normal = normal_as_seen(placement, at, out->clearcoat_normal);
    out->clearcoat_roughness = vf_min(out->clearcoat_roughness + spread, vf_all(1));
    out->grain = vf3_turn(placement->eye_rows, out->grain);
}

/* Every lane is of the plan's batch. */
static __attribute__((noinline)) void begin_sample(const ph_tile *tile, const sampling_plan *plan, const int32_t *ids,
                                                   const view_ray *line, sampling *restrict work,
                                                   material_sample *restrict out) {
    const ph_placement *placement = plan->batch->placement;
    bool is_flat = tile->frame->style->shading == PH_SHADING_FLAT;
    const hit *at = &work->at;
    intersect(placement, vi_load(ids), line, tile->frame->view->curve, &work->at);
    start_sample(plan->batch, out);
    out->normal = is_flat ? flat_normal(at) : smooth_normal(at);
    if (plan->step_count || plan->is_physical)
        differentiate(tile, placement, line, at, &work->mapped);
    if (plan->reads_attributes)
        begin_attributes(plan, work, out);
    work->spread = plan->is_physical && !is_flat ? normal_spread(at, &work->mapped, out->normal) : vf_all(0);
    if (plan->needs_position) {
        vf3 local = blend3(at->weights, at->corners);
        out->position = (vf3){vf3_project(plan->to_eye[0], local), vf3_project(plan->to_eye[1], local),
                              vf3_project(plan->to_eye[2], local)};
        out->unbent_normal = normal_as_seen(placement, at, out->normal);
    }
    if (plan->layers)
        start_layers(plan->material, out);
}

static __attribute__((noinline)) void finish_sample(const sampling_plan *plan, sampling *restrict work,
                                                    material_sample *restrict out) {
    const ph_placement *placement = plan->batch->placement;
    if (plan->reads_attributes)
        apply_maps(plan, work, out);
    if (plan->layers)
        finish_layers(placement, &work->at, work->spread, out);
    out->normal = normal_as_seen(placement, &work->at, out->normal);
    out->roughness = vf_min(out->roughness + work->spread, vf_all(1));
    out->alpha = final_alpha(plan->batch, out->alpha);
}
