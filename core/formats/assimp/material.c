/* assimp's materials and embedded textures. */
#include "core/formats/assimp/library.h"
#include "core/formats/path.h"
#include "core/formats/phong.h"
#include "core/formats/picture.h"
#include "core/formats/texture.h"

#include <string.h>

/* Leaves `values` as they are unless the material has that many. The last three arguments are an AI_MATKEY. */
static void read_numbers(const ph_assimp *assimp, const struct aiMaterial *source, double *values, unsigned count,
                         const char *key, unsigned type, unsigned index) {
    ai_real numbers[8];
    unsigned found = count;
    if (assimp->aiGetMaterialFloatArray(source, key, type, index, numbers, &found) != aiReturn_SUCCESS)
        return;
    for (unsigned i = 0; found >= count && i < count; i++)
        values[i] = numbers[i];
}

/* It is named as *3, or by the name that its file had. */
static const struct aiTexture *find_embedded(const struct aiScene *scene, const char *name) {
    if (name[0] == '*') {
        unsigned long number = strtoul(name + 1, NULL, 10);
        return number < scene->mNumTextures ? scene->mTextures[number] : NULL;
    }
    for (unsigned i = 0; i < scene->mNumTextures; i++)
        if (strcmp(ph_path_name(scene->mTextures[i]->mFilename.data), ph_path_name(name)) == 0)
            return scene->mTextures[i];
    return NULL;
}

static bool read_texture(const ph_assimp *assimp, const char *name, uint32_t *number) {
    const struct aiTexture *embedded = find_embedded(assimp->scene, name);
    if (!embedded || !embedded->pcData)
        return ph_texture_from_file(assimp->import, NULL, name, number);
    if (!embedded->mHeight)
        return ph_texture_from_bytes(assimp->import, (ph_bytes){(const uint8_t *)embedded->pcData, embedded->mWidth},
                                     name, number);
    ph_bitmap bitmap;
    if (!ph_bitmap_create(assimp->import, embedded->mWidth, embedded->mHeight, &bitmap))
        return ph_import_forgive(assimp->import, "a texture");
    for (size_t i = 0; i < (size_t)bitmap.width * bitmap.height; i++) {
        struct aiTexel texel = embedded->pcData[i];
        memcpy(bitmap.rgba + 4 * i, (const uint8_t[]){texel.r, texel.g, texel.b, texel.a}, 4);
    }
    return ph_build_texture(assimp->import->builder, bitmap, number);
}

static uint8_t wrap_of(enum aiTextureMapMode mode) {
    return mode == aiTextureMapMode_Wrap     ? PH_WRAP_REPEAT
           : mode == aiTextureMapMode_Mirror ? PH_WRAP_MIRROR
                                             : PH_WRAP_CLAMP;
}

typedef struct {
    const ph_assimp *assimp;
    const struct aiMaterial *source;
    unsigned use;
    ph_assimp_material *result;
} material_reader;

typedef struct {
    struct aiString name;
    enum aiTextureMapping mapping;
    enum aiTextureMapMode modes[3];
    unsigned uv_set;
} texture_use;

static bool find_texture(const material_reader *reader, enum aiTextureType type, unsigned layer, texture_use *use) {
    *use = (texture_use){.mapping = aiTextureMapping_UV,
                         .modes = {aiTextureMapMode_Wrap, aiTextureMapMode_Wrap, aiTextureMapMode_Wrap}};
    return reader->assimp->aiGetMaterialTexture(reader->source, type, layer, &use->name, &use->mapping, &use->uv_set,
                                                NULL, NULL, use->modes, NULL) == aiReturn_SUCCESS &&
           use->name.length && strcmp(use->name.data, "$texture_dummy.bmp") != 0;
}

/* Why the texture can't be drawn, or NULL. */
static const char *choose_uv_set(const material_reader *reader, const texture_use *use, ph_map *map) {
    ph_assimp_material *result = reader->result;
    if (use->mapping != aiTextureMapping_UV)
        return "it is projected from a cube";
    if (!(reader->use & PH_WITH_UVS))
        return "its mesh has no texture coordinates";
    uint8_t set = 0;
    while (set < result->uv_set_count && result->uv_sets[set] != use->uv_set)
        set++;
    if (set == PH_COUNT(result->uv_sets))
        return "it is on a material's third set of texture coordinates";
    result->uv_sets[map->uv_set = set] = use->uv_set;
    return NULL;
}

static bool read_map(const material_reader *reader, enum aiTextureType type, ph_map *map) {
    ph_builder *builder = reader->assimp->import->builder;
    texture_use use, above;
    if (map->texture != PH_NONE || !find_texture(reader, type, 0, &use))
        return true;
    const char *obstacle = choose_uv_set(reader, &use, map);
    if (obstacle) {
        ph_warn(builder, "the texture %.200s is left out: %s", use.name.data, obstacle);
        return true;
    }
    if (find_texture(reader, type, 1, &above) && strcmp(above.name.data, use.name.data) != 0)
        ph_warn(builder, "the texture %.200s is left out: only the first of several layers is drawn", above.name.data);
    double placement[5] = {0, 0, 1, 1, 0}; /* an offset, a scale and an angle */
    read_numbers(reader->assimp, reader->source, placement, 5, AI_MATKEY_UVTRANSFORM(type, 0));
    if (fabs(placement[4]) > 1e-4)
        ph_warn(builder, "the texture %.200s is drawn without its rotation", use.name.data);
    ph_place_map(map, placement + 2, placement);
    map->wrap_u = wrap_of(use.modes[0]);
    map->wrap_v = wrap_of(use.modes[1]);
    if (!read_texture(reader->assimp, use.name.data, &map->texture))
        return false;
    if (map->texture != PH_NONE)
        reader->result->uv_set_count = PH_MAX(reader->result->uv_set_count, map->uv_set + 1U);
    return true;
}

static void warn_of_other_maps(const material_reader *reader) {
    static const struct {
        enum aiTextureType type;
        const char *name;
    } others[] = {{aiTextureType_SPECULAR, "specular"},
                  {aiTextureType_SHININESS, "gloss"},
                  {aiTextureType_REFLECTION, "reflection"},
                  {aiTextureType_DISPLACEMENT, "displacement"},
                  {aiTextureType_AMBIENT_OCCLUSION, "occlusion"},
                  {aiTextureType_AMBIENT, "ambient"},
                  {aiTextureType_LIGHTMAP, "ambient"}};
    texture_use color, use;
    /* Exporters put the colour map in these slots too. */
    bool has_color = find_texture(reader, aiTextureType_DIFFUSE, 0, &color) ||
                     find_texture(reader, aiTextureType_AMBIENT, 0, &color) ||
                     find_texture(reader, aiTextureType_LIGHTMAP, 0, &color);
    for (size_t i = 0; i < PH_COUNT(others); i++)
        if (find_texture(reader, others[i].type, 0, &use) &&
            !(has_color && strcmp(use.name.data, color.name.data) == 0))
            ph_warn(reader->assimp->import->builder, "%s maps are not drawn", others[i].name);
}

static bool read_maps(const material_reader *reader, ph_phong *phong) {
    static const struct {
        enum aiTextureType type;
        ph_phong_map kind;
    } maps[] = {{aiTextureType_BASE_COLOR, PH_PHONG_DIFFUSE},   {aiTextureType_DIFFUSE, PH_PHONG_DIFFUSE},
                {aiTextureType_OPACITY, PH_PHONG_OPACITY},      {aiTextureType_NORMALS, PH_PHONG_NORMAL},
                {aiTextureType_NORMAL_CAMERA, PH_PHONG_NORMAL}, {aiTextureType_HEIGHT, PH_PHONG_BUMP},
                {aiTextureType_EMISSIVE, PH_PHONG_EMISSIVE},    {aiTextureType_EMISSION_COLOR, PH_PHONG_EMISSIVE},
                {aiTextureType_METALNESS, PH_PHONG_METALNESS},  {aiTextureType_DIFFUSE_ROUGHNESS, PH_PHONG_ROUGHNESS}};
    for (size_t i = 0; i < PH_COUNT(maps); i++)
        if (!read_map(reader, maps[i].type, &phong->maps[maps[i].kind]))
            return false;
    warn_of_other_maps(reader);
    /* A lone ambient map is meant as the colour. COLLADA's is called a light map. */
    ph_map *color = &phong->maps[PH_PHONG_DIFFUSE];
    return find_texture(reader, aiTextureType_DIFFUSE, 0, &(texture_use){0}) ||
           (read_map(reader, aiTextureType_AMBIENT, color) && read_map(reader, aiTextureType_LIGHTMAP, color));
}

/* What assimp makes up for a file with no materials. */
static bool is_invented(const ph_assimp *assimp, const struct aiMaterial *source) {
    struct aiString name;
    return assimp->aiGetMaterialString(source, AI_MATKEY_NAME, &name) == aiReturn_SUCCESS &&
           ph_word_among(ph_bytes_of(name.data), AI_DEFAULT_MATERIAL_NAME " %%%DEFAULT");
}

static void read_colors(const material_reader *reader, ph_phong *phong) {
    const ph_assimp *assimp = reader->assimp;
    const struct aiMaterial *source = reader->source;
    /* In these formats a texture or vertex colours take the diffuse colour's place. */
    if (phong->maps[PH_PHONG_DIFFUSE].texture == PH_NONE && !(reader->use & PH_WITH_COLORS))
        read_numbers(assimp, source, phong->diffuse, 3, AI_MATKEY_COLOR_DIFFUSE);
    read_numbers(assimp, source, phong->specular, 3, AI_MATKEY_COLOR_SPECULAR);
    read_numbers(assimp, source, phong->emissive, 3, AI_MATKEY_COLOR_EMISSIVE);
    read_numbers(assimp, source, &phong->shininess, 1, AI_MATKEY_SHININESS);
    read_numbers(assimp, source, &phong->metalness, 1, AI_MATKEY_METALLIC_FACTOR);
    read_numbers(assimp, source, &phong->opacity, 1, AI_MATKEY_OPACITY);
    /* COLLADA's and FBX's writers disagree on which way transparency runs. */
    if (phong->opacity <= 0)
        phong->opacity = 1;
}

/* COLLADA's unlit material has no colour but its emission, though some writers give it a diffuse map all the same. */
static bool take_constant_color(const material_reader *reader, ph_phong *phong) {
    double model = 0;
    read_numbers(reader->assimp, reader->source, &model, 1, AI_MATKEY_SHADING_MODEL);
    if (model != aiShadingMode_NoShading || !ph_assimp_reads(reader->assimp, "dae"))
        return false;
    if (phong->maps[PH_PHONG_EMISSIVE].texture != PH_NONE)
        phong->maps[PH_PHONG_DIFFUSE] = phong->maps[PH_PHONG_EMISSIVE];
    bool is_painted = phong->maps[PH_PHONG_DIFFUSE].texture != PH_NONE || reader->use & PH_WITH_COLORS ||
                      find_texture(reader, aiTextureType_EMISSIVE, 0, &(texture_use){0});
    for (int i = 0; i < 3; i++) {
        phong->diffuse[i] = is_painted ? (double)NAN : phong->emissive[i];
        phong->emissive[i] = NAN;
    }
    phong->maps[PH_PHONG_EMISSIVE].texture = PH_NONE;
    return true;
}

bool ph_assimp_read_material(const ph_assimp *assimp, unsigned index, unsigned use, ph_assimp_material *material) {
    material_reader reader = {assimp, assimp->scene->mMaterials[index], use, material};
    ph_phong phong = ph_blank_phong();
    if (!read_maps(&reader, &phong))
        return false;
    if (!is_invented(assimp, reader.source))
        read_colors(&reader, &phong);
    bool is_constant = take_constant_color(&reader, &phong);
    ph_material own;
    if (!ph_phong_convert(assimp->import, &phong, use & PH_WITH_COLORS, &own))
        return false;
    own.unlit = is_constant && !own.neutral;
    return ph_build_material(assimp->import->builder, &own, &material->number);
}

bool ph_assimp_has_projections(const struct aiScene *scene) {
    for (unsigned i = 0; i < scene->mNumMaterials; i++)
        for (unsigned k = 0; k < scene->mMaterials[i]->mNumProperties; k++) {
            const struct aiMaterialProperty *property = scene->mMaterials[i]->mProperties[k];
            uint32_t mapping = aiTextureMapping_UV;
            if (strcmp(property->mKey.data, _AI_MATKEY_MAPPING_BASE) == 0 && property->mDataLength >= sizeof mapping)
                memcpy(&mapping, property->mData, sizeof mapping);
            if (mapping == aiTextureMapping_SPHERE || mapping == aiTextureMapping_CYLINDER ||
                mapping == aiTextureMapping_PLANE)
                return true;
        }
    return false;
}
