/* Looks up an environment's light map. */
#pragma once

#include "core/pipeline/kernels/elementary.h"

_Static_assert((int)PH_LIGHT_LEVELS <= (int)PICKED, "a level's side and start are picked");

/* Where a direction lies in the grids of every level. */
typedef struct {
    vf across, down; /* from 0 to just under 1 */
    vmask is_below;
} grid_point;

/* For a unit direction in eye coordinates. */
INLINE grid_point find_grid_point(const ph_surroundings *around, vf3 direction) {
    const float last = 1 - 0x1p-20F;
    if (around->is_turned)
        direction = vf3_turn(around->from_eye, direction);
    vf scale = 0.5F / (1 + vf_abs(direction.y));
    return (grid_point){vf_clamp(direction.x * scale + 0.5F, 0, last), vf_clamp(direction.z * scale + 0.5F, 0, last),
                        vf_less(direction.y, vf_all(0))};
}

INLINE vf3 look_up_level(const ph_surroundings *around, const grid_point *at, vf side, vf start, vf weight) {
    enum { BITS = 7, ONE = 1 << BITS };
    vi x = vi_truncate(at->across * (side * ONE)), y = vi_truncate(at->down * (side * ONE)), words[4];
    vf row = vf_from(y >> BITS) + vf_keep(at->is_below, side);
    quads_gather(around->cells, vi_truncate(start + row * side) + (x >> BITS), words);
    vi right = x & (ONE - 1), across = (ONE - right) | right << 16, lower = across * (y & (ONE - 1));
    vi upper = across * ONE - lower;
    vf scale = (vf)words[3] * (weight * (1.0F / (ONE * ONE))), rgb[3];
    for (int i = 0; i < 3; i++)
        rgb[i] =
            scale * vf_from(vi_dot_halves(words[i] & 0xFF00FF, upper) + vi_dot_halves(words[i] >> 8 & 0xFF00FF, lower));
    return (vf3){rgb[0], rgb[1], rgb[2]};
}

INLINE vf3 light_in_level(const ph_surroundings *around, vf3 direction, int level) {
    grid_point at = find_grid_point(around, direction);
    return vf3_mul(look_up_level(around, &at, vf_all(around->sides[level]), vf_all(around->starts[level]), vf_all(1)),
                   vf3_all(around->tint));
}

/* What a white Lambertian surface with this normal would show. */
INLINE vf3 diffuse_light(const ph_surroundings *around, vf3 normal) {
    return light_in_level(around, normal, PH_LIGHT_LEVELS - 1);
}

INLINE vf3 glossy_light(const ph_surroundings *around, vf3 direction, vf roughness) {
    grid_point at = find_grid_point(around, direction);
    vf level = vf_clamp(roughness * (2 - roughness) * (PH_LIGHT_LEVELS - 1), 0, PH_LIGHT_LEVELS - 1.001F);
    vi sharper = vi_truncate(level);
    vf share = level - vf_from(sharper);
    vf3 sharp =
        look_up_level(around, &at, vf_pick(around->sides, sharper), vf_pick(around->starts, sharper), 1 - share);
    vf3 blurred =
        look_up_level(around, &at, vf_pick(around->sides, sharper + 1), vf_pick(around->starts, sharper + 1), share);
    return vf3_mul(vf3_add(sharp, blurred), vf3_all(around->tint));
}
