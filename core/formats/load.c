#include "core/formats/load.h"

#include "core/formats/reader.h"

#include <nettle/sha2.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    ph_up up;
    bool (*recognises)(ph_bytes bytes);
    bool (*read)(ph_import *import, ph_bytes bytes);
} formats[] = {
    {"stl", PH_UP_Z, ph_is_exact_stl, ph_read_binary_stl},
    {"stl", PH_UP_Z, ph_is_text_stl, ph_read_text_stl},
    {"obj", PH_UP_Y, ph_is_obj, ph_read_obj},
    {"stl", PH_UP_Z, ph_is_binary_stl, ph_read_binary_stl},
};

static bool read_content(ph_import *import, ph_bytes bytes) {
    if (!bytes.size)
        return ph_fail(import->error, PH_DAMAGED, NULL, "the file is empty");
    if (!ph_is_exact_stl(bytes) && !ph_decode_text(&bytes, import->arena, import->error))
        return false;
    ph_mesh *mesh = &import->builder->mesh;
    for (size_t i = 0; i < PH_COUNT(formats); i++) {
        if (formats[i].recognises(bytes)) {
            snprintf(mesh->format, sizeof mesh->format, "%s", formats[i].name);
            mesh->up = formats[i].up;
            return formats[i].read(import, bytes);
        }
    }
    return ph_fail(import->error, PH_UNKNOWN_FORMAT, NULL, "the content is of no known format");
}

ph_model *ph_load(const ph_source *source, ph_error *error) {
    ph_builder builder;
    ph_arena arena = {0};
    ph_import import = {.builder = &builder, .arena = &arena, .error = error};
    bool ok = ph_build_start(&builder, &source->limits, error) && read_content(&import, source->bytes) &&
              ph_build_finish(&builder);
    ph_arena_release(&arena);
    ph_model *model = NULL;
    if (ok) {
        if (source->has_up)
            builder.mesh.up = source->up;
        ph_model_hashes hashes;
        struct sha256_ctx hash;
        sha256_init(&hash);
        sha256_update(&hash, source->bytes.size, source->bytes.data);
        sha256_digest(&hash, PH_SHA256_BYTES, hashes.sha256);
        sha256_update(&hash, PH_SHA256_BYTES, hashes.sha256);
        sha256_update(&hash, 1, &(uint8_t){builder.mesh.up});
        sha256_digest(&hash, PH_SHA256_BYTES, hashes.identity);
        model = ph_model_prepare(&builder.mesh, &hashes, error);
    }
    ph_build_release(&builder);
    return model;
}

bool ph_is_model_name(const char *name) {
    const char *dot = strrchr(name, '.');
    return dot && ph_word_among(ph_bytes_of(dot + 1), "obj stl");
}

void ph_load_libraries(const ph_source *source) {
    (void)source;
}
