/* glTF's metallic-roughness material, into which every format's is turned. Plain data: it is stored as it is. */
#pragma once

#include "core/base/color.h"
#include "core/base/common.h"

typedef enum { PH_WRAP_REPEAT, PH_WRAP_CLAMP, PH_WRAP_MIRROR } ph_wrap;
typedef enum { PH_ALPHA_OPAQUE, PH_ALPHA_MASK, PH_ALPHA_BLEND } ph_alpha_mode;

typedef enum {
    PH_MAP_BASE,        /* sRGB colour, and alpha */
    PH_MAP_METAL_ROUGH, /* green is roughness, blue is metalness */
    PH_MAP_NORMAL,
    PH_MAP_OCCLUSION, /* red */
    PH_MAP_EMISSIVE,  /* sRGB */
    PH_MAP_COUNT
} ph_map_kind;

/* Texture coordinates are glTF's: (0, 0) is the top left corner of the image. */
typedef struct {
    uint32_t texture;       /* or PH_NONE */
    uint8_t uv_set;         /* 0 or 1 */
    uint8_t wrap_u, wrap_v; /* ph_wrap */
    uint8_t nearest;        /* magnified without blending */
    float transform[2][3];  /* times (u, v, 1) */
} ph_map;

typedef struct {
    ph_color base; /* times the base map and the vertex colour */
    float emissive[3];
    float metallic, roughness;
    float normal_scale, occlusion_strength, alpha_cutoff;
    uint8_t alpha_mode; /* ph_alpha_mode */
    uint8_t unlit;
    uint8_t neutral;   /* the file gives no colour at all, so the renderer picks one in place of `base` */
    uint8_t one_sided; /* its back is not drawn, unless the request gives `cull` */
    ph_map maps[PH_MAP_COUNT];
} ph_material;

/* White, satin and opaque, with no maps. */
static inline ph_material ph_plain_material(void) {
    ph_material material = {
        .base = {1, 1, 1, 1}, .roughness = 0.45F, .normal_scale = 1, .occlusion_strength = 1, .alpha_cutoff = 0.5F};
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        material.maps[kind] = (ph_map){.texture = PH_NONE, .transform = {{1, 0, 0}, {0, 1, 0}}};
    return material;
}
