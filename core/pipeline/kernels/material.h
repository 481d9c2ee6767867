/* What a surface is like at a point: its material, times its vertex colours and its maps. */
#pragma once

#include "core/pipeline/kernels/geometry.h"
#include "core/pipeline/kernels/texture.h"

typedef struct {
    vf3 normal; /* in eye coordinates, of any length */
    vf3 base, emissive;
    vf alpha, metallic, roughness, occlusion;
    vf lit; /* 1 or 0 */
} material_sample;

/* Texture coordinates at the three corners, and the weights' change from pixel to pixel. */
typedef struct {
    uv corners[2][3];
    vf per_x[3], per_y[3];
} mapping;

INLINE material_sample constant_sample(const ph_frame *frame, const ph_draw_batch *batch) {
    const ph_material *material = batch->material;
    return (material_sample){
        .base = {vf_all(batch->base.r), vf_all(batch->base.g), vf_all(batch->base.b)},
        .emissive = vf3_all(material->emissive),
        .alpha = vf_all(material->base.a),
        .metallic = vf_all(material->metallic),
        .roughness = vf_all(material->roughness),
        .occlusion = vf_all(1),
        .lit = vf_all(material->unlit || frame->style->shading == PH_SHADING_UNLIT ? 0 : 1),
    };
}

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
    for (int i = 0; i < 3; i++) {
        map->per_x[i] = (map->per_x[i] - at->weights[i] * sum_x) * over_area;
        map->per_y[i] = (map->per_y[i] - at->weights[i] * sum_y) * over_area;
    }
}

/* As offsets from the first corner, so that one coordinate all over a triangle stays exact. */
INLINE uv blend_offsets(const vf weights[3], const uv corners[3]) {
    return (uv){(corners[1].u - corners[0].u) * weights[1] + (corners[2].u - corners[0].u) * weights[2],
                (corners[1].v - corners[0].v) * weights[1] + (corners[2].v - corners[0].v) * weights[2]};
}

INLINE bool read_map(const ph_draw_batch *batch, ph_map_kind kind, const hit *at, const mapping *mapped, texel *out) {
    const ph_map *map = &batch->material->maps[kind];
    if (map->texture == PH_NONE)
        return false;
    const uv *corners = mapped->corners[map->uv_set != 0];
    uv offset = blend_offsets(at->weights, corners);
    footprint place = {{corners[0].u + offset.u, corners[0].v + offset.v},
                       blend_offsets(mapped->per_x, corners),
                       blend_offsets(mapped->per_y, corners)};
    sample_map(batch->placement->mesh, map, &place, kind == PH_MAP_BASE || kind == PH_MAP_EMISSIVE, out);
    return true;
}

INLINE vf3 rgb_of(const texel *value) {
    return (vf3){value->channels[0], value->channels[1], value->channels[2]};
}

INLINE void read_attributes(const ph_draw_batch *batch, const hit *at, mapping *map, material_sample *out) {
    const ph_mesh *mesh = batch->placement->mesh;
    vf3 colors[3];
    vf alphas[3];
    for (int i = 0; i < 3; i++) {
        vi words[4];
        quads_gather(mesh->attributes, at->vertices[i], words);
        map->corners[0][i] = map->corners[1][i] = (uv){(vf)words[0], (vf)words[1]};
        colors[i] = (vf3){vf_from(words[2] & 0xFFFF), vf_from(words[2] >> 16 & 0xFFFF), vf_from(words[3] & 0xFFFF)};
        alphas[i] = vf_from(words[3] >> 16 & 0xFFFF);
    }
    if (!mesh->appearance.has_vertex_colors || !batch->own_colors)
        return;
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

INLINE vf3 bend_normal(const ph_material *material, const hit *at, const mapping *mapped, tangent given, vf3 normal,
                       const texel *bump) {
    normal = vf3_unit(normal);
    tangent derived = derive_tangent(&material->maps[PH_MAP_NORMAL], at, mapped, normal);
    vmask has_given = vf_less(vf_all(1), vf3_dot(given.direction, given.direction));
    vf3 along = vf3_select(has_given, given.direction, derived.direction);
    along = vf3_unit(vf3_step(along, normal, -vf3_dot(along, normal)));
    vf x = (bump->channels[0] * 2 - 1) * material->normal_scale,
       y = (bump->channels[1] * 2 - 1) * material->normal_scale;
    y = vf_times_sign(y, vf_select(has_given, given.handedness, derived.handedness));
    vf z = vf_max(bump->channels[2] * 2 - 1, vf_all(0.01F));
    return vf3_step(vf3_step(vf3_scale(normal, z), along, x), vf3_cross(normal, along), y);
}

/* `out->normal` is still in local coordinates here. */
INLINE void apply_attributes(const ph_tile *tile, const ph_draw_batch *batch, const view_ray *line, const hit *at,
                             material_sample *out) {
    const ph_material *material = batch->material;
    const ph_mesh *mesh = batch->placement->mesh;
    mapping mapped;
    read_attributes(batch, at, &mapped, out);
    if (!mesh->appearance.texture_count)
        return;
    tangent given = mesh->extra_attributes ? read_extra_attributes(mesh, at, &mapped) : (tangent){0};
    differentiate(tile, batch->placement, line, at, &mapped);
    texel value;
    if ((batch->own_colors || batch->see_through) && read_map(batch, PH_MAP_BASE, at, &mapped, &value)) {
        out->base = batch->own_colors ? vf3_mul(out->base, rgb_of(&value)) : out->base;
        out->alpha *= value.channels[3];
    }
    if (!out->lit[0])
        return;
    if (read_map(batch, PH_MAP_METAL_ROUGH, at, &mapped, &value)) {
        out->roughness *= value.channels[1];
        out->metallic *= value.channels[2];
    }
    if (read_map(batch, PH_MAP_OCCLUSION, at, &mapped, &value))
        out->occlusion = 1 + (value.channels[0] - 1) * material->occlusion_strength;
    if (read_map(batch, PH_MAP_EMISSIVE, at, &mapped, &value))
        out->emissive = vf3_mul(out->emissive, rgb_of(&value));
    if (tile->frame->style->shading == PH_SHADING_SMOOTH && read_map(batch, PH_MAP_NORMAL, at, &mapped, &value))
        out->normal = bend_normal(material, at, &mapped, given, out->normal, &value);
}

INLINE vf final_alpha(const ph_draw_batch *batch, vf alpha) {
    const ph_material *material = batch->material;
    if (material->alpha_mode == PH_ALPHA_BLEND)
        return vf_clamp(alpha, 0, 1) * batch->base.a;
    if (material->alpha_mode == PH_ALPHA_MASK)
        return vf_keep(~vf_less(alpha, vf_all(material->alpha_cutoff)), vf_all(batch->base.a));
    return vf_all(batch->base.a);
}

INLINE material_sample sample_batch(const ph_tile *tile, const ph_draw_batch *batch, vi ids, const view_ray *line) {
    const ph_frame *frame = tile->frame;
    hit at;
    intersect(batch->placement, ids, line, frame->view->curve, &at);
    material_sample out = constant_sample(frame, batch);
    out.normal = frame->style->shading == PH_SHADING_FLAT ? flat_normal(&at) : smooth_normal(&at);
    if (batch->has_attributes)
        apply_attributes(tile, batch, line, &at, &out);
    out.normal = normal_as_seen(batch->placement, &at, out.normal);
    out.alpha = final_alpha(batch, out.alpha);
    return out;
}

/* Lanes may be of any batches; each of those is taken in turn. */
INLINE void sample_materials(const ph_tile *tile, vi ids, const view_ray *line, material_sample *out) {
    bool first = true;
    for (vmask left = mask_first(LANES), lanes; mask_any(left); first = false) {
        vi own = ids;
        const ph_draw_batch *batch = next_batch(tile->frame, &left, &own, &lanes);
        material_sample found = sample_batch(tile, batch, own, line);
        if (first)
            *out = found;
        for (size_t offset = 0; offset < sizeof found && !first; offset += sizeof(vf))
            vi_store_where((char *)out + offset, lanes, vi_load((const char *)&found + offset));
    }
}
