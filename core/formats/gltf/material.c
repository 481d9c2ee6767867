/* glTF's materials and their textures. */
#include "core/formats/gltf/layers.h"

#include <stdio.h>

enum { NEAREST = 9728, CLAMP_TO_EDGE = 33071, MIRRORED_REPEAT = 33648 };

typedef struct {
    ph_gltf *gltf;
    ph_material own;
    ph_gltf_material *result;
    const cJSON *maps[PH_MAP_COUNT];
} material_reader;

static const cJSON *specular_gloss_of(const cJSON *json) {
    return ph_gltf_extension(json, "KHR_materials_pbrSpecularGlossiness");
}

static bool is_unlit(const cJSON *json) {
    return ph_gltf_extension(json, "KHR_materials_unlit");
}

/* Those that are drawn; NULL for the others. */
static void find_maps(const cJSON *json, const cJSON *maps[PH_MAP_COUNT]) {
    ph_material factors = ph_plain_material();
    ph_gltf_read_layers(json, &factors);
    unsigned layers = ph_material_layers(&factors) | PH_LAYER_SPECULAR;
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        maps[kind] = ph_map_slots[kind].layer & ~layers ? NULL : ph_gltf_find_map(json, kind);
    const cJSON *gloss = specular_gloss_of(json);
    if (gloss) {
        maps[PH_MAP_BASE] = ph_member(gloss, "diffuseTexture");
        maps[PH_MAP_METAL_ROUGH] = maps[PH_MAP_SPECULAR_COLOR] = ph_member(gloss, "specularGlossinessTexture");
    }
    for (int kind = PH_MAP_BASE + 1; kind < PH_MAP_COUNT && is_unlit(json); kind++)
        maps[kind] = NULL;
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

static bool lacks_map(const material_reader *reader, ph_map_kind kind) {
    return reader->maps[kind] && reader->own.maps[kind].texture == PH_NONE;
}

static void read_metal_rough(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    own->base = read_color(json, "baseColorFactor");
    /* The factor was meant to be scaled down, and alone would make it all metal. */
    own->metallic = lacks_map(reader, PH_MAP_METAL_ROUGH) ? 0 : (float)ph_member_number(json, "metallicFactor", 1);
    own->roughness = (float)ph_member_number(json, "roughnessFactor", 1);
}

static void gloss_to_roughness(uint8_t texel[4], const uint8_t unused[4], uint64_t gloss) {
    (void)unused;
    texel[1] = (uint8_t)(255 - texel[3] * gloss / 255);
    texel[3] = 255;
}

/* It is a dielectric that reflects just its specular colour head on, as KHR_materials_specular shows. */
static bool read_specular_gloss(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    own->base = read_color(json, "diffuseFactor");
    double gloss = fmin(fmax(ph_member_number(json, "glossinessFactor", 1), 0), 1), specular[3] = {1, 1, 1};
    own->roughness = (float)(1 - gloss);
    if (lacks_map(reader, PH_MAP_SPECULAR_COLOR))
        return true;
    own->ior = 0;
    ph_member_numbers(json, "specularFactor", specular, 3);
    for (int i = 0; i < 3; i++)
        own->specular_color[i] = (float)PH_CLAMP(specular[i], 0, 1);
    uint32_t *texture = &own->maps[PH_MAP_METAL_ROUGH].texture;
    if (*texture == PH_NONE)
        return true;
    own->roughness = 1;
    ph_recipe recipe = {gloss_to_roughness, *texture, PH_NONE, (uint64_t)lround(255 * gloss)};
    return ph_texture_mix(reader->gltf->import, recipe, texture);
}

static void read_alpha(const cJSON *json, ph_material *own) {
    const char *mode = ph_member_text(json, "alphaMode");
    own->alpha_mode = strcasecmp(mode, "MASK") == 0    ? PH_ALPHA_MASK
                      : strcasecmp(mode, "BLEND") == 0 ? PH_ALPHA_BLEND
                                                       : PH_ALPHA_OPAQUE;
    own->alpha_cutoff = (float)ph_member_number(json, "alphaCutoff", 0.5);
}

static void read_lit_factors(material_reader *reader, const cJSON *json) {
    ph_material *own = &reader->own;
    ph_gltf_read_layers(json, own);
    own->normal_scale = (float)ph_member_number(reader->maps[PH_MAP_NORMAL], "scale", 1);
    own->occlusion_strength = (float)ph_member_number(reader->maps[PH_MAP_OCCLUSION], "strength", 1);
    double emissive[3] = {0, 0, 0};
    if (!lacks_map(reader, PH_MAP_EMISSIVE))
        ph_member_numbers(json, "emissiveFactor", emissive, 3);
    double strength =
        ph_member_number(ph_gltf_extension(json, "KHR_materials_emissive_strength"), "emissiveStrength", 1);
    for (int i = 0; i < 3; i++)
        own->emissive[i] = (float)(emissive[i] * strength);
}

static bool resolve(ph_gltf *gltf, const cJSON *json, ph_gltf_material *result) {
    material_reader reader = {.gltf = gltf, .own = ph_plain_material(), .result = result};
    find_maps(json, reader.maps);
    for (int kind = 0; kind < PH_MAP_COUNT; kind++)
        if (!read_map(&reader, kind))
            return false;
    reader.own.is_physical = true;
    reader.own.unlit = is_unlit(json);
    if (!reader.own.unlit)
        read_lit_factors(&reader, json);
    if (!specular_gloss_of(json))
        read_metal_rough(&reader, ph_member(json, "pbrMetallicRoughness"));
    else if (!read_specular_gloss(&reader, specular_gloss_of(json)))
        return false;
    result->needs_tangents = ph_material_needs_tangents(&reader.own);
    /* Without a map, the first set of coordinates still tells the tangents that the file leaves out. */
    if (result->needs_tangents && !result->uv_set_count)
        result->uv_set_count = 1;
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

bool ph_gltf_scale_material(ph_gltf *gltf, const ph_mat4 *matrix, uint32_t *number) {
    const ph_raw_model *raw = &gltf->import->builder->raw;
    if (*number >= raw->material_count || !(raw->materials[*number].thickness > 0))
        return true;
    ph_material scaled = raw->materials[*number];
    double scale = ph_mat4_mean_scale(matrix);
    scaled.thickness = (float)fmin(scaled.thickness * scale, 1e18);
    return fabs(scale - 1) < 1e-3 || ph_build_material(gltf->import->builder, &scaled, number);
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
