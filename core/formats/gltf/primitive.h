/* A glTF mesh's primitives: checked and decoded once, then placed for each instance. */
#pragma once

#include "core/formats/gltf/document.h"

enum { PH_SKIN_SETS = 4 };

typedef enum { PH_POINTS, PH_LINES, PH_LINE_LOOP, PH_LINE_STRIP, PH_TRIANGLES, PH_STRIP, PH_FAN } ph_gltf_mode;

typedef struct {
    const cJSON *json;
    ph_gltf_mode mode;
    ph_gltf_material material;
    ph_accessor positions, channels[PH_CHANNEL_COUNT], joints[PH_SKIN_SETS], weights[PH_SKIN_SETS];
    const uint32_t *indices; /* of its own vertices; NULL if they are taken in order */
    uint32_t *picks;         /* each of its vertices' element in the accessors; NULL if it has them all */
    size_t index_count, vertex_count;
    size_t count; /* of triangles, lines or points */
} ph_gltf_primitive;

static inline size_t ph_gltf_element(const ph_gltf_primitive *primitive, size_t vertex) {
    return primitive->picks ? primitive->picks[vertex] : vertex;
}

bool ph_gltf_read_primitive(ph_gltf *gltf, const cJSON *json, ph_gltf_primitive *primitive);

typedef struct {
    ph_mat4 matrix;
    const ph_mat4 *joints; /* to the world, in place of `matrix`, for a primitive with weights */
    size_t joint_count;
    const cJSON *morph_weights;
} ph_gltf_pose;

bool ph_gltf_place_primitive(ph_gltf *gltf, const ph_gltf_primitive *primitive, const ph_gltf_pose *pose);
