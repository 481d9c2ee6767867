/* The light that reaches a point from the environment and from each light, and what its BRDF makes of that. */
#pragma once

#include "core/pipeline/kernels/brdf.h"
#include "core/pipeline/kernels/surroundings.h"
#include "core/pipeline/light_shadows.h"

/* The share of 3×3 texels about a point, blended between whole ones, in which nothing is nearer to the light. */
INLINE vf filter_shadow(const float *depths, int side, vf x, vf y, vf depth) {
    x = vf_clamp(x - 1.5F, 0, (float)side - 3.01F);
    y = vf_clamp(y - 1.5F, 0, (float)side - 3.01F);
    vi left = vi_truncate(x), top = vi_truncate(y), first = top * side + left;
    vf right = x - vf_from(left), lower = y - vf_from(top), sum = vf_all(0);
    const vf columns[4] = {1 - right, vf_all(1), vf_all(1), right}, rows[4] = {1 - lower, vf_all(1), vf_all(1), lower};
    for (int i = 0; i < 16; i++) {
        vf nearest = vf_gather(depths + i / 4 * side + i % 4, first);
        sum += vf_keep(~(vf_less(vf_all(0), nearest) & vf_less(nearest, depth)), columns[i % 4] * rows[i / 4]);
    }
    return sum * (1.0F / 9);
}

/* The point is lifted off its surface by the filter's reach, so that the surface doesn't shade itself. */
static __attribute__((noinline)) void find_unshadowed(const ph_shadow_map *map, const material_sample *at, vf *share) {
    vf3 normal = vf3_unit(at->unbent_normal);
    vf nearest_axis = vf_all(-FLT_MAX);
    *share = vf_all(1);
    for (const ph_shadow_face *face = map->faces; face < map->faces + map->face_count; face++) {
        vf w = vf3_project(face->rows[PH_ROW_W], at->position), texel_size = w * map->texel_size;
        vmask is_own = vf_less(nearest_axis, w) & vf_less(vf_all(0), w);
        nearest_axis = vf_max(w, nearest_axis);
        if (!mask_any(is_own))
            continue;
        vf3 lifted = vf3_step(at->position, normal, 2.5F * texel_size);
        vf over_w = 1 / vf3_project(face->rows[PH_ROW_W], lifted);
        vf own = filter_shadow(face->depths, map->side, vf3_project(face->rows[PH_ROW_X], lifted) * over_w,
                               vf3_project(face->rows[PH_ROW_Y], lifted) * over_w,
                               vf3_project(face->rows[PH_ROW_DEPTH], lifted) - texel_size);
        *share = vf_select(is_own, own, *share);
    }
}

/* The share of its colour that arrives, as KHR_lights_punctual has it. */
INLINE vf reach_point(const ph_eye_light *light, const material_sample *at, vf3 *to_light) {
    vf strength = vf_all(1);
    *to_light = vf3_all(light->direction);
    if (light->has_position) {
        vf3 offset = vf3_sub(vf3_all(light->position), at->position);
        vf squared = vf_max(vf3_dot(offset, offset), vf_all(1e-18F)), far = squared * light->over_range_squared;
        vf3 unit = vf3_scale(offset, 1 / vf_sqrt(squared));
        vf cone = vf_clamp(vf3_dot(unit, *to_light) * light->cone_scale + light->cone_offset, 0, 1);
        strength = cone * cone * vf_clamp(1 - far * far, 0, 1) / squared;
        *to_light = unit;
    }
    if (light->shadow) {
        vf unshadowed;
        find_unshadowed(light->shadow, at, &unshadowed);
        strength *= unshadowed;
    }
    return strength;
}

/* Radiance, but for what comes through from behind: see reflect_ambient for `passed`. */
INLINE vf3 light_surface(const ph_lighting *lighting, const brdf *surface, unsigned layers, vf3 *passed) {
    const ph_surroundings *around = &lighting->surroundings;
    const material_sample *at = surface->at;
    ambient_light ambient = {.diffuse = diffuse_light(around, surface->to.normal),
                             .glossy = glossy_light(around, lobe_direction(surface, layers), at->roughness)};
    if (layers & PH_LAYER_CLEARCOAT)
        ambient.coat = glossy_light(around, surface->coat.mirrored, at->clearcoat_roughness);
    leaving sum = reflect_ambient(surface, layers, &ambient, passed);
    for (const ph_eye_light *light = lighting->lights; light < lighting->lights + lighting->light_count; light++) {
        vf3 to_light, color = vf3_scale(vf3_all(light->color), reach_point(light, at, &to_light));
        leaving own = reflect_light(surface, layers, to_light);
        sum =
            (leaving){vf3_add(sum.specular, vf3_mul(own.specular, color)), vf3_add(sum.rest, vf3_mul(own.rest, color))};
    }
    return vf3_add(sum.rest, lighting->tone == PH_TONE_SOFT ? without_haze(sum.specular) : sum.specular);
}
