/* The models that need no file. */
#include "core/model/model.h"
#include "core/model/teapot.h"

#include <string.h>

const char *const ph_builtin_names[] = {"teapot", "cube", NULL};

/* Bits 0, 1 and 2 of a vertex's number say whether x, y and z are positive, and whether it has red, green and blue. */
static bool make_cube(ph_raw_model *raw) {
    static const uint32_t triangles[] = {1, 3, 7, 1, 7, 5, 0, 4, 6, 0, 6, 2, 2, 6, 7, 2, 7, 3,
                                         0, 1, 5, 0, 5, 4, 4, 5, 7, 4, 7, 6, 0, 2, 3, 0, 3, 1};
    raw->positions = calloc(8, sizeof *raw->positions);
    raw->colors.values = calloc(8, 4 * sizeof(float));
    raw->triangles = malloc(sizeof triangles);
    if (!raw->positions || !raw->colors.values || !raw->triangles)
        return false;
    for (int i = 0; i < 8; i++) {
        raw->positions[i] = (ph_vec3){i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1};
        for (int channel = 0; channel < 4; channel++)
            raw->colors.values[4 * i + channel] = (float)((i | 8) >> channel & 1);
    }
    memcpy(raw->triangles, triangles, sizeof triangles);
    raw->vertex_count = raw->colors.count = 8;
    raw->triangle_count = 12;
    return true;
}

static ph_material glaze(void) {
    ph_material material = ph_plain_material();
    material.base = (ph_color){ph_srgb_to_linear(0.16), ph_srgb_to_linear(0.56), ph_srgb_to_linear(0.62), 1};
    material.roughness = 0.28F;
    return material;
}

/* With no file to hash, the shape and the material stand for one. */
static ph_model_hashes hash_mesh(const ph_raw_model *raw) {
    ph_model_hashes hashes;
    ph_hasher context = ph_hasher_start();
    ph_hasher_add(&context, raw->positions, raw->vertex_count * sizeof *raw->positions);
    ph_hasher_add(&context, raw->triangles, 3 * raw->triangle_count * sizeof *raw->triangles);
    ph_hasher_add(&context, raw->materials, sizeof *raw->materials);
    ph_hasher_finish(&context, hashes.sha256);
    memcpy(hashes.identity, hashes.sha256, PH_SHA256_BYTES);
    return hashes;
}

ph_model *ph_model_builtin(const char *name, ph_error *error) {
    bool is_teapot = !strcmp(name, "teapot");
    if (!is_teapot && strcmp(name, "cube") != 0) {
        ph_error_set(error, PH_NOT_FOUND, NULL, "there is no built-in model named \"%s\"", name);
        return NULL;
    }
    ph_raw_model raw = {.materials = malloc(sizeof(ph_material)), .material_count = 1, .format = "builtin"};
    ph_worker *worker = ph_worker_create(1);
    if (!worker || !raw.materials || !(is_teapot ? ph_make_teapot(&raw) : make_cube(&raw))) {
        ph_worker_destroy(worker);
        ph_raw_model_release(&raw);
        (void)ph_fail_memory(error);
        return NULL;
    }
    raw.materials[0] = is_teapot ? glaze() : ph_plain_material();
    ph_model_hashes hashes = hash_mesh(&raw);
    ph_model *model = ph_model_prepare(&raw, worker, error);
    if (model)
        ph_model_set_hashes(model, &hashes);
    ph_worker_destroy(worker);
    return model;
}
