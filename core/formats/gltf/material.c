/* glTF's materials, with the extensions that ours can stand in for. */
#include "core/formats/gltf/document.h"

#include <stdio.h>

enum { NEAREST = 9728, CLAMP_TO_EDGE = 33071, MIRRORED_REPEAT = 33648 };

/* What a dielectric reflects head on, and how much of what is behind clear glass is left to show through. */
#define DIELECTRIC 0.04
#define CLEAREST 0.75

typedef struct {
    ph_gltf *gltf;
    ph_material own;
    ph_gltf_material *result;
    const cJSON *maps[PH_MAP_COUNT];
} material_reader;

/* Where a file has both models, metallic-roughness is its author's own conversion, unless it is a bare stand-in. */
static const cJSON *specular_gloss_of(const cJSON *json) {
    return ph_member(ph_member(json, "pbrMetallicRoughness"), "baseColorTexture")
               ? NULL
               : ph_gltf_extension(json, "KHR_materials_pbrSpecularGlossiness");
}

/* Those that are drawn; NULL for the others. */
static void find_maps(const cJSON *json, const cJSON *maps[PH_MAP_COUNT]) {
    const cJSON *gloss = specular_gloss_of(json), *model = gloss ? gloss : ph_member(json, "pbrMetallicRoughness");
    const cJSON *lit = ph_gltf_extension(json, "KHR_materials_unlit") ? NULL : json;
    maps[PH_MAP_BASE] = ph_member(model, gloss ? "diffuseTexture" : "baseColorTexture");
    maps[PH_MAP_METAL_ROUGH] = ph_member(model, gloss ? "specularGlossinessTexture" : "metallicRoughnessTexture");
    maps[PH_MAP_NORMAL] = ph_member(lit, "normalTexture");
    maps[PH_MAP_OCCLUSION] = ph_member(lit, "occlusionTexture");
    maps[PH_MAP_EMISSIVE] = ph_member(lit, "emissiveTexture");
}

/* A file, or else bytes within the model. */
typedef struct {
    const char *uri;
    ph_bytes bytes;
    char label[32];
} image_source;

static bool find_image(ph_gltf *gltf, const cJSON *reference, const image_source **image) {
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->images, reference, &number))
        return false;
    if ((*image = gltf->images.resolved[number]))
        return true;
    image_source *own = PH_TAKE(gltf->import, image_source, 1);
    if (!own)
        return false;
    const cJSON *json = gltf->images.items[number], *view = ph_member(json, "bufferView");
    const char *uri = ph_member_text(json, "uri");
    snprintf(own->label, sizeof own->label, "images[%zu]", number);
    if (!view && strncasecmp(uri, "data:", 5) != 0)
        own->uri = uri;
    else if (!(view ? ph_gltf_view(gltf, view, &own->bytes) : ph_gltf_fetch(gltf, uri, &own->bytes)))
        return false;
    *image = gltf->images.resolved[number] = own;
    return true;
}

static bool find_texture(ph_gltf *gltf, const cJSON *reference, const cJSON **texture, const image_source **image) {
    size_t number;
    if (!ph_gltf_number(gltf, &gltf->textures, reference, &number))
        return false;
    *texture = gltf->textures.items[number];
    const cJSON *source = ph_member(ph_gltf_extension(*texture, "EXT_texture_webp"), "source");
    source = source ? source : ph_member(*texture, "source");
    source = source ? source : ph_member(ph_gltf_extension(*texture, "KHR_texture_basisu"), "source");
    return source ? find_image(gltf, source, image) : ph_damaged(gltf->import, "it has no image of a known kind");
}

static uint8_t wrap_of(const cJSON *sampler, const char *name) {
    size_t mode = ph_member_size(sampler, name, 0);
    return mode == CLAMP_TO_EDGE ? PH_WRAP_CLAMP : mode == MIRRORED_REPEAT ? PH_WRAP_MIRROR : PH_WRAP_REPEAT;
}

static bool read_texture(ph_gltf *gltf, const cJSON *reference, ph_map *map) {
    const cJSON *texture;
    const image_source *image;
    if (!find_texture(gltf, reference, &texture, &image))
        return false;
    const cJSON *sampler = ph_member(texture, "sampler");
    size_t number;
    if (sampler && ph_gltf_number(gltf, &gltf->samplers, sampler, &number)) {
        map->wrap_u = wrap_of(gltf->samplers.items[number], "wrapS");
        map->wrap_v = wrap_of(gltf->samplers.items[number], "wrapT");
        map->nearest = ph_member_size(gltf->samplers.items[number], "magFilter", 0) == NEAREST;
    }
    return image->uri ? ph_texture_from_file(gltf->import, NULL, image->uri, &map->texture)
                      : ph_texture_from_bytes(gltf->import, image->bytes, image->label, &map->texture);
}

static void read_transform(const cJSON *transform, ph_map *map) {
    double offset[2] = {0, 0}, scale[2] = {1, 1}, angle = ph_member_number(transform, "rotation", 0);
    ph_member_numbers(transform, "offset", offset, 2);
    ph_member_numbers(transform, "scale", scale, 2);
    const double rows[2][3] = {{cos(angle) * scale[0], sin(angle) * scale[1], offset[0]},
                               {-sin(angle) * scale[0], cos(angle) * scale[1], offset[1]}};
    for (int i = 0; i < 6; i++)
        map->transform[i / 3][i % 3] = (float)rows[i / 3][i % 3];
}

static bool read_map(material_reader *reader, ph_map_kind kind) {
    const cJSON *info = reader->maps[kind];
    if (!info)
        return true;
    ph_map *map = &reader->own.maps[kind];
    if (!read_texture(reader->gltf, ph_member(info, "index"), map))
        return ph_import_forgive(reader->gltf->import, "a texture");
    const cJSON *transform = ph_gltf_extension(info, "KHR_texture_transform");
    read_transform(transform, map);
    size_t set = ph_member_size(transform, "texCoord", ph_member_size(info, "texCoord", 0));
    ph_gltf_material *result = reader->result;
    while (map->uv_set < result->uv_set_count && result->uv_sets[map->uv_set] != set)
        map->uv_set++;
    if (map->uv_set == PH_COUNT(result->uv_sets)) {
        ph_warn(reader->gltf->import->builder, "maps on a material's third set of texture coordinates are left out");
        *map = ph_plain_material().maps[kind];
    } else if (map->uv_set == result->uv_set_count && map->texture != PH_NONE) {
        result->uv_sets[result->uv_set_count++] = set;
    }
    return true;
}

static ph_color read_color(const cJSON *json, const char *name) {
    double rgba[4] = {1, 1, 1, 1};
    ph_member_numbers(json, name, rgba, 4);
    return (ph_color){(float)rgba[0], (float)rgba[1], (float)rgba[2], (float)rgba[3]};
}

static bool read_metal_rough(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    own->base = read_color(json, "baseColorFactor");
    own->metallic = (float)ph_member_number(json, "metallicFactor", 1);
    own->roughness = (float)ph_member_number(json, "roughnessFactor", 1);
    if (!read_map(reader, PH_MAP_BASE) || !read_map(reader, PH_MAP_METAL_ROUGH))
        return false;
    /* The factors were meant to be scaled down, and alone would make it all metal. */
    if (reader->maps[PH_MAP_METAL_ROUGH] && own->maps[PH_MAP_METAL_ROUGH].texture == PH_NONE)
        own->metallic = 0;
    return true;
}

static void gloss_to_roughness(uint8_t texel[4], const uint8_t unused[4], uint64_t gloss) {
    (void)unused;
    texel[1] = (uint8_t)(255 - texel[3] * gloss / 255);
    texel[3] = 255;
}

static float brightest(ph_color color) {
    return fmaxf(fmaxf(color.r, color.g), color.b);
}

/* A surface is as metallic as its specular colour outweighs its diffuse one, where no texture varies either. */
static bool read_specular_gloss(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    own->base = read_color(json, "diffuseFactor");
    double gloss = fmin(fmax(ph_member_number(json, "glossinessFactor", 1), 0), 1);
    own->roughness = (float)(1 - gloss);
    if (!read_map(reader, PH_MAP_BASE) || !read_map(reader, PH_MAP_METAL_ROUGH))
        return false;
    uint32_t *texture = &own->maps[PH_MAP_METAL_ROUGH].texture;
    if (*texture != PH_NONE) {
        own->roughness = 1;
        ph_recipe recipe = {gloss_to_roughness, *texture, PH_NONE, (uint64_t)lround(255 * gloss)};
        return ph_texture_mix(reader->gltf->import, recipe, texture);
    }
    ph_color specular = read_color(json, "specularFactor");
    double excess = brightest(specular) - DIELECTRIC - brightest(own->base);
    if (excess > 0 && own->maps[PH_MAP_BASE].texture == PH_NONE) {
        float share = own->metallic = (float)(excess / (brightest(specular) - DIELECTRIC));
        own->base.r += share * (specular.r - own->base.r);
        own->base.g += share * (specular.g - own->base.g);
        own->base.b += share * (specular.b - own->base.b);
    }
    return true;
}

static void read_alpha(const cJSON *json, ph_material *own) {
    const char *mode = ph_member_text(json, "alphaMode");
    own->alpha_mode = strcasecmp(mode, "MASK") == 0    ? PH_ALPHA_MASK
                      : strcasecmp(mode, "BLEND") == 0 ? PH_ALPHA_BLEND
                                                       : PH_ALPHA_OPAQUE;
    own->alpha_cutoff = (float)ph_member_number(json, "alphaCutoff", 0.5);
    /* Glass is drawn as a blended surface. Metal lets nothing through. */
    double transmission =
        ph_member_number(ph_gltf_extension(json, "KHR_materials_transmission"), "transmissionFactor", 0);
    if (own->maps[PH_MAP_METAL_ROUGH].texture == PH_NONE)
        transmission *= 1 - own->metallic;
    if (transmission > 0 && !own->unlit && own->alpha_mode != PH_ALPHA_MASK) {
        own->base.a = (float)((own->alpha_mode == PH_ALPHA_BLEND ? own->base.a : 1) * (1 - CLEAREST * transmission));
        own->alpha_mode = PH_ALPHA_BLEND;
    }
}

/* Velvet gets most of its colour from its sheen, so a share of that is added to a plain base. */
static void read_sheen(const cJSON *sheen, ph_material *own) {
    const double share = 0.3;
    double color[3] = {0, 0, 0};
    if (own->maps[PH_MAP_BASE].texture == PH_NONE && !ph_member(sheen, "sheenColorTexture"))
        ph_member_numbers(sheen, "sheenColorFactor", color, 3);
    float *channels[] = {&own->base.r, &own->base.g, &own->base.b};
    for (int i = 0; i < 3; i++)
        *channels[i] += (float)(share * color[i] * (1 - *channels[i]));
}

/* A clear coat's highlight is the one that is seen, so it lends half its polish to a plain surface. */
static void read_coat(const cJSON *coat, ph_material *own) {
    double strength = ph_member_number(coat, "clearcoatFactor", 0);
    double roughness = ph_member_number(coat, "clearcoatRoughnessFactor", 0);
    if (own->maps[PH_MAP_METAL_ROUGH].texture == PH_NONE && roughness < own->roughness)
        own->roughness += (float)(strength / 2 * (roughness - own->roughness));
}

static bool read_lit_maps(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    const cJSON *normal = reader->maps[PH_MAP_NORMAL], *occlusion = reader->maps[PH_MAP_OCCLUSION],
                *glow = reader->maps[PH_MAP_EMISSIVE];
    if (!read_map(reader, PH_MAP_NORMAL) || !read_map(reader, PH_MAP_EMISSIVE) || !read_map(reader, PH_MAP_OCCLUSION))
        return false;
    own->normal_scale = (float)ph_member_number(normal, "scale", 1);
    own->occlusion_strength = (float)ph_member_number(occlusion, "strength", 1);
    reader->result->has_normal_map = own->maps[PH_MAP_NORMAL].texture != PH_NONE;
    double emissive[3] = {0, 0, 0};
    if (!glow || own->maps[PH_MAP_EMISSIVE].texture != PH_NONE)
        ph_member_numbers(json, "emissiveFactor", emissive, 3);
    double strength =
        ph_member_number(ph_gltf_extension(json, "KHR_materials_emissive_strength"), "emissiveStrength", 1);
    for (int i = 0; i < 3; i++)
        own->emissive[i] = (float)(emissive[i] * strength);
    return true;
}

static bool resolve(ph_gltf *gltf, const cJSON *json, ph_gltf_material *result) {
    material_reader reader = {.gltf = gltf, .own = ph_plain_material(), .result = result};
    find_maps(json, reader.maps);
    const cJSON *metal_rough = ph_member(json, "pbrMetallicRoughness"), *specular_gloss = specular_gloss_of(json);
    reader.own.unlit = ph_gltf_extension(json, "KHR_materials_unlit") != NULL;
    if (!(specular_gloss ? read_specular_gloss(&reader, specular_gloss) : read_metal_rough(&reader, metal_rough)) ||
        (!reader.own.unlit && !read_lit_maps(&reader, json)))
        return false;
    read_sheen(ph_gltf_extension(json, "KHR_materials_sheen"), &reader.own);
    read_coat(ph_gltf_extension(json, "KHR_materials_clearcoat"), &reader.own);
    read_alpha(json, &reader.own);
    reader.own.one_sided = !cJSON_IsTrue(ph_member(json, "doubleSided"));
    return ph_build_material(gltf->import->builder, &reader.own, &result->number);
}

bool ph_gltf_read_material(ph_gltf *gltf, const cJSON *reference, bool has_vertex_colors, ph_gltf_material *material) {
    size_t number;
    if (reference && ph_gltf_number(gltf, &gltf->materials, reference, &number)) {
        ph_gltf_material *known = gltf->materials.resolved[number];
        if (!known && (!(known = PH_TAKE(gltf->import, ph_gltf_material, 1)) ||
                       !resolve(gltf, gltf->materials.items[number], known)))
            return false;
        gltf->materials.resolved[number] = known;
        *material = *known;
        return true;
    }
    if (reference)
        ph_import_forgive(gltf->import, "a material");
    ph_material white = ph_plain_material();
    if (has_vertex_colors && !gltf->white && !ph_build_material(gltf->import->builder, &white, &gltf->white))
        return false;
    *material = (ph_gltf_material){.number = has_vertex_colors ? gltf->white : PH_NO_MATERIAL};
    return true;
}

bool ph_gltf_queue_maps(ph_gltf *gltf, const cJSON *reference, ph_texture_batch *batch) {
    size_t number;
    if (!reference || !ph_gltf_number(gltf, &gltf->materials, reference, &number))
        return true;
    const cJSON *maps[PH_MAP_COUNT], *texture;
    find_maps(gltf->materials.items[number], maps);
    for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
        const image_source *image;
        if (!maps[kind])
            continue;
        bool ok = !find_texture(gltf, ph_member(maps[kind], "index"), &texture, &image)
                      ? gltf->import->error->status == PH_DAMAGED
                  : image->uri ? ph_texture_queue_file(gltf->import, batch, NULL, image->uri)
                               : ph_texture_queue_bytes(gltf->import, batch, image->bytes, image->label);
        if (!ok)
            return false;
    }
    return true;
}
