/* The models that need no file. */
#include "core/model/model.h"
#include "core/model/teapot.h"

#include <string.h>

const char *const ph_builtin_names[] = {"teapot", "cube", NULL};

/* Bits 0, 1 and 2 of a vertex's number say whether x, y and z are positive, and whether it has red, green and blue. */
static bool make_cube(ph_mesh *mesh) {
    static const uint32_t triangles[] = {1, 3, 7, 1, 7, 5, 0, 4, 6, 0, 6, 2, 2, 6, 7, 2, 7, 3,
                                         0, 1, 5, 0, 5, 4, 4, 5, 7, 4, 7, 6, 0, 2, 3, 0, 3, 1};
    mesh->positions = calloc(8, sizeof *mesh->positions);
    mesh->colors.values = calloc(8, 4 * sizeof(float));
    mesh->triangles = malloc(sizeof triangles);
    if (!mesh->positions || !mesh->colors.values || !mesh->triangles)
        return false;
    for (int i = 0; i < 8; i++) {
        mesh->positions[i] = (ph_vec3){i & 1 ? 1 : -1, i & 2 ? 1 : -1, i & 4 ? 1 : -1};
        for (int channel = 0; channel < 4; channel++)
            mesh->colors.values[4 * i + channel] = (float)((i | 8) >> channel & 1);
    }
    memcpy(mesh->triangles, triangles, sizeof triangles);
    mesh->vertex_count = mesh->colors.count = 8;
    mesh->triangle_count = 12;
    return true;
}

static ph_material glaze(void) {
    ph_material material = ph_plain_material();
    material.base = (ph_color){ph_srgb_to_linear(0.16), ph_srgb_to_linear(0.56), ph_srgb_to_linear(0.62), 1};
    material.roughness = 0.28F;
    return material;
}

/* With no file to hash, the shape and the material stand for one. */
static ph_model_hashes hash_mesh(const ph_mesh *mesh) {
    ph_model_hashes hashes;
    ph_hasher context = ph_hasher_start();
    ph_hasher_add(&context, mesh->positions, mesh->vertex_count * sizeof *mesh->positions);
    ph_hasher_add(&context, mesh->triangles, 3 * mesh->triangle_count * sizeof *mesh->triangles);
    ph_hasher_add(&context, mesh->materials, sizeof *mesh->materials);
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
    ph_mesh mesh = {
        .materials = malloc(sizeof(ph_material)), .material_count = 1, .format = "builtin", .part_count = 1};
    if (!mesh.materials || !(is_teapot ? ph_make_teapot(&mesh) : make_cube(&mesh))) {
        ph_mesh_release(&mesh);
        (void)ph_fail_memory(error);
        return NULL;
    }
    mesh.materials[0] = is_teapot ? glaze() : ph_plain_material();
    ph_model_hashes hashes = hash_mesh(&mesh);
    return ph_model_prepare(&mesh, &hashes, error);
}
