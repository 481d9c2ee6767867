/* What the steps of finding a mesh's edges share. */
#pragma once

#include "core/model/adjacency.h"
#include "core/model/supplements/supplements.h"

/* An edge's flags are its ph_edge_kind plus one, and these. */
enum { PH_SIDE_KIND = 3, PH_SIDE_SAME_WAY = 4, PH_SIDE_BOTH_WAYS = 8, PH_SIDE_BORDER = 16 };

/* The faces are the mesh's triangles, cluster after cluster. An edge has the number of the corner that it leaves. */
typedef struct {
    ph_adjacency adjacency;
    const ph_mesh *mesh;
    bool has_exact_surfaces; /* then the edges between those are sharp, at any angle */
    uint32_t *slots;         /* of each corner: its place among the mesh's cluster vertices */
    uint32_t *slot_vertices; /* of each of those places: the adjacency's vertex */
    uint8_t *flags;          /* one face speaks for an edge; in the others, its flags are 0 */
    uint32_t *across;        /* the third corner of the face on the other side; at a border, of the face itself */
} ph_edge_table;

/* The steps, in order. They return false if memory runs out. */
bool ph_classify_edges(ph_edge_table *table);
bool ph_close_seams(ph_edge_table *table);
bool ph_list_edges(const ph_edge_table *table, ph_mesh_edges *edges, size_t *bytes);

/* The cosine of the angle at which two faces stand round an edge, which is 1 if one lies on the other. */
float ph_wing_cosine(const ph_adjacency *adjacency, uint32_t edge, uint32_t other, bool same_way);
#define PH_SAME_WING_COSINE 0.985F
/* The flags of an edge with just these two faces. */
uint8_t ph_edge_flags(const ph_edge_table *table, uint32_t edge, uint32_t other, bool same_way);

/* In local units: faces this near each other are taken to touch. */
#define PH_SEAM_WIDTH 3e-5F
