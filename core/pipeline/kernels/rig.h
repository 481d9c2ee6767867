/* The quick rig: three white lamps by Lambert's law and GGX, and a closed form for the walls round them. */
#pragma once

#include "core/pipeline/kernels/material_sample.h"
#include "core/pipeline/kernels/tone.h"

/* The lamps are soft boxes, so even a mirror shows them with some size. It adds to GGX's α². */
static const float LAMP_SPREAD = 0.012F;

/* The light that reaches a point, before its colours apply. */
typedef struct {
    vf diffuse, glossy;
} rig_light;

INLINE void add_lamp(const ph_lamp *lamp, const shading_frame *to, vf spread, rig_light *sum) {
    vf3 direction = vf3_all(lamp->direction);
    vf facing = vf_positive(vf3_dot(to->normal, direction));
    /* GGX about the mirror direction, where cos² of the half angle is (1 + cos)/2. */
    vf falloff = (1 + spread) + (spread - 1) * vf3_dot(to->mirrored, direction);
    sum->diffuse += lamp->color[0] * facing;
    sum->glossy += lamp->color[0] * (facing * spread / (falloff * falloff));
}

/* What a metal shows of the room: a dark floor, a horizon as sharp as its polish allows, and a window each side. */
INLINE vf mirrored_walls(vf3 mirrored, vf alpha) {
    vf sharpness = 1 / (0.08F + alpha * 1.6F);
    vf height = vf_clamp((mirrored.y + 0.12F) * sharpness, -1, 1);
    vf window = vf_clamp((vf_abs(mirrored.x) - 0.80F) * sharpness + 0.5F, 0, 1) * (1 - alpha);
    return (2.1F + height * (1.5F - 0.5F * height * height) * 1.2F + mirrored.y * 0.5F) + window * 1.6F;
}

INLINE rig_light gather_rig(const ph_light_rig *rig, bool has_metal, const material_sample *at,
                            const shading_frame *to) {
    vf alpha = at->roughness * at->roughness, spread = vf_min(alpha * alpha + LAMP_SPREAD, vf_all(1));
    vf walls = 2.1F + to->mirrored.y * 1.4F;
    if (has_metal)
        walls = vf_mix(walls, mirrored_walls(to->mirrored, alpha), at->metallic);
    rig_light sum = {rig->walls[0] * (1 + to->normal.y * 0.35F), rig->walls[0] * walls};
    for (int i = 0; i < PH_RIG_LAMPS; i++)
        add_lamp(&rig->lamps[i], to, spread, &sum);
    return sum;
}

/* Radiance. Without `has_metal`, it is a dielectric that neither glows nor is occluded. */
INLINE vf3 light_by_rig(const ph_light_rig *rig, bool has_metal, bool is_soft, const material_sample *at,
                        const shading_frame *to) {
    rig_light light = gather_rig(rig, has_metal, at, to);
    /* Schlick's Fresnel term, which a rough surface shows less of. */
    vf grazing = 1 - vf_abs(to->facing), squared = grazing * grazing;
    vf fresnel = squared * squared * (grazing * ((1 - at->roughness) * 0.6F));
    /* Light from behind would leave a white model no outline on a white page. */
    light.diffuse = vf_min(light.diffuse, 1.25F - 0.9F * squared * grazing);
    vf3 specular = grey(light.glossy * (PH_DIELECTRIC_REFLECTANCE + fresnel));
    vf3 color = vf3_add(vf3_scale(at->base, light.diffuse), is_soft ? without_haze(specular) : specular);
    if (!has_metal)
        return color;
    vf3 metal = vf3_scale(vf3_mix(at->base, grey(vf_all(1)), fresnel), light.glossy);
    return vf3_step(at->emissive, vf3_mix(color, metal, at->metallic), at->occlusion);
}
