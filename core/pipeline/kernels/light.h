/* Lighting: Lambert and GGX for the lights, a closed form for the studio's walls, then the tone curve. */
#pragma once

#include "core/pipeline/kernels/material.h"

/* Of a dielectric, seen head on. */
static const float REFLECTANCE = 0.04F;
/* Lights are soft boxes, so even a mirror shows them with some size. It adds to GGX's α². */
static const float LIGHT_SPREAD = 0.012F;

/* The light that reaches a point, before its colours apply. */
typedef struct {
    vf3 diffuse, glossy;
} arriving;

INLINE vf3 grey(vf value) {
    return (vf3){value, value, value};
}

/* With the rig, only the first channel is worked out, and the compiler drops the others. */
INLINE void add_light(const ph_eye_light *light, vf3 normal, vf3 mirrored, vf spread, arriving *sum) {
    vf3 direction = vf3_all(light->direction), color = vf3_all(light->color);
    vf facing = vf_positive(vf3_dot(normal, direction));
    /* GGX about the mirror direction, where cos² of the half angle is (1 + cos)/2. */
    vf falloff = (1 + spread) + (spread - 1) * vf3_dot(mirrored, direction);
    sum->diffuse = vf3_step(sum->diffuse, color, facing);
    sum->glossy = vf3_step(sum->glossy, color, facing * spread / (falloff * falloff));
}

/* What a metal shows of the room: a dark floor, a horizon as sharp as its polish allows, and a window each side. */
INLINE vf mirrored_walls(vf3 mirrored, vf alpha) {
    vf sharpness = 1 / (0.08F + alpha * 1.6F);
    vf height = vf_clamp((mirrored.y + 0.12F) * sharpness, -1, 1);
    vf window = vf_clamp((vf_abs(mirrored.x) - 0.80F) * sharpness + 0.5F, 0, 1) * (1 - alpha);
    return (2.1F + height * (1.5F - 0.5F * height * height) * 1.2F + mirrored.y * 0.5F) + window * 1.6F;
}

INLINE arriving gather_light(const ph_lighting *lighting, bool is_rig, bool has_metal, const material_sample *at,
                             vf3 normal, vf3 mirrored) {
    vf alpha = at->roughness * at->roughness, spread = vf_min(alpha * alpha + LIGHT_SPREAD, vf_all(1));
    vf walls = 2.1F + mirrored.y * 1.4F;
    if (has_metal)
        walls = vf_mix(walls, mirrored_walls(mirrored, alpha), at->metallic);
    vf3 tint = vf3_all(lighting->walls);
    arriving sum = {vf3_scale(tint, 1 + normal.y * 0.35F), vf3_scale(tint, walls)};
    for (int i = 0; i < (is_rig ? PH_RIG_LIGHTS : lighting->light_count); i++)
        add_light(&lighting->lights[i], normal, mirrored, spread, &sum);
    return is_rig ? (arriving){grey(sum.diffuse.x), grey(sum.glossy.x)} : sum;
}

/* Leaves colours as they are up to the knee. Above it the brightest channel eases towards 1 with the hue kept, and
 * only real highlights fade to white. */
INLINE vf3 tone_curve(vf3 color) {
    const float knee = 0.8F, room = 1 - knee;
    vf peak = vf_max(vf_max(color.x, color.y), vf_max(color.z, vf_all(knee))), over = peak - knee;
    if (!mask_any(vf_less(vf_all(0), over)))
        return color;
    vf eased = knee + room * over / (room + over), lost = (peak - eased) * 0.2F;
    vf scale = eased / (peak * (1 + lost));
    return vf3_select(vf_less(vf_all(0), over), vf3_scale(vf3_add(color, grey(peak * lost)), scale), color);
}

/* The tone curve's foot. A dielectric's faint, even reflection would wash its colour out, so up to 0.02 of it goes. */
INLINE vf without_haze(vf reflected) {
    vf faint = vf_min(reflected, vf_all(0.04F));
    return reflected - faint * (1 - 12.5F * faint);
}

/* The directions that light is reckoned from. */
typedef struct {
    vf3 normal, mirrored;
    vf facing; /* the cosine between the normal and the viewer */
} shading_frame;

/* From unit vectors. */
INLINE shading_frame shading_frame_at(vf3 normal, vf3 to_viewer) {
    vf facing = vf3_dot(normal, to_viewer);
    return (shading_frame){normal, vf3_sub(vf3_scale(normal, facing + facing), to_viewer), facing};
}

/* Before the tone curve. Without `has_metal`, it is a dielectric that neither glows nor is occluded. */
INLINE vf3 light_point(const ph_lighting *lighting, bool is_rig, bool has_metal, const material_sample *at,
                       const shading_frame *to) {
    arriving light = gather_light(lighting, is_rig, has_metal, at, to->normal, to->mirrored);
    /* Schlick's Fresnel term, which a rough surface shows less of. */
    vf grazing = 1 - vf_abs(to->facing), squared = grazing * grazing;
    vf fresnel = squared * squared * (grazing * ((1 - at->roughness) * 0.6F));
    vf3 specular = vf3_scale(light.glossy, REFLECTANCE + fresnel);
    vf3 color = vf3_add(vf3_mul(at->base, light.diffuse),
                        (vf3){without_haze(specular.x), without_haze(specular.y), without_haze(specular.z)});
    if (!has_metal)
        return color;
    vf3 metal = vf3_mul(light.glossy, vf3_step(at->base, vf3_sub(grey(vf_all(1)), at->base), fresnel));
    return vf3_step(at->emissive, vf3_step(color, vf3_sub(metal, color), at->metallic), at->occlusion);
}
