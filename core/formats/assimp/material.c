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

static bool read_map(const ph_assimp *assimp, const struct aiMaterial *source, enum aiTextureType type, ph_map *map) {
    struct aiString name;
    enum aiTextureMapMode modes[3] = {aiTextureMapMode_Wrap, aiTextureMapMode_Wrap, aiTextureMapMode_Wrap};
    unsigned set = 0;
    if (map->texture != PH_NONE ||
        assimp->aiGetMaterialTexture(source, type, 0, &name, NULL, &set, NULL, NULL, modes, NULL) != aiReturn_SUCCESS ||
        !name.length || strcmp(name.data, "$texture_dummy.bmp") == 0)
        return true;
    double placement[4] = {0, 0, 1, 1}; /* an offset, and a scale */
    read_numbers(assimp, source, placement, 4, AI_MATKEY_UVTRANSFORM(type, 0));
    ph_place_map(map, placement + 2, placement);
    map->wrap_u = wrap_of(modes[0]);
    map->wrap_v = wrap_of(modes[1]);
    map->uv_set = set == 1;
    return read_texture(assimp, name.data, &map->texture);
}

/* What assimp makes up for a file with no materials. */
static bool is_invented(const ph_assimp *assimp, const struct aiMaterial *source) {
    struct aiString name;
    return assimp->aiGetMaterialString(source, AI_MATKEY_NAME, &name) == aiReturn_SUCCESS &&
           ph_word_among(ph_bytes_of(name.data), AI_DEFAULT_MATERIAL_NAME " %%%DEFAULT");
}

bool ph_assimp_read_material(const ph_assimp *assimp, unsigned index, bool has_vertex_colors,
                             ph_assimp_material *material) {
    static const struct {
        enum aiTextureType type;
        ph_phong_map kind;
    } maps[] = {{aiTextureType_BASE_COLOR, PH_PHONG_DIFFUSE},  {aiTextureType_DIFFUSE, PH_PHONG_DIFFUSE},
                {aiTextureType_OPACITY, PH_PHONG_OPACITY},     {aiTextureType_NORMALS, PH_PHONG_NORMAL},
                {aiTextureType_HEIGHT, PH_PHONG_BUMP},         {aiTextureType_EMISSIVE, PH_PHONG_EMISSIVE},
                {aiTextureType_METALNESS, PH_PHONG_METALNESS}, {aiTextureType_DIFFUSE_ROUGHNESS, PH_PHONG_ROUGHNESS}};
    const struct aiMaterial *source = assimp->scene->mMaterials[index];
    ph_phong phong = ph_blank_phong();
    for (size_t i = 0; i < PH_COUNT(maps); i++) {
        if (!read_map(assimp, source, maps[i].type, &phong.maps[maps[i].kind]))
            return false;
        material->has_maps |= phong.maps[maps[i].kind].texture != PH_NONE;
    }
    if (!is_invented(assimp, source)) {
        /* In these formats a texture or vertex colours take the diffuse colour's place. */
        if (phong.maps[PH_PHONG_DIFFUSE].texture == PH_NONE && !has_vertex_colors)
            read_numbers(assimp, source, phong.diffuse, 3, AI_MATKEY_COLOR_DIFFUSE);
        read_numbers(assimp, source, phong.specular, 3, AI_MATKEY_COLOR_SPECULAR);
        read_numbers(assimp, source, phong.emissive, 3, AI_MATKEY_COLOR_EMISSIVE);
        read_numbers(assimp, source, &phong.shininess, 1, AI_MATKEY_SHININESS);
        read_numbers(assimp, source, &phong.metalness, 1, AI_MATKEY_METALLIC_FACTOR);
        read_numbers(assimp, source, &phong.opacity, 1, AI_MATKEY_OPACITY);
    }
    /* COLLADA's and FBX's writers disagree on which way transparency runs. */
    if (phong.opacity <= 0)
        phong.opacity = 1;
    ph_material own;
    return ph_phong_convert(assimp->import, &phong, has_vertex_colors, &own) &&
           ph_build_material(assimp->import->builder, &own, &material->number);
}
