/* A glTF file being read. Each of its objects is resolved when it is first needed, and once. */
#pragma once

#include "core/formats/binary.h"
#include "core/formats/texture.h"
#include "core/formats/tree.h"

#include <cJSON.h>

/* One of the file's top-level arrays. cJSON's own look-up by number walks the list. */
typedef struct {
    const char *name;
    const cJSON **items;
    void **resolved; /* what each has been made into, or NULL */
    size_t count;
} ph_gltf_table;

typedef struct {
    ph_import *import;
    const cJSON *root;
    ph_bytes binary; /* a GLB's chunk */
    ph_gltf_table buffers, views, accessors, images, samplers, textures, materials, meshes, skins, nodes, scenes;
    uint32_t white; /* the material for vertex colours alone, once there is one */
} ph_gltf;

/* These take NULL for an object, so that they chain. */
static inline const cJSON *ph_member(const cJSON *object, const char *name) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItemCaseSensitive(object, name) : NULL;
}

static inline const cJSON *ph_gltf_extension(const cJSON *object, const char *name) {
    return ph_member(ph_member(object, "extensions"), name);
}

static inline double ph_member_number(const cJSON *object, const char *name, double fallback) {
    const cJSON *member = ph_member(object, name);
    return member && cJSON_IsNumber(member) ? member->valuedouble : fallback;
}

static inline const char *ph_member_text(const cJSON *object, const char *name) {
    const cJSON *member = ph_member(object, name);
    return member && cJSON_IsString(member) ? member->valuestring : "";
}

/* A count or an offset. One that is no such thing is so large that every check refuses it, yet sums don't overflow. */
size_t ph_member_size(const cJSON *object, const char *name, size_t fallback);

/* Overwrites as many of the `values` as the member's array has. */
void ph_member_numbers(const cJSON *object, const char *name, double *values, size_t count);

/* Makes a table of the array of that name. */
bool ph_gltf_index(ph_gltf *gltf, const cJSON *owner, const char *name, ph_gltf_table *table);

/* The place in `table` that `reference` names. */
bool ph_gltf_number(ph_gltf *gltf, const ph_gltf_table *table, const cJSON *reference, size_t *number);

/* From a data: URI or a file. The bytes are NULL if the file is missing. */
bool ph_gltf_fetch(ph_gltf *gltf, const char *uri, ph_bytes *bytes);
bool ph_gltf_view(ph_gltf *gltf, const cJSON *reference, ph_bytes *bytes);

/* Elements in memory, all within bounds. Zero has none. */
typedef struct {
    const uint8_t *data;
    size_t count, stride, width;
    ph_scalar type;
    bool is_normalized;
} ph_accessor;

/* With no reference, it has no elements. */
bool ph_gltf_accessor(ph_gltf *gltf, const cJSON *reference, ph_accessor *accessor);
/* All but its `data`, for what Draco holds. */
bool ph_gltf_accessor_shape(ph_gltf *gltf, const cJSON *reference, ph_accessor *accessor);

/* 0 for a component that it lacks. */
static inline double ph_accessor_at(const ph_accessor *accessor, size_t element, size_t component) {
    if (component >= accessor->width || element >= accessor->count)
        return 0;
    const uint8_t *at = accessor->data + element * accessor->stride + component * ph_scalar_size(accessor->type);
    if (accessor->type == PH_F32)
        return ph_f32_at(at);
    double value = ph_scalar_at(at, accessor->type);
    return accessor->is_normalized ? PH_MAX(value / ph_scalar_unit(accessor->type), -1) : value;
}

static inline ph_vec3 ph_accessor_vec3(const ph_accessor *accessor, size_t element) {
    return (ph_vec3){ph_accessor_at(accessor, element, 0), ph_accessor_at(accessor, element, 1),
                     ph_accessor_at(accessor, element, 2)};
}

/* Fills items `first` to `end` of `out`, of `width` floats each, from the elements that `picks` names, or else those of
 * the same numbers. All of those must exist. Components that it lacks are left alone. */
void ph_accessor_copy(const ph_accessor *accessor, const uint32_t *picks, size_t first, size_t end, float *out,
                      size_t width);

typedef struct {
    uint32_t number;   /* in the mesh */
    size_t uv_sets[2]; /* the n of each TEXCOORD_n that its maps use */
    size_t uv_set_count;
    bool needs_tangents;
} ph_gltf_material;

bool ph_gltf_read_material(ph_gltf *gltf, const cJSON *reference, bool has_vertex_colors, ph_gltf_material *material);

/* The thickness of glass is scaled with its mesh. For a matrix that is applied to the vertices, `number` may therefore
 * become that of a copy. */
bool ph_gltf_scale_material(ph_gltf *gltf, const ph_mat4 *matrix, uint32_t *number);

/* The pictures that reading this material will ask for. What is wrong with it is left for then. */
bool ph_gltf_queue_maps(ph_gltf *gltf, const cJSON *reference, ph_texture_batch *batch);

/* Expands the default scene into the mesh. */
bool ph_gltf_read_scene(ph_gltf *gltf);
