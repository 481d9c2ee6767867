/* Reading the positions at a mesh's corners, in its local coordinates. */
#pragma once

#include "core/model/prepare/preparation.h"

#include <string.h>

typedef double ph_double_pair __attribute__((vector_size(16)));
typedef float ph_float_pair __attribute__((vector_size(8)));

/* ph_to_local, two coordinates at a time. */
typedef struct {
    ph_double_pair centre[2];
    double inverse_scale;
} ph_localizer;

static inline ph_localizer ph_localizer_for(const ph_mesh_record *mesh) {
    return (ph_localizer){{{mesh->centre.x, mesh->centre.y}, {mesh->centre.z, 0}}, 1 / mesh->scale};
}

static inline ph_local_lanes ph_localize(const ph_localizer *to, ph_double_pair xy, ph_double_pair z) {
    ph_float_pair low = __builtin_convertvector(
        (xy - to->centre[0]) * to->inverse_scale + PH_LOCAL_ROUNDER - PH_LOCAL_ROUNDER, ph_float_pair);
    ph_float_pair high = __builtin_convertvector(
        (z - to->centre[1]) * to->inverse_scale + PH_LOCAL_ROUNDER - PH_LOCAL_ROUNDER, ph_float_pair);
    return __builtin_shufflevector(low, high, 0, 1, 2, 3);
}

static inline ph_local_lanes ph_localize_vertex(const ph_localizer *to, const ph_vec3 *position) {
    return ph_localize(to, (ph_double_pair){position->x, position->y}, (ph_double_pair){position->z, 0});
}

/* Three floats, at any alignment. */
static inline ph_local_lanes ph_localize_floats(const ph_localizer *to, const void *floats) {
    ph_float_pair xy;
    float z;
    memcpy(&xy, floats, sizeof xy);
    memcpy(&z, (const uint8_t *)floats + sizeof xy, sizeof z);
    return ph_localize(to, __builtin_convertvector(xy, ph_double_pair), (ph_double_pair){z, 0});
}

static inline const uint8_t *ph_soup_corner(const ph_soup *soup, size_t triangle, size_t k) {
    return soup->corners + triangle * soup->stride + k * sizeof(ph_float3);
}

/* A chunk's corners, by what the file has for them. Corners that the file gives alike mostly share a source. */
typedef struct {
    uint32_t *of_corners;
    uint32_t *keys; /* of each source: its vertex's number, or in a soup its three floats */
    size_t count;
} ph_corner_sources;

/* Sets the adjacency's vertices and positions. Both return false if memory runs out. */
bool ph_weld_corners(const ph_preparation *work, const ph_chunk *chunk, ph_adjacency *adjacency,
                     ph_corner_sources *sources);

/* For a soup whose numbers are wanted: gives each corner at the chunk's own vertices, in raw->triangles, the first
 * corner that has the very same position in the file. */
bool ph_find_first_corners(const ph_raw_model *raw, const ph_chunk *chunk, const ph_adjacency *adjacency,
                           const ph_corner_sources *sources, const bool *is_foreign);
