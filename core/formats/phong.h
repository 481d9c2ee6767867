/* The older formats' materials and colours, and how they become ours. */
#pragma once

#include "core/formats/import.h"

typedef enum {
    PH_PHONG_DIFFUSE,
    PH_PHONG_OPACITY,
    PH_PHONG_BUMP, /* heights, or just as often normals */
    PH_PHONG_NORMAL,
    PH_PHONG_EMISSIVE,
    PH_PHONG_ROUGHNESS,
    PH_PHONG_METALNESS,
    PH_PHONG_MAP_COUNT
} ph_phong_map;

/* Colours are sRGB. A number that the file doesn't give is NaN. */
typedef struct {
    double diffuse[3], specular[3], emissive[3];
    double opacity, shininess, roughness, metalness;
    ph_map maps[PH_PHONG_MAP_COUNT];
} ph_phong;

ph_phong ph_blank_phong(void);
bool ph_phong_convert(ph_import *import, const ph_phong *phong, bool has_vertex_colors, ph_material *material);

/* A map's scale and offset, given for texture coordinates that run up from the image's bottom. */
void ph_place_map(ph_map *map, const double scale[2], const double offset[2]);

/* Makes the mesh's colours linear, from sRGB out of 1, 255 or 65535: the least, from `full` up, that holds them.
 * A negative one is missing. Alpha is out of the same, and ignored if it is 0 throughout. */
void ph_settle_colors(ph_builder *builder, float full);

/* Whether these colours, of four floats each, are all plain white or all plain black, out of 1, 255 or 65535. Exporters
 * write such a layer where nothing was painted, so it gives way to a material, a texture or another layer. */
bool ph_is_blank_color_layer(const float *colors, size_t count);

/* Frees the mesh's colours if they are such a layer. */
void ph_drop_blank_colors(ph_builder *builder);
