/* What a surface is like at a point. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

/* Directions are in eye coordinates, and of any length. */
typedef struct {
    vf3 normal, base, emissive;
    vf alpha, metallic, roughness, occlusion;

    /* These are set only for a material that has layers. */
    vf3 specular_color, sheen_color, clearcoat_normal;
    vf3 grain; /* the way in which an anisotropic highlight is stretched */
    vf specular, clearcoat, clearcoat_roughness, sheen_roughness, iridescence, film_thickness, anisotropy;
    vf transmission, thickness;

    /* These only if the plan needs a position. */
    vf3 position, unbent_normal;
} material_sample;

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

INLINE void start_sample(const ph_draw_batch *batch, material_sample *out) {
    const ph_material *material = batch->material;
    out->base = (vf3){vf_all(batch->base.r), vf_all(batch->base.g), vf_all(batch->base.b)};
    out->emissive = vf3_all(material->emissive);
    out->alpha = vf_all(material->base.a);
    out->metallic = vf_all(material->metallic);
    out->roughness = vf_all(material->roughness);
    out->occlusion = vf_all(1);
}
