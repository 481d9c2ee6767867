/* glTF 2 and GLB: the container, and the JSON's tables. */
#include "core/formats/gltf/document.h"

#include "core/formats/reader.h"

#include <errno.h>

enum { GLB_HEADER = 12, CHUNK_HEADER = 8, JSON_CHUNK = 0x4E4F534A, BINARY_CHUNK = 0x004E4942 };

/* Those that are honoured, and those that have no bearing on a still picture of the default scene. */
#define KNOWN_EXTENSIONS                                                                                               \
    "KHR_draco_mesh_compression EXT_meshopt_compression KHR_meshopt_compression KHR_mesh_quantization "                \
    "EXT_mesh_gpu_instancing KHR_texture_transform EXT_texture_webp KHR_materials_unlit KHR_node_visibility "          \
    "KHR_materials_emissive_strength KHR_materials_pbrSpecularGlossiness KHR_materials_transmission "                  \
    "KHR_materials_ior KHR_materials_specular KHR_materials_iridescence KHR_materials_anisotropy "                     \
    "KHR_lights_punctual KHR_materials_volume KHR_materials_dispersion KHR_materials_sheen KHR_materials_clearcoat "   \
    "KHR_materials_variants KHR_animation_pointer KHR_texture_basisu "                                                 \
    "KHR_xmp KHR_xmp_json_ld"

size_t ph_member_size(const cJSON *object, const char *name, size_t fallback) {
    const double beyond = 1e15;
    double value = ph_member_number(object, name, (double)fallback);
    return (size_t)(value >= 0 && value < beyond ? value : beyond);
}

void ph_member_numbers(const cJSON *object, const char *name, double *values, size_t count) {
    const cJSON *array = ph_member(object, name), *item = array ? array->child : NULL;
    for (size_t i = 0; i < count && item; i++, item = item->next)
        if (cJSON_IsNumber(item))
            values[i] = item->valuedouble;
}

bool ph_gltf_number(ph_gltf *gltf, const ph_gltf_table *table, const cJSON *reference, size_t *number) {
    if (!reference || !cJSON_IsNumber(reference))
        return ph_damaged(gltf->import, "a reference to one of the %s is missing, or is no number", table->name);
    if (!(reference->valuedouble >= 0 && reference->valuedouble < (double)table->count))
        return ph_damaged(gltf->import, "%s[%.15g] is used, but the file has %zu", table->name, reference->valuedouble,
                          table->count);
    *number = (size_t)reference->valuedouble;
    return true;
}

bool ph_gltf_index(ph_gltf *gltf, const cJSON *owner, const char *name, ph_gltf_table *table) {
    const cJSON *array = ph_member(owner, name), *item;
    size_t count = (size_t)cJSON_GetArraySize(array);
    *table =
        (ph_gltf_table){name, PH_TAKE(gltf->import, const cJSON *, count), PH_TAKE(gltf->import, void *, count), 0};
    if (!table->items || !table->resolved)
        return false;
    cJSON_ArrayForEach(item, array) {
        table->items[table->count++] = item;
    }
    return true;
}

static bool index_table(ph_gltf *gltf, const char *name, ph_gltf_table *table) {
    return ph_gltf_index(gltf, gltf->root, name, table);
}

static bool index_tables(ph_gltf *gltf) {
    return index_table(gltf, "buffers", &gltf->buffers) && index_table(gltf, "bufferViews", &gltf->views) &&
           index_table(gltf, "accessors", &gltf->accessors) && index_table(gltf, "images", &gltf->images) &&
           index_table(gltf, "samplers", &gltf->samplers) && index_table(gltf, "textures", &gltf->textures) &&
           index_table(gltf, "materials", &gltf->materials) && index_table(gltf, "meshes", &gltf->meshes) &&
           index_table(gltf, "skins", &gltf->skins) && index_table(gltf, "nodes", &gltf->nodes) &&
           index_table(gltf, "scenes", &gltf->scenes);
}

static void warn_of_extensions(ph_gltf *gltf, const char *list) {
    const cJSON *names = ph_member(gltf->root, list), *name;
    cJSON_ArrayForEach(name, names) {
        if (cJSON_IsString(name) && !ph_word_among(ph_bytes_of(name->valuestring), KNOWN_EXTENSIONS))
            ph_warn(gltf->import->builder, "the extension %.80s is ignored", name->valuestring);
    }
}

static bool read_document(ph_gltf *gltf) {
    ph_import_unit(gltf->import, 1);
    if (!index_tables(gltf) || !ph_gltf_read_scene(gltf))
        return false;
    warn_of_extensions(gltf, "extensionsRequired");
    warn_of_extensions(gltf, "extensionsUsed");
    return true;
}

static bool read_json(ph_import *import, ph_bytes json, ph_bytes binary) {
    const char *stop = (const char *)json.data;
    errno = 0; /* the only sign that cJSON gives of lacking memory */
    cJSON *root = cJSON_ParseWithLengthOpts((const char *)json.data, json.size, &stop, false);
    if (!root && errno == ENOMEM)
        return ph_fail_memory(import->error);
    if (!root) {
        ph_text text = {json.data, (const uint8_t *)stop, json.data + json.size};
        return ph_damaged(import, "line %zu, byte %zu: the JSON is damaged or cut short", ph_text_line_number(&text),
                          (size_t)(text.at - text.start));
    }
    ph_gltf gltf = {.import = import, .root = root, .binary = binary};
    bool ok = read_document(&gltf);
    cJSON_Delete(root);
    return ok;
}

bool ph_is_gltf(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_text_skip_space(&text) && *text.at == '{' &&
           (ph_bytes_mention(bytes, SIZE_MAX, "\"accessors\"") || ph_bytes_mention(bytes, SIZE_MAX, "\"asset\""));
}

/* Its tables are objects, not arrays. The key is looked for near the start, where writers put it. */
bool ph_is_first_gltf(ph_bytes bytes) {
    const char key[] = "\"accessors\"";
    const uint8_t *found = memmem(bytes.data, PH_MIN(bytes.size, 4096), key, strlen(key));
    if (!found || !ph_is_gltf(bytes))
        return false;
    ph_text text = {bytes.data, found + strlen(key), bytes.data + bytes.size};
    return ph_text_skip_space(&text) && *text.at++ == ':' && ph_text_skip_space(&text) && *text.at == '{';
}

bool ph_read_gltf(ph_import *import, ph_bytes bytes) {
    return read_json(import, bytes, (ph_bytes){0});
}

bool ph_read_glb(ph_import *import, ph_bytes bytes) {
    if (bytes.size < GLB_HEADER + CHUNK_HEADER)
        return ph_damaged(import, "byte %zu: the file ends within its header", bytes.size);
    /* Writers get the total wrong more often than the chunks, so it only decides whether a second one is due. */
    size_t total = ph_u32_at(bytes.data + 8);
    ph_bytes json = {0}, binary = {0};
    for (size_t at = GLB_HEADER; !binary.data && at + CHUNK_HEADER <= PH_MAX(total, GLB_HEADER + CHUNK_HEADER);) {
        if (bytes.size - at < CHUNK_HEADER || ph_u32_at(bytes.data + at) > bytes.size - at - CHUNK_HEADER)
            return ph_damaged(import,
                              "byte %zu: the file ends within the chunk at byte %zu; its header counts %zu bytes",
                              bytes.size, at, total);
        ph_bytes chunk = {bytes.data + at + CHUNK_HEADER, ph_u32_at(bytes.data + at)};
        if (ph_u32_at(bytes.data + at + 4) == JSON_CHUNK && !json.data)
            json = chunk;
        else if (ph_u32_at(bytes.data + at + 4) == BINARY_CHUNK)
            binary = chunk;
        at += CHUNK_HEADER + chunk.size;
    }
    return json.data ? read_json(import, json, binary) : ph_damaged(import, "byte 12: the file has no JSON chunk");
}
