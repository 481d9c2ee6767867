/* Welded triangles, with who touches whom: what normals, clusters and edges are found from. */
#pragma once

#include "core/model/local.h"

typedef struct {
    ph_float3 normal; /* zero if the triangle has no area */
    float area;
} ph_face;

/* Corner k of face f has the number 3f + k. Its maker sets the first group of fields; all arrays are in the arena. */
typedef struct {
    ph_arena *arena;
    size_t face_count, vertex_count;
    float radius; /* the mesh's, in local units */
    const ph_float3 *positions;
    uint32_t *vertices; /* of each corner */

    ph_face *faces;
    bool *gentle;     /* of each vertex: its faces are small, and no two are a crease apart */
    ph_float3 *means; /* of each vertex: the direction of its faces' normals, weighted by area */

    /* The corners at vertex v, ascending, are fans[fan_starts[v]] up to fans[fan_starts[v + 1]]. */
    uint32_t *fan_starts, *fans;
} ph_adjacency;

/* These fill in the other two groups, and return false if memory runs out. The vertices that `skipped` marks, unless it
 * is NULL, get empty fans. */
bool ph_adjacency_measure(ph_adjacency *adjacency);
bool ph_adjacency_find_fans(ph_adjacency *adjacency, const bool *skipped);

/* The cosine of 37°: faces that meet more sharply have a crease between them. Ten facets make a round hole. */
#define PH_CREASE_COSINE 0.7986F
#define PH_GENTLE_COSINE 0.9877F /* 9° */

/* Whether flats whose normals have this cosine are facets of one curved surface, given the narrower one's width. */
static inline bool ph_facets_blend(const ph_adjacency *adjacency, float cosine, float width) {
    if (cosine < PH_CREASE_COSINE)
        return false;
    /* Nobody cuts an arc coarsely whose radius, the width over the angle, is beyond the whole mesh's. */
    return cosine > PH_GENTLE_COSINE || width * width < 2 * (1 - cosine) * 1.2F * adjacency->radius * adjacency->radius;
}

static inline ph_float3 ph_corner_position(const ph_adjacency *adjacency, size_t corner) {
    return adjacency->positions[adjacency->vertices[corner]];
}

static inline uint32_t ph_next_corner(uint32_t corner) {
    return corner + 1 - 3 * (corner % 3 / 2);
}

static inline uint32_t ph_previous_corner(uint32_t corner) {
    return corner - 1 + 3 * (corner % 3 == 0);
}
