/* A mesh's triangles, welded and in spatial order, with who touches whom: what the steps of preparation share. */
#pragma once

#include "core/model/local.h"

typedef struct {
    ph_float3 normal; /* zero if the triangle has no area */
    float area;
} ph_face;

/* Faces are sorted by material, then along a curve. Corner k of face f has the number 3f + k. */
typedef struct {
    const ph_mesh *mesh;
    size_t face_count, vertex_count;
    float radius;         /* the model's, in local units */
    ph_float3 *positions; /* all different */
    ph_face *faces;
    uint32_t *numbers;  /* each face's place in the file */
    uint32_t *vertices; /* of each corner */
    /* The corners at vertex v, ascending, are fans[fan_starts[v]] up to fans[fan_starts[v + 1]]. */
    uint32_t *fan_starts, *fans;

    /* Corners share a normal only if they share a vertex. */
    ph_fine_normal *normals;
    uint32_t *corner_normals;
    size_t normal_count;
} ph_surface;

/* All but the normals. These return false if memory runs out; release the surface either way. */
bool ph_surface_build(ph_surface *surface, const ph_mesh *mesh, ph_vec3 centre, double scale, double radius);
bool ph_surface_find_normals(ph_surface *surface);
void ph_surface_release(ph_surface *surface);

/* The cosine of 37°: faces that meet more sharply have a crease between them. Ten facets make a round hole. */
#define PH_CREASE_COSINE 0.7986F

/* Whether flats whose normals have this cosine are facets of one curved surface, given the narrower one's width. */
bool ph_facets_blend(const ph_surface *surface, float cosine, float width);

static inline uint32_t ph_next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

static inline uint32_t ph_previous_corner(uint32_t corner) {
    return corner % 3 == 0 ? corner + 2 : corner - 1;
}

static inline uint32_t ph_face_material(const ph_surface *surface, size_t face) {
    return surface->mesh->triangle_materials ? surface->mesh->triangle_materials[surface->numbers[face]] : 0;
}

/* The `width` floats that the file gives a corner, or NULL. */
static inline const float *ph_corner_value(const ph_surface *surface, const ph_attribute *attribute, size_t width,
                                           uint32_t corner) {
    if (!attribute->values)
        return NULL;
    const uint32_t *indices = attribute->corners ? attribute->corners : surface->mesh->triangles;
    uint32_t index = indices[3 * (size_t)surface->numbers[corner / 3] + corner % 3];
    return index < attribute->count ? attribute->values + width * index : NULL;
}
