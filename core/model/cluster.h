/* The form in which triangles are drawn: small patches of one material, each with its own copy of its vertices. */
#pragma once

#include "core/base/common.h"

/* Every cluster has this many slots, so that a triangle's slot alone finds its vertices. Spare triangle slots are zero;
 * spare vertex slots repeat the cluster's first vertex. */
enum { PH_CLUSTER_VERTICES = 64, PH_CLUSTER_TRIANGLES = 128 };

/* A box that holds every vertex, in local coordinates. */
typedef struct {
    float centre[3];
    uint32_t material;
    float half_size[3];
    uint8_t vertex_count, triangle_count;
    uint8_t is_backed, unused; /* other triangles make its back, so it has none to draw */
} ph_cluster;

/* Whether one draw batch can hold both. */
static inline bool ph_clusters_are_alike(const ph_cluster *a, const ph_cluster *b) {
    return a->material == b->material && a->is_backed == b->is_backed;
}

typedef struct {
    float x, y, z; /* local coordinates; equal positions have equal bits in every cluster */
    /* On the side that the triangle's winding calls the front. Signed fields, from the top: x 11 bits, y 11, z 10. They
     * are read with no masking, as (int32_t)n, (int32_t)(n << 11) and (int32_t)(n << 22), each over 2³¹. */
    uint32_t normal;
} ph_vertex;

typedef struct {
    float u, v;
    uint16_t color[4]; /* linear, and alpha */
} ph_vertex_attributes;

typedef struct {
    float u, v;         /* the second set */
    int16_t tangent[4]; /* x, y, z and handedness, times 32767; zero if the file gives none */
} ph_extra_attributes;

/* Where a vertex's normal comes from. */
enum {
    PH_NORMAL_FOUND, /* from the facets */
    PH_NORMAL_GIVEN, /* by the file */
    PH_NORMAL_EXACT, /* from a CAD surface. The values from here up tell a solid's surfaces apart */
};

/* The same normal as the vertex's, times 32767, for the normal pass. */
typedef struct {
    int16_t x, y, z;
    int16_t source;
} ph_fine_normal;

/* An edge is four of its cluster's vertices, six bits each from the lowest: its ends, as its own triangle runs, that
 * triangle's third corner, and the third corner of the triangle across the edge. Then come these flags. */
enum {
    PH_EDGE_FAR = 1 << 24,       /* the fourth vertex is elsewhere: the next word is its place among all the model's */
    PH_EDGE_SAME_WAY = 1 << 25,  /* both triangles run it in one direction */
    PH_EDGE_BOTH_WAYS = 1 << 26, /* it has faces of either winding, so no culling removes it */
};

static inline uint32_t ph_edge_vertex(uint32_t edge, int which) {
    return edge >> (6 * which) & (PH_CLUSTER_VERTICES - 1);
}

/* Sharp edges are creases and borders; a curved one is drawn where it is an outline; a flat one never is. */
typedef enum { PH_EDGE_SHARP, PH_EDGE_CURVED, PH_EDGE_FLAT, PH_EDGE_KINDS } ph_edge_kind;

/* A cluster's edges, kind after kind. An edge between two clusters is in one of them. */
typedef struct {
    uint64_t first_word;
    uint16_t ends[PH_EDGE_KINDS]; /* in words, from the first */
    uint16_t unused;
    /* The faces at its curved edges lean from this axis by an angle of no greater sine. */
    float cone_axis[3], cone_sine;
} ph_cluster_edges;

/* A point, or one end of a line, as it is drawn. */
typedef struct {
    float x, y, z;    /* local coordinates */
    uint8_t color[4]; /* as in ph_loose_corner */
    int8_t normal[4];
} ph_loose_vertex;

/* Loose vertices are boxed in runs of this many. */
enum { PH_RUN_VERTICES = 64 };

typedef struct {
    float min[3], max[3];
} ph_local_box;

/* A triangle is three of its cluster's vertices, a byte each from the lowest, with the file's winding. Its positions
 * alone decide which it starts at, so that a face given twice has the very same depths both times. */
static inline uint32_t ph_triangle_corner(uint32_t triangle, int corner) {
    return triangle >> (8 * corner) & 0xFF;
}
