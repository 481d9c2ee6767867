/* glTF's metallic-roughness material with its layers, into which every format's is turned. Plain data: it is stored as
 * it is. */
#pragma once

#include "core/base/color.h"
#include "core/base/common.h"

typedef enum { PH_WRAP_REPEAT, PH_WRAP_CLAMP, PH_WRAP_MIRROR } ph_wrap;
typedef enum { PH_ALPHA_OPAQUE, PH_ALPHA_MASK, PH_ALPHA_BLEND } ph_alpha_mode;

/* What a material may have beyond metalness and roughness. */
typedef enum {
    PH_LAYER_SPECULAR = 1, /* a dielectric reflection that is not the usual one */
    PH_LAYER_CLEARCOAT = 2,
    PH_LAYER_SHEEN = 4,
    PH_LAYER_IRIDESCENCE = 8,
    PH_LAYER_ANISOTROPY = 16,
    PH_LAYER_TRANSMISSION = 32
} ph_material_layer;

/* Maps that often share one picture are neighbours, so that it is read once. */
typedef enum {
    PH_MAP_BASE,        /* and alpha */
    PH_MAP_METAL_ROUGH, /* green is roughness, blue is metalness */
    PH_MAP_OCCLUSION,   /* red */
    PH_MAP_NORMAL,
    PH_MAP_EMISSIVE,
    PH_MAP_SPECULAR_COLOR,
    PH_MAP_SPECULAR,
    PH_MAP_CLEARCOAT,           /* red */
    PH_MAP_CLEARCOAT_ROUGHNESS, /* green */
    PH_MAP_CLEARCOAT_NORMAL,
    PH_MAP_SHEEN_COLOR,
    PH_MAP_SHEEN_ROUGHNESS,
    PH_MAP_IRIDESCENCE,    /* red */
    PH_MAP_FILM_THICKNESS, /* green */
    PH_MAP_ANISOTROPY,     /* red and green are a direction, blue is the strength */
    PH_MAP_TRANSMISSION,   /* red */
    PH_MAP_THICKNESS,      /* green */
    PH_MAP_COUNT
} ph_map_kind;

static const struct {
    uint8_t layer; /* without which it doesn't show */
    bool is_color; /* in sRGB */
    bool is_in_alpha, needs_tangents;
} ph_map_slots[PH_MAP_COUNT] = {
    [PH_MAP_BASE] = {.is_color = true},
    [PH_MAP_NORMAL] = {.needs_tangents = true},
    [PH_MAP_EMISSIVE] = {.is_color = true},
    [PH_MAP_SPECULAR_COLOR] = {.layer = PH_LAYER_SPECULAR, .is_color = true},
    [PH_MAP_SPECULAR] = {.layer = PH_LAYER_SPECULAR, .is_in_alpha = true},
    [PH_MAP_CLEARCOAT] = {.layer = PH_LAYER_CLEARCOAT},
    [PH_MAP_CLEARCOAT_ROUGHNESS] = {.layer = PH_LAYER_CLEARCOAT},
    [PH_MAP_CLEARCOAT_NORMAL] = {.layer = PH_LAYER_CLEARCOAT, .needs_tangents = true},
    [PH_MAP_SHEEN_COLOR] = {.layer = PH_LAYER_SHEEN, .is_color = true},
    [PH_MAP_SHEEN_ROUGHNESS] = {.layer = PH_LAYER_SHEEN, .is_in_alpha = true},
    [PH_MAP_IRIDESCENCE] = {.layer = PH_LAYER_IRIDESCENCE},
    [PH_MAP_FILM_THICKNESS] = {.layer = PH_LAYER_IRIDESCENCE},
    [PH_MAP_ANISOTROPY] = {.layer = PH_LAYER_ANISOTROPY, .needs_tangents = true},
    [PH_MAP_TRANSMISSION] = {.layer = PH_LAYER_TRANSMISSION},
    [PH_MAP_THICKNESS] = {.layer = PH_LAYER_TRANSMISSION},
};

/* Texture coordinates are glTF's: (0, 0) is the top left corner of the image. */
typedef struct {
    uint32_t texture;       /* or PH_NONE */
    uint8_t uv_set;         /* 0 or 1 */
    uint8_t wrap_u, wrap_v; /* ph_wrap */
    uint8_t nearest;        /* magnified without blending */
    float transform[2][3];  /* times (u, v, 1) */
} ph_map;

/* The usual dielectric's index of refraction, and what it reflects head on. */
#define PH_DIELECTRIC_IOR 1.5F
#define PH_DIELECTRIC_REFLECTANCE 0.04F

typedef struct {
    ph_color base; /* times the base map and the vertex colour */
    float emissive[3];
    float metallic, roughness;
    float normal_scale, occlusion_strength, alpha_cutoff;
    uint8_t alpha_mode; /* ph_alpha_mode */
    uint8_t unlit;
    uint8_t neutral;   /* the file gives no colour at all, so the renderer picks one in place of `base` */
    uint8_t one_sided; /* its back is not drawn, unless the request gives `cull` */
    /* The file itself gives metalness and roughness, so its default light is an environment, not the rig. */
    uint32_t is_physical;

    float ior, specular, specular_color[3];
    float clearcoat, clearcoat_roughness, clearcoat_normal_scale;
    float sheen_color[3], sheen_roughness;
    float iridescence, film_ior, film_thickness[2]; /* in nanometres, where its map is 0 and 1 */
    float anisotropy, anisotropy_direction[2];      /* along the tangent and the bitangent */
    float transmission, dispersion;
    float thickness;     /* in the units of its mesh; 0 for a thin wall */
    float absorption[3]; /* how often light is halved over one of the model's units */

    ph_map maps[PH_MAP_COUNT];
} ph_material;

/* White, satin and opaque, with no maps and no layers. */
static inline ph_material ph_plain_material(void) {
    ph_material material = {.base = {1, 1, 1, 1},
                            .roughness = 0.45F,
                            .normal_scale = 1,
                            .occlusion_strength = 1,
                            .alpha_cutoff = 0.5F,
                            .ior = PH_DIELECTRIC_IOR,
                            .specular = 1,
                            .specular_color = {1, 1, 1}};
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        material.maps[kind] = (ph_map){.texture = PH_NONE, .transform = {{1, 0, 0}, {0, 1, 0}}};
    return material;
}

static inline bool ph_material_is_glass(const ph_material *material) {
    return material->transmission > 0;
}

/* The bits of its layers. */
static inline unsigned ph_material_layers(const ph_material *material) {
    const float *tint = material->specular_color, *sheen = material->sheen_color;
    bool is_usual = material->ior == PH_DIELECTRIC_IOR && material->specular == 1 && tint[0] == 1 && tint[1] == 1 &&
                    tint[2] == 1 && material->maps[PH_MAP_SPECULAR].texture == PH_NONE &&
                    material->maps[PH_MAP_SPECULAR_COLOR].texture == PH_NONE;
    return (is_usual ? 0 : PH_LAYER_SPECULAR) | (material->clearcoat > 0 ? PH_LAYER_CLEARCOAT : 0) |
           (sheen[0] + sheen[1] + sheen[2] > 0 ? PH_LAYER_SHEEN : 0) |
           (material->iridescence > 0 ? PH_LAYER_IRIDESCENCE : 0) |
           (material->anisotropy > 0 ? PH_LAYER_ANISOTROPY : 0) |
           (ph_material_is_glass(material) ? PH_LAYER_TRANSMISSION : 0);
}

static inline bool ph_material_needs_tangents(const ph_material *material) {
    bool needs = material->anisotropy > 0;
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        needs |= ph_map_slots[kind].needs_tangents && material->maps[kind].texture != PH_NONE;
    return needs;
}
