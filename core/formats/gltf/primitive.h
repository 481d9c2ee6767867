/* A glTF mesh's primitives: checked and decoded once, then placed for each instance. */
#pragma once

#include "core/formats/gltf/document.h"
#include "core/formats/rigger.h"

enum { PH_SKIN_SETS = 4 };

typedef enum { PH_POINTS, PH_LINES, PH_LINE_LOOP, PH_LINE_STRIP, PH_TRIANGLES, PH_STRIP, PH_FAN } ph_gltf_mode;

typedef struct {
    const cJSON *json;
    ph_gltf_mode mode;
    ph_gltf_material material;
    ph_stretch swaps; /* in the rig, for its variants */
    ph_accessor positions, channels[PH_CHANNEL_COUNT], joints[PH_SKIN_SETS], weights[PH_SKIN_SETS];
    const uint32_t *indices; /* of its own vertices; NULL if they are taken in order */
    uint32_t *picks;         /* each of its vertices' element in the accessors; NULL if it has them all */
    size_t index_count, vertex_count;
    size_t count; /* of triangles, lines or points */
} ph_gltf_primitive;

static inline size_t ph_gltf_element(const ph_gltf_primitive *primitive, size_t vertex) {
    return primitive->picks ? primitive->picks[vertex] : vertex;
}

bool ph_gltf_read_primitive(ph_gltf *gltf, ph_rigger *rigger, const cJSON *json, ph_gltf_primitive *primitive);

static inline const cJSON *ph_gltf_mappings(const cJSON *primitive) {
    return ph_member(ph_gltf_extension(primitive, "KHR_materials_variants"), "mappings");
}

bool ph_gltf_read_variant_names(ph_gltf *gltf, ph_rigger *rigger);
/* `material` is the primitive's usual one, and comes to ask for the attributes that any of its others need. */
bool ph_gltf_read_variants(ph_gltf *gltf, ph_rigger *rigger, const cJSON *primitive, bool has_vertex_colors,
                           ph_gltf_material *material);

/* As ph_gltf_scale_material. The copy gets swaps of its own, for copies of its replacements. */
bool ph_gltf_scale_variants(ph_gltf *gltf, ph_rigger *rigger, const ph_mat4 *matrix, ph_stretch swaps,
                            uint32_t *material);

typedef struct {
    ph_mat4 matrix;
    ph_rigger *rigger;
    ph_file_node *node;
    ph_stretch joints; /* in the rig; they take the place of `matrix`, for a primitive with weights */
} ph_gltf_placement;

bool ph_gltf_place_primitive(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_placement *placement);
