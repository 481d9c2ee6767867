/* The KHR_materials extensions that add layers to a material, and where glTF keeps each kind of map. */
#pragma once

#include "core/formats/gltf/document.h"

/* Their factors, brought within their ranges. */
void ph_gltf_read_layers(const cJSON *json, ph_material *material);

/* The textureInfo of a metallic-roughness material, or NULL. */
const cJSON *ph_gltf_find_map(const cJSON *json, ph_map_kind kind);
