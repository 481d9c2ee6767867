/* Trilinear texture filtering. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

typedef struct {
    vf u, v;
} uv;

/* A texture coordinate, and how it changes from one pixel to the next. */
typedef struct {
    uv at, per_x, per_y;
} footprint;

typedef struct {
    vf channels[4];
} texel;

INLINE uv move_uv(const float transform[2][3], uv from, float w) {
    return (uv){from.u * transform[0][0] + from.v * transform[0][1] + w * transform[0][2],
                from.u * transform[1][0] + from.v * transform[1][1] + w * transform[1][2]};
}

/* Into 0 to 1. */
INLINE vf wrap_coordinate(vf value, ph_wrap wrap) {
    value = vf_clamp(value, -1e6F, 1e6F);
    if (wrap == PH_WRAP_REPEAT)
        return value - vf_floor(value);
    if (wrap == PH_WRAP_MIRROR)
        return 1 - vf_abs(value - 2 * vf_floor(value * 0.5F) - 1);
    return vf_clamp(value, 0, 1);
}

/* The two texels either side of a coordinate, and the second's share. */
INLINE vf straddle(vf value, vi size, ph_wrap wrap, vmask nearest, vi texels[2]) {
    vf position = value * vf_from(size) + 0.5F;
    vi after = vi_truncate(position), last = size - 1;
    vf share = position - vf_from(after);
    texels[0] = vi_select(vi_equal(after, vi_all(0)), wrap == PH_WRAP_REPEAT ? last : vi_all(0), after - 1);
    texels[1] = vi_select(vi_less(last, after), wrap == PH_WRAP_REPEAT ? vi_all(0) : last, after);
    return vf_select(nearest, vf_from(vi_truncate(share + 0.5F)), share);
}

/* Colours are blended as their squares, which is close to linear light and exact where they are all the same. */
INLINE void add_level(const uint32_t *texels, const ph_texture *texture, const ph_map *map, uv at, vi level, vf weight,
                      vmask nearest, bool is_color, texel *sum) {
    vi width = vi_max(vi_all((int32_t)texture->width) >> level, vi_all(1));
    vi height = vi_max(vi_all((int32_t)texture->height) >> level, vi_all(1));
    vi start = vi_gather(texture->level_start, level), columns[2], rows[2];
    vf right = straddle(at.u, width, map->wrap_u, nearest, columns);
    vf lower = straddle(at.v, height, map->wrap_v, nearest, rows);
    for (int corner = 0; corner < 4; corner++) {
        vi word = vi_gather(texels, start + rows[corner / 2] * width + columns[corner % 2]);
        vf share = weight * (corner % 2 ? right : 1 - right) * (corner / 2 ? lower : 1 - lower);
        for (int channel = 0; channel < 4; channel++) {
            vf value = vf_from(word >> (8 * channel) & 255);
            sum->channels[channel] += share * (is_color && channel < 3 ? value * value : value);
        }
    }
}

/* A least-squares fit, within 0.05 of a byte's step. */
INLINE vf srgb_to_linear(vf e) {
    vf curve = 0.00095477578F +
               e * (0.031784392F + e * (0.52634069F + e * (0.6479451F + e * (-0.2855596F + e * 0.078687848F))));
    return vf_select(vf_less(e, vf_all(0.04045F)), e * (1 / 12.92F), vf_min(curve, vf_all(1)));
}

/* By the footprint's longer side. A float's bits are its logarithm, to within 0.09. */
INLINE vf choose_level(const ph_texture *texture, uv per_x, uv per_y) {
    float width = (float)texture->width, height = (float)texture->height;
    vf along_x = (per_x.u * width) * (per_x.u * width) + (per_x.v * height) * (per_x.v * height);
    vf along_y = (per_y.u * width) * (per_y.u * width) + (per_y.v * height) * (per_y.v * height);
    vf squared = vf_clamp(vf_max(along_x, along_y), 1, 1e18F);
    return vf_min(vf_from((vi)squared - (vi)vf_all(1)) * 0x1p-24F, vf_all((float)texture->level_count - 1));
}

/* Each channel from 0 to 1, in linear light if it is a colour. */
static __attribute__((noinline)) void sample_map(const ph_mesh *mesh, const ph_map *map, const footprint *place,
                                                 bool is_color, texel *out) {
    const ph_texture *texture = &mesh->appearance.textures[map->texture];
    const uint32_t *texels = texture->texels;
    uv at = move_uv(map->transform, place->at, 1);
    at = (uv){wrap_coordinate(at.u, map->wrap_u), wrap_coordinate(at.v, map->wrap_v)};
    vf level =
        choose_level(texture, move_uv(map->transform, place->per_x, 0), move_uv(map->transform, place->per_y, 0));
    vi finer = vi_truncate(level);
    vf coarser_share = level - vf_from(finer);
    vmask nearest = vf_equal(level, vf_all(map->nearest ? 0 : -1));
    texel sum = {0};
    add_level(texels, texture, map, at, finer, 1 - coarser_share, nearest, is_color, &sum);
    if (mask_any(vf_less(vf_all(0), coarser_share)))
        add_level(texels, texture, map, at, vi_min(finer + 1, vi_all((int32_t)texture->level_count - 1)), coarser_share,
                  nearest, is_color, &sum);
    for (int channel = 0; channel < 4; channel++) {
        vf value = sum.channels[channel];
        out->channels[channel] =
            is_color && channel < 3 ? srgb_to_linear(vf_sqrt(value) * (1.0F / 255)) : value * (1.0F / 255);
    }
}
