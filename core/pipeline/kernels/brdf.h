/* glTF's BRDF, by its specification's appendix and the KHR_materials extensions. From the top: a clear coat, a sheen,
 * and then a metal, or a dielectric's specular reflection over a body that is diffuse or lets light through.
 *
 * Every `layers` here is a constant 0 in the copy for materials that have none. */
#pragma once

#include "core/environment/builtin.h"
#include "core/pipeline/kernels/iridescence.h"
#include "core/pipeline/kernels/material_sample.h"
#include "core/pipeline/kernels/tone.h"

/* A light has no size, so a perfect mirror would never show it. */
static const float LEAST_LIT_ROUGHNESS = 0.045F;

/* What a point's BRDF needs of its viewer, whatever the light. */
typedef struct {
    const material_sample *at;
    vf3 to_viewer;
    shading_frame to, coat;
    vf3 reflectance; /* the dielectric's, head on */
    vf grazing_reflectance;
    vf3 dielectric_film, metal_film; /* Fresnel terms */
    vf3 tangent, bitangent;          /* along the grain, and across it */
    vf sheen_albedo;
} brdf;

/* Both of a table's quantities. */
INLINE void look_up_albedo(const ph_albedo_cell table[PH_ALBEDO_SIDE][PH_ALBEDO_SIDE], vf roughness, vf cosine,
                           vf out[2]) {
    enum { BITS = 7, ONE = 1 << BITS };
    const float last = PH_ALBEDO_SIDE * ONE - 0.5F;
    vi x = vi_truncate(vf_clamp(cosine * last, 0, last)), y = vi_truncate(vf_clamp(roughness * last, 0, last)),
       words[4];
    quads_gather(table, (y >> BITS) * PH_ALBEDO_SIDE + (x >> BITS), words);
    vi right = x & (ONE - 1), across = (ONE - right) | right << 16, lower = across * (y & (ONE - 1));
    for (int i = 0; i < 2; i++)
        out[i] = vf_from(vi_dot_halves(words[2 * i], across * ONE - lower) + vi_dot_halves(words[2 * i + 1], lower)) *
                 (1.0F / (PH_ALBEDO_ONE * ONE * ONE));
}

INLINE vf sheen_albedo(vf roughness, vf cosine) {
    vf albedo[2];
    look_up_albedo(ph_baked.albedos.sheen, roughness, cosine, albedo);
    return albedo[0];
}

/* A bent or blended normal may point a little away from the viewer. */
INLINE shading_frame seen_frame(vf3 normal, vf3 to_viewer) {
    shading_frame to = shading_frame_at(vf3_unit(normal), to_viewer);
    to.facing = vf_clamp(to.facing, 1e-4F, 1);
    return to;
}

INLINE void find_brdf(const ph_material *material, unsigned layers, const material_sample *at, vf3 to_viewer,
                      brdf *out) {
    out->at = at;
    out->to_viewer = vf3_unit(to_viewer);
    out->to = seen_frame(at->normal, out->to_viewer);
    out->reflectance = grey(vf_all(PH_DIELECTRIC_REFLECTANCE));
    out->grazing_reflectance = vf_all(1);
    if (layers & PH_LAYER_SPECULAR) {
        vf3 tinted = vf3_scale(at->specular_color, reflectance_between(vf_all(material->ior), vf_all(1)));
        out->reflectance = vf3_scale(held_within(tinted, 1), at->specular);
        out->grazing_reflectance = at->specular;
    }
    if (layers & PH_LAYER_IRIDESCENCE) {
        thin_film film = find_film(material->film_ior, at->film_thickness, out->to.facing);
        out->dielectric_film = film_fresnel(&film, out->reflectance);
        out->metal_film = film_fresnel(&film, at->base);
    }
    if (layers & PH_LAYER_ANISOTROPY) {
        out->bitangent = vf3_unit(vf3_cross(out->to.normal, at->grain));
        out->tangent = vf3_cross(out->bitangent, out->to.normal);
    }
    if (layers & PH_LAYER_SHEEN)
        out->sheen_albedo = sheen_albedo(at->sheen_roughness, out->to.facing);
    if (layers & PH_LAYER_CLEARCOAT)
        out->coat = seen_frame(at->clearcoat_normal, out->to_viewer);
}

/* Where a film has no thickness, there is none. */
INLINE vf film_strength(const material_sample *at) {
    return vf_keep(vf_less(vf_all(0), at->film_thickness), at->iridescence);
}

/* Radiance that leaves a point for the viewer, in the parts that are treated apart. */
typedef struct {
    vf3 specular; /* the dielectric's */
    vf3 rest;
} leaving;

INLINE leaving dimmed(leaving light, vf share) {
    return (leaving){vf3_scale(light.specular, share), vf3_scale(light.rest, share)};
}

/* The lobes for one light are times π, so that Lambert's is 1. */
INLINE vf alpha_of(vf roughness) {
    roughness = vf_max(roughness, vf_all(LEAST_LIT_ROUGHNESS));
    return roughness * roughness;
}

/* GGX's distribution times Smith's height-correlated visibility. */
INLINE vf specular_lobe(const shading_frame *to, vf alpha, vf3 half, vf lit) {
    vf3 off_axis = vf3_cross(to->normal, half);
    vf squared = alpha * alpha, falloff = vf_mix(squared, vf_all(1), vf3_dot(off_axis, off_axis));
    vf masking = lit * vf_sqrt(vf_mix(squared, vf_all(1), to->facing * to->facing)) +
                 to->facing * vf_sqrt(vf_mix(squared, vf_all(1), lit * lit));
    return 0.5F * squared / (falloff * falloff * masking);
}

INLINE vf stretched_length(const brdf *surface, vf along, vf across, vf3 direction, vf height) {
    vf3 stretched = {along * vf3_dot(surface->tangent, direction), across * vf3_dot(surface->bitangent, direction),
                     height};
    return vf_sqrt(vf3_dot(stretched, stretched));
}

INLINE vf anisotropic_lobe(const brdf *surface, vf3 to_light, vf3 half, vf lit) {
    const material_sample *at = surface->at;
    vf across = alpha_of(at->roughness), along = vf_mix(across, vf_all(1), at->anisotropy * at->anisotropy);
    vf slope = stretched_length(surface, 1 / along, 1 / across, half, vf3_dot(surface->to.normal, half));
    vf masking = lit * stretched_length(surface, along, across, surface->to_viewer, surface->to.facing) +
                 surface->to.facing * stretched_length(surface, along, across, to_light, lit);
    slope *= slope;
    return 0.5F / vf_max(along * across * slope * slope * masking, vf_all(1e-12F));
}

/* The Charlie distribution times Ashikhmin's visibility. */
INLINE vf sheen_lobe(const shading_frame *to, vf roughness, vf3 half, vf lit) {
    vf power = 1 / vf_max(roughness * roughness, vf_all(PH_LEAST_SHEEN_ALPHA)), cosine = vf3_dot(to->normal, half);
    vf distribution = (1 + 0.5F * power) * vf_exp2(0.5F * power * vf_log2(vf_clamp(1 - cosine * cosine, 1e-9F, 1)));
    return distribution / (4 * (lit + to->facing - lit * to->facing));
}

INLINE vf coat_fresnel(const brdf *surface) {
    return surface->at->clearcoat * schlick(vf_all(PH_DIELECTRIC_REFLECTANCE), surface->coat.facing);
}

/* For a light of unit strength. */
INLINE leaving reflect_light(const brdf *surface, unsigned layers, vf3 to_light) {
    const material_sample *at = surface->at;
    vf3 half = vf3_unit(vf3_add(to_light, surface->to_viewer));
    vf lit = vf_clamp(vf3_dot(surface->to.normal, to_light), 0, 1);
    vf grazing = vf_fifth_power(vf_positive(1 - vf_abs(vf3_dot(surface->to_viewer, half))));
    vf3 dielectric = vf3_mix(surface->reflectance, grey(surface->grazing_reflectance), grazing);
    vf3 metal = vf3_mix(at->base, grey(vf_all(1)), grazing);
    if (layers & PH_LAYER_IRIDESCENCE) {
        dielectric = vf3_mix(dielectric, surface->dielectric_film, film_strength(at));
        metal = vf3_mix(metal, surface->metal_film, film_strength(at));
    }
    vf lobe = lit * (layers & PH_LAYER_ANISOTROPY ? anisotropic_lobe(surface, to_light, half, lit)
                                                  : specular_lobe(&surface->to, alpha_of(at->roughness), half, lit));
    vf diffuse = lit * (1 - brightest(dielectric)) * (1 - at->metallic);
    if (layers & PH_LAYER_TRANSMISSION)
        diffuse *= 1 - at->transmission;
    leaving light = {vf3_scale(dielectric, lobe * (1 - at->metallic)),
                     vf3_step(vf3_scale(at->base, diffuse), metal, lobe * at->metallic)};
    if (layers & PH_LAYER_SHEEN) {
        vf albedo = vf_max(surface->sheen_albedo, sheen_albedo(at->sheen_roughness, lit));
        light = dimmed(light, 1 - brightest(at->sheen_color) * albedo);
        light.rest =
            vf3_step(light.rest, at->sheen_color, lit * sheen_lobe(&surface->to, at->sheen_roughness, half, lit));
    }
    if (layers & PH_LAYER_CLEARCOAT) {
        vf coat_lit = vf_clamp(vf3_dot(surface->coat.normal, to_light), 0, 1), fresnel = coat_fresnel(surface);
        vf coat_lobe = coat_lit * specular_lobe(&surface->coat, alpha_of(at->clearcoat_roughness), half, coat_lit);
        light = dimmed(light, 1 - fresnel);
        light.specular = vf3_add(light.specular, grey(fresnel * coat_lobe));
    }
    return light;
}

/* What surrounds a point, already blurred for each layer. */
typedef struct {
    vf3 diffuse, glossy, coat;
} ambient_light;

/* The direction in which the base's lobe has most of its weight. Anisotropy bends the normal towards the viewer. */
INLINE vf3 lobe_direction(const brdf *surface, unsigned layers) {
    const material_sample *at = surface->at;
    shading_frame to = surface->to;
    if (layers & PH_LAYER_ANISOTROPY) {
        vf3 bent = vf3_step(surface->to_viewer, surface->bitangent, -vf3_dot(surface->to_viewer, surface->bitangent));
        vf kept = 1 - at->anisotropy * (1 - at->roughness);
        kept *= kept;
        to = shading_frame_at(vf3_unit(vf3_mix(vf3_unit(bent), to.normal, kept * kept)), surface->to_viewer);
    }
    vf alpha = at->roughness * at->roughness;
    return vf3_unit(vf3_mix(to.mirrored, to.normal, alpha * alpha));
}

/* The shares of an even light that leave after one bounce among the microfacets, and after more (Fdez-Agüera, 2019). */
typedef struct {
    vf3 once, more;
} scattering;

INLINE vf later_bounces(vf head_on, vf once, vf lost) {
    vf again = lost * (head_on + (1 - head_on) * (1.0F / 21));
    return once * again / (1 - again);
}

INLINE scattering scatter(vf3 head_on, vf grazing, const vf albedo[2]) {
    vf3 once = vf3_step(grey(grazing * albedo[1]), head_on, albedo[0]);
    vf lost = vf_positive(1 - albedo[0] - albedo[1]);
    return (scattering){once,
                        {later_bounces(head_on.x, once.x, lost), later_bounces(head_on.y, once.y, lost),
                         later_bounces(head_on.z, once.z, lost)}};
}

/* The reflectance head on for which Schlick's term would be the film's. */
INLINE vf3 under_film(const brdf *surface, vf3 head_on, vf3 film) {
    vf grazing = vf_min(vf_fifth_power(1 - surface->to.facing), vf_all(0.9999F));
    vf3 equivalent = held_within(vf3_scale(vf3_sub(film, grey(grazing)), 1 / (1 - grazing)), 1);
    return vf3_mix(head_on, equivalent, film_strength(surface->at));
}

/* A smooth surface seen head on mirrors the open side of a hollow (after Lagarde and de Rousiers, 2014). */
INLINE vf specular_occlusion(const brdf *surface) {
    vf occlusion = surface->at->occlusion, smoothness = 1 - surface->at->roughness;
    smoothness = vf_fifth_power(smoothness * smoothness);
    vf opened = occlusion + smoothness * (vf_sqrt(surface->to.facing + occlusion) - 1);
    return vf_select(vf_less(occlusion, vf_all(1)), vf_clamp(opened, 0, 1), occlusion);
}

/* With its own glow. `passed` is set to the share of the light behind it that comes through. */
INLINE leaving reflect_ambient(const brdf *surface, unsigned layers, const ambient_light *around, vf3 *passed) {
    const material_sample *at = surface->at;
    vf albedo[2];
    look_up_albedo(ph_baked.albedos.specular, at->roughness, surface->to.facing, albedo);
    bool has_film = layers & PH_LAYER_IRIDESCENCE;
    scattering dielectric =
        scatter(has_film ? under_film(surface, surface->reflectance, surface->dielectric_film) : surface->reflectance,
                surface->grazing_reflectance, albedo);
    scattering metal =
        scatter(has_film ? under_film(surface, at->base, surface->metal_film) : at->base, vf_all(1), albedo);
    vf open = specular_occlusion(surface);
    vf3 glossy = vf3_scale(around->glossy, open), even = vf3_scale(around->diffuse, open);
    vf3 body = vf3_scale(at->base, (1 - brightest(vf3_add(dielectric.once, dielectric.more))) * (1 - at->metallic));
    vf transmission = layers & PH_LAYER_TRANSMISSION ? at->transmission : vf_all(0), uncovered = vf_all(1);
    leaving light = {
        vf3_scale(vf3_add(vf3_mul(glossy, dielectric.once), vf3_mul(even, dielectric.more)), 1 - at->metallic),
        vf3_step(vf3_scale(vf3_mul(body, around->diffuse), at->occlusion * (1 - transmission)),
                 vf3_add(vf3_mul(glossy, metal.once), vf3_mul(even, metal.more)), at->metallic)};
    if (layers & PH_LAYER_SHEEN) {
        uncovered = 1 - brightest(at->sheen_color) * surface->sheen_albedo;
        light = dimmed(light, uncovered);
        light.rest =
            vf3_step(light.rest, vf3_mul(at->sheen_color, around->diffuse), surface->sheen_albedo * at->occlusion);
    }
    light.rest = vf3_add(light.rest, at->emissive);
    if (layers & PH_LAYER_CLEARCOAT) {
        look_up_albedo(ph_baked.albedos.specular, at->clearcoat_roughness, surface->coat.facing, albedo);
        vf coat = at->clearcoat * (PH_DIELECTRIC_REFLECTANCE * albedo[0] + albedo[1]);
        uncovered *= 1 - coat;
        light = dimmed(light, 1 - coat);
        light.specular = vf3_step(light.specular, around->coat, coat * at->occlusion);
    }
    *passed = vf3_scale(body, transmission * uncovered);
    return light;
}
