/* The volume within a surface of triangles. */
#pragma once

#include "core/base/vector.h"
#include "core/base/weld.h"

/* Corners at equal positions are one vertex. Begin with ph_surface_start. */
typedef struct {
    ph_weld vertices;
    uint32_t *corners; /* three a face */
    size_t face_count;
} ph_surface;

/* These return false if memory runs out. */
bool ph_surface_start(ph_surface *surface, size_t most_faces, ph_arena *arena);
bool ph_surface_add(ph_surface *surface, const ph_vec3 corners[3]);
/* NaN unless an even number of faces meet at every edge. Faces that are wound the wrong way do no harm. */
bool ph_surface_volume(ph_surface *surface, double *volume);
