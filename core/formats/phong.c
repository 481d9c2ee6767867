#include "core/formats/phong.h"

#include "core/formats/texture.h"

ph_phong ph_blank_phong(void) {
    ph_phong phong = {{NAN, NAN, NAN}, {NAN, NAN, NAN}, {NAN, NAN, NAN}, NAN, NAN, NAN, NAN, {{0}}};
    for (int kind = 0; kind < PH_PHONG_MAP_COUNT; kind++)
        phong.maps[kind] = ph_plain_material().maps[0];
    return phong;
}

void ph_place_map(ph_map *map, const double scale[2], const double offset[2]) {
    map->transform[0][0] = (float)scale[0];
    map->transform[0][2] = (float)offset[0];
    map->transform[1][1] = (float)scale[1];
    map->transform[1][2] = (float)(1 - scale[1] - offset[1]);
}

static bool has_map(const ph_phong *phong, ph_phong_map kind) {
    return phong->maps[kind].texture != PH_NONE;
}

/* Beside a texture or vertex colours, exporters write a colour that they don't mean as a tint: black (Maya), or their
 * default, a light grey: 0.588 in 3ds Max, 0.6 in Meshroom and assimp, 0.64 and 0.8 in Blender, 0.753 in MeshLab. */
static bool is_placeholder(const double color[3]) {
    return color[1] == color[0] && color[2] == color[0] && (color[0] < 0.001 || (color[0] > 0.58 && color[0] <= 1));
}

static void convert_colors(const ph_phong *phong, bool has_vertex_colors, ph_material *material) {
    const double *diffuse = phong->diffuse;
    bool is_painted = has_vertex_colors || has_map(phong, PH_PHONG_DIFFUSE);
    if (!isnan(diffuse[0]) && !(is_painted && is_placeholder(diffuse))) {
        double full = fmax(fmax(diffuse[0], diffuse[1]), diffuse[2]) > 2 ? 255 : 1;
        material->base = (ph_color){ph_srgb_to_linear(diffuse[0] / full), ph_srgb_to_linear(diffuse[1] / full),
                                    ph_srgb_to_linear(diffuse[2] / full), 1};
    }
    material->neutral = isnan(diffuse[0]) && !is_painted;
    bool glows = phong->emissive[0] + phong->emissive[1] + phong->emissive[2] > 0;
    for (int i = 0; i < 3; i++)
        material->emissive[i] =
            glows ? ph_srgb_to_linear(phong->emissive[i]) : (float)has_map(phong, PH_PHONG_EMISSIVE);
    material->maps[PH_MAP_BASE] = phong->maps[PH_PHONG_DIFFUSE];
    /* As in fixed-function OpenGL, a texture tints the glow too. */
    material->maps[PH_MAP_EMISSIVE] =
        phong->maps[glows && !has_map(phong, PH_PHONG_EMISSIVE) ? PH_PHONG_DIFFUSE : PH_PHONG_EMISSIVE];
}

static void take_alpha(uint8_t texel[4], const uint8_t mask[4], uint64_t channel) {
    texel[3] = mask[channel];
}

static bool convert_opacity(ph_import *import, const ph_phong *phong, ph_material *material) {
    ph_map *base = &material->maps[PH_MAP_BASE];
    const ph_map *mask = &phong->maps[PH_PHONG_OPACITY];
    if (mask->texture != PH_NONE && mask->texture != base->texture) {
        bool is_in_alpha = ph_texture_inspect(import, mask->texture).alpha != PH_ALPHA_OPAQUE;
        ph_recipe recipe = {take_alpha, base->texture, mask->texture, is_in_alpha ? 3 : 1};
        if (base->texture == PH_NONE)
            *base = *mask;
        if (!ph_texture_mix(import, recipe, &base->texture))
            return false;
    }
    if (base->texture != PH_NONE) {
        /* Games keep gloss in a colour map's alpha, so unasked it is used only where it looks like a cut-out. */
        ph_alpha_mode look = ph_texture_inspect(import, base->texture).alpha;
        material->alpha_mode = mask->texture != PH_NONE || look == PH_ALPHA_MASK ? look : PH_ALPHA_OPAQUE;
    }
    if (phong->opacity < 1) {
        material->base.a = (float)phong->opacity;
        material->alpha_mode = PH_ALPHA_BLEND;
    }
    return true;
}

static void take_metalness(uint8_t texel[4], const uint8_t metalness[4], uint64_t setting) {
    (void)setting;
    texel[2] = metalness[2];
}

static bool convert_finish(ph_import *import, const ph_phong *phong, ph_material *material) {
    /* Blinn-Phong's exponent n matches a microfacet width of √(2/(n+2)), which is roughness squared. */
    if (phong->specular[0] + phong->specular[1] + phong->specular[2] == 0)
        material->roughness = 0.9F;
    else if (phong->shininess >= 0)
        material->roughness = (float)pow(2 / (phong->shininess + 2), 0.25);
    bool is_rough = has_map(phong, PH_PHONG_ROUGHNESS), is_metal = has_map(phong, PH_PHONG_METALNESS);
    if (is_rough || !isnan(phong->roughness))
        material->roughness = is_rough ? 1 : (float)phong->roughness;
    if (is_metal || !isnan(phong->metalness))
        material->metallic = is_metal ? 1 : (float)phong->metalness;
    if (!is_rough && !is_metal)
        return true;
    ph_recipe recipe = {take_metalness, phong->maps[PH_PHONG_ROUGHNESS].texture,
                        phong->maps[PH_PHONG_METALNESS].texture, 0};
    material->maps[PH_MAP_METAL_ROUGH] = phong->maps[is_rough ? PH_PHONG_ROUGHNESS : PH_PHONG_METALNESS];
    return ph_texture_mix(import, recipe, &material->maps[PH_MAP_METAL_ROUGH].texture);
}

bool ph_phong_convert(ph_import *import, const ph_phong *phong, bool has_vertex_colors, ph_material *material) {
    *material = ph_plain_material();
    convert_colors(phong, has_vertex_colors, material);
    material->maps[PH_MAP_NORMAL] = phong->maps[PH_PHONG_NORMAL];
    if (!has_map(phong, PH_PHONG_NORMAL) && has_map(phong, PH_PHONG_BUMP)) {
        if (ph_texture_inspect(import, phong->maps[PH_PHONG_BUMP].texture).is_normal_map)
            material->maps[PH_MAP_NORMAL] = phong->maps[PH_PHONG_BUMP];
        else
            ph_warn(import->builder, "bump maps of heights are not drawn; normal maps are");
    }
    return convert_opacity(import, phong, material) && convert_finish(import, phong, material);
}

void ph_settle_colors(ph_builder *builder, float full) {
    ph_raw_model *raw = &builder->raw;
    float *values = raw->colors.values, highest = 0, highest_alpha = 0, bytes[256];
    if (!values)
        return;
    size_t count = 4 * raw->colors.count;
    for (size_t i = 0; i < count; i++) {
        float *bound = i % 4 == 3 ? &highest_alpha : &highest;
        *bound = values[i] > *bound ? values[i] : *bound;
    }
    full = fmaxf(full, highest > 256 ? 65535 : highest > 2 ? 255 : 1);
    for (int i = 0; i < 256; i++)
        bytes[i] = ph_srgb_to_linear(i / (double)full);
    float opaque = highest_alpha > 1 ? fmaxf(highest_alpha > 256 ? 65535 : 255, highest_alpha) : 1;
    bool is_clear = false;
    for (size_t i = 0; i < count; i++) {
        float value = values[i];
        if (i % 4 == 3) {
            values[i] = value >= 0 && highest_alpha > 0 ? value / opaque : 1;
            is_clear |= values[i] < 0.99F;
        } else if (value >= 0) {
            values[i] = value < 256 && value == (float)(int)value ? bytes[(int)value] : ph_srgb_to_linear(value / full);
        } else {
            values[i] = 0.6F;
        }
    }
    for (size_t i = 0; i < raw->material_count; i++) {
        raw->materials[i].neutral = false;
        if (is_clear)
            raw->materials[i].alpha_mode = PH_ALPHA_BLEND;
    }
}

static bool is_none_or_full(float value) {
    return value <= 0 || value == 1 || value == 255 || value == 65535;
}

bool ph_is_blank_color_layer(const float *colors, size_t count) {
    if (!count || colors[0] != colors[1] || colors[0] != colors[2] || !is_none_or_full(colors[0]) ||
        !is_none_or_full(colors[3]))
        return false;
    for (size_t i = 4; i < 4 * count; i++)
        if (colors[i] != colors[i % 4])
            return false;
    return true;
}

void ph_drop_blank_colors(ph_builder *builder) {
    ph_attribute *colors = &builder->raw.colors;
    if (!ph_is_blank_color_layer(colors->values, colors->count))
        return;
    free(colors->values);
    free(colors->corners);
    *colors = (ph_attribute){0};
    builder->room.values[PH_COLORS] = builder->room.corners[PH_COLORS] = 0;
    builder->by_corner[PH_COLORS] = false;
}
