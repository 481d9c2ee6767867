/* A mesh's triangles, welded and in spatial order, with who touches whom: what the steps of preparation share. */
#pragma once

#include "core/model/local.h"

typedef struct {
    ph_float3 normal; /* zero if the triangle has no area */
    float area;
} ph_face;

/* An edge's flags are its ph_edge_kind plus one, and these. */
enum { PH_SIDE_KIND = 3, PH_SIDE_SAME_WAY = 4, PH_SIDE_BOTH_WAYS = 8, PH_SIDE_BORDER = 16 };

/* Faces are sorted by material, then in Morton order. Corner k of face f has the number 3f + k. */
typedef struct {
    const ph_raw_model *raw;
    size_t face_count, vertex_count;
    float radius;         /* the model's, in local units */
    ph_float3 *positions; /* all different, in Morton order; some may have no corners */
    ph_face *faces;
    uint32_t *numbers;  /* each face's place in the file */
    uint32_t *vertices; /* of each corner */
    /* The corners at vertex v, ascending, are fans[fan_starts[v]] up to fans[fan_starts[v + 1]]. */
    uint32_t *fan_starts, *fans;

    /* Corners share a normal only if they share a vertex. */
    ph_fine_normal *normals;
    uint32_t *corner_normals;
    size_t normal_count;
    bool *gentle; /* of each vertex: its faces are small, and no two are a crease apart */

    /* Of the edge from each corner to the next. One face speaks for an edge; in the others, its flags are 0. */
    uint8_t *edge_flags;
    uint32_t *across; /* the third corner of the face on the other side; at a border, of the face itself */
} ph_adjacency;

/* The steps, in order. They return false if memory runs out; release the adjacency either way. */
bool ph_adjacency_build(ph_adjacency *adjacency, const ph_raw_model *raw, ph_vec3 centre, double scale, double radius);
bool ph_adjacency_find_normals(ph_adjacency *adjacency);
bool ph_adjacency_find_edges(ph_adjacency *adjacency);
bool ph_adjacency_close_seams(ph_adjacency *adjacency);
/* Frees all that writing clusters has no use for, so that the block can have its memory. */
void ph_adjacency_trim(ph_adjacency *adjacency);
void ph_adjacency_release(ph_adjacency *adjacency);

/* The cosine of 37°: faces that meet more sharply have a crease between them. Ten facets make a round hole. */
#define PH_CREASE_COSINE 0.7986F

/* Whether flats whose normals have this cosine are facets of one curved surface, given the narrower one's width. */
bool ph_facets_blend(const ph_adjacency *adjacency, float cosine, float width);

/* The cosine of the angle at which two faces stand round an edge, which is 1 if one lies on the other. */
float ph_wing_cosine(const ph_adjacency *adjacency, uint32_t edge, uint32_t other, bool same_way);
#define PH_SAME_WING_COSINE 0.985F
/* The flags of an edge with just these two faces. */
uint8_t ph_edge_flags(const ph_adjacency *adjacency, uint32_t edge, uint32_t other, bool same_way);

/* In local units: faces this near each other are taken to touch. */
#define PH_SEAM_WIDTH 3e-5F

static inline ph_float3 ph_corner_position(const ph_adjacency *adjacency, size_t corner) {
    return adjacency->positions[adjacency->vertices[corner]];
}

static inline uint32_t ph_next_corner(uint32_t corner) {
    return corner + 1 - 3 * (corner % 3 / 2);
}

static inline uint32_t ph_previous_corner(uint32_t corner) {
    return corner - 1 + 3 * (corner % 3 == 0);
}

static inline uint32_t ph_face_material(const ph_adjacency *adjacency, size_t face) {
    return adjacency->raw->triangle_materials ? adjacency->raw->triangle_materials[adjacency->numbers[face]] : 0;
}

/* The `width` floats that the file gives a corner, or NULL. */
static inline const float *ph_corner_value(const ph_adjacency *adjacency, const ph_attribute *attribute, size_t width,
                                           uint32_t corner) {
    if (!attribute->values)
        return NULL;
    const uint32_t *indices = attribute->corners ? attribute->corners : adjacency->raw->triangles;
    uint32_t index = indices[3 * (size_t)adjacency->numbers[corner / 3] + corner % 3];
    return index < attribute->count ? attribute->values + width * index : NULL;
}
