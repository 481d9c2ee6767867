#include "core/formats/libraries.h"

#include "core/base/library.h"
#include "core/formats/archive.h"
#include "core/formats/binary.h"
#include "core/formats/cad/cad.h"
#include "core/formats/cad/library.h"
#include "core/formats/reader.h"
#include "core/formats/table.h"

#include <string.h>

enum {
    FOR_TEXTURES = 1,
    FOR_COMPRESSED_GLTF = 2,
    FOR_RARE_TEXTURES = 4,
    FOR_ASSIMP = 8,
    FOR_DXF = 16,
    FOR_USD = 32,
    FOR_ARCHIVES = 64,
    FOR_ANYTHING = 127
};
/* Too slow to load on a guess; see ph_cad_was_wanted. */
enum { FOR_CAD = 1 << 16 };

static const struct {
    const char *name;
    unsigned purpose;
} libraries[] = {
    {"webp", FOR_TEXTURES},
    {"stdc++", FOR_COMPRESSED_GLTF},
    {"draco", FOR_COMPRESSED_GLTF},
    {"meshoptimizer", FOR_COMPRESSED_GLTF},
    {"assimp", FOR_ASSIMP},
    {"tiff", FOR_RARE_TEXTURES},
    {"zstd", FOR_RARE_TEXTURES},
    {"archive", FOR_ARCHIVES},
    {"lz4", FOR_USD},
};

/* It may be spelled with escapes. A long search would cost more than loading. */
static bool may_mention(ph_bytes json, const char *word) {
    enum { MOST_SEARCHED = 1 << 20 };
    return json.size > MOST_SEARCHED || memmem(json.data, json.size, word, strlen(word)) ||
           memmem(json.data, json.size, "\\u00", 4);
}

/* An OBJ or a PLY says so before its faces, and nearly always at its very start. */
static bool may_have_textures(ph_bytes file) {
    enum { REACH = 64 << 10 };
    return ph_bytes_mention(file, REACH, "mtllib") || ph_bytes_mention(file, REACH, "TextureFile") ||
           ph_bytes_mention(file, REACH, "\nvt ");
}

/* Or the whole file, if the first chunk is not the JSON. */
static ph_bytes json_of_glb(ph_bytes glb) {
    enum { LENGTH_AT = 12, TYPE_AT = 16, JSON_AT = 20 };
    if (glb.size < JSON_AT || memcmp(glb.data + TYPE_AT, "JSON", 4) != 0)
        return glb;
    return (ph_bytes){glb.data + JSON_AT, PH_MIN(ph_u32_at(glb.data + LENGTH_AT), glb.size - JSON_AT)};
}

/* Not packed, not in UTF-16 or UTF-32, and with no byte order mark. */
static bool shows_its_format(ph_bytes file) {
    return file.size >= 2 && file.data[0] && file.data[0] < 0x80 && file.data[1] && !ph_is_archive(file) &&
           !ph_is_gzip(file);
}

/* Nothing is unpacked or decoded yet, so a file gets whatever it might turn out to need. */
static unsigned needs_of(ph_bytes file) {
    if (ph_is_exact_stl(file))
        return 0;
    if (ph_zip_lists(file, "3D/3dmodel.model"))
        return FOR_TEXTURES;
    const ph_model_format *format = shows_its_format(file) ? ph_format_of(file) : NULL;
    if (!format)
        return FOR_ANYTHING;
    if (format->read == ph_read_text_stl || format->read == ph_read_off ||
        ph_word_among(ph_bytes_of(format->name), "gcode xyz pcd las splat"))
        return 0;
    if (format->read == ph_read_dxf)
        return FOR_DXF;
    if (format->read == ph_read_step || format->read == ph_read_iges)
        return FOR_CAD;
    if (format->read == ph_read_glb || format->read == ph_read_gltf) {
        ph_bytes json = format->read == ph_read_glb ? json_of_glb(file) : file;
        return FOR_TEXTURES | (may_mention(json, "_compression") ? FOR_COMPRESSED_GLTF : 0) |
               (may_mention(json, "basisu") || may_mention(json, "ktx") || may_mention(json, "tif") ? FOR_RARE_TEXTURES
                                                                                                    : 0);
    }
    if (format->read == ph_read_usd)
        return FOR_TEXTURES | FOR_RARE_TEXTURES | FOR_USD;
    if (format->read == ph_read_drc)
        return FOR_COMPRESSED_GLTF;
    if (format->read == ph_read_obj || format->read == ph_read_ply)
        return FOR_TEXTURES | (may_have_textures(file) ? FOR_RARE_TEXTURES : 0);
    return FOR_TEXTURES | FOR_RARE_TEXTURES | (format->read == ph_read_with_assimp ? FOR_ASSIMP : 0);
}

bool ph_load_libraries(ph_bytes file, ph_error *error) {
    unsigned needs = needs_of(file);
    if (needs & FOR_CAD)
        return ph_cad_load(error);
    if (needs & FOR_DXF)
        ph_preload_code_pages();
    if (needs & FOR_ARCHIVES)
        ph_preload_archive_locale();
    for (size_t i = 0; i < PH_COUNT(libraries); i++) {
        /* A system may well lack these. Their readers say so, to the files that do need them. */
        bool optional = libraries[i].purpose == FOR_ARCHIVES || libraries[i].purpose == FOR_ASSIMP;
        if (needs & libraries[i].purpose && !ph_library_load(libraries[i].name, error) && !optional)
            return false;
    }
    return true;
}
