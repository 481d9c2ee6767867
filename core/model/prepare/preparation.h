/* What the steps of preparing a model share.
 *
 * Space is cut into chunks of some thousands of triangles, and each chunk is worked on by one thread, within its cache.
 * A vertex belongs to the chunk that holds its position, and a triangle to the first chunk of its three vertices. The
 * cuts follow from the geometry alone, so the model is the same on any number of threads. */
#pragma once

#include "core/model/adjacency.h"
#include "core/model/model.h"

#include <stdatomic.h>

typedef struct ph_chunk_grid ph_chunk_grid;

/* A position with one of its normals. Those of one position are in a row. */
typedef struct {
    ph_float3 position;
    uint32_t first; /* the number of the first in that row */
    ph_fine_normal normal;
} ph_shaded_vertex;

typedef struct {
    uint32_t material;
    uint16_t vertex_count, face_count;
    uint32_t number; /* within its mesh */
} ph_cluster_plan;

typedef struct {
    uint32_t mesh, number;     /* the second is among its mesh's chunks */
    const ph_chunk_grid *grid; /* NULL if it is the only one */
    /* Stored triangles: its own, and after them the others that touch its vertices. Clustering sorts its own. */
    uint32_t *triangles;
    size_t own_count, count;
    uint32_t first_vertex, vertex_count; /* its shaded vertices */

    /* From clustering. Each array holds the first cluster's items, then the second's, and so on. */
    ph_cluster_plan *clusters; /* from malloc */
    size_t cluster_count;
    uint32_t *slots;        /* each one's shaded vertex, followed by a stored corner if there are attributes */
    uint32_t *corner_slots; /* of each own triangle: its corners' slots, a byte each */
} ph_chunk;

typedef struct {
    ph_raw_model *raw;
    ph_model *model;
    const ph_appearance *lender; /* of the textures, if the raw model has none of its own */
    ph_worker *worker;
    ph_arena arena;
    ph_mesh_record *records;
    size_t mesh_count;
    /* The segments whose geometry mesh m holds are members[member_starts[m]] up to members[member_starts[m + 1]]. */
    uint32_t *members, *member_starts;
    ph_mesh_options options;

    ph_chunk *chunks;
    size_t chunk_count;
    /* Scratch arrays. Where a chunk's share of the last two lies differs from run to run, and decides nothing. */
    uint32_t *corner_vertices; /* the shaded vertex of each stored corner */
    ph_shaded_vertex *vertices;
    uint32_t *cluster_words;
    bool *backed_corners; /* of each stored corner: a face that looks the other way lies on it */
    /* If some triangle is backed at all its corners, the raw model's materials are doubled, and such a one's raised
     * by 1. */
    atomic_bool has_backed;
    atomic_size_t vertex_count, cluster_word_count;
    atomic_bool lacks_memory;
} ph_preparation;

/* The steps, in order. Those that return a bool return false if memory runs out. */
bool ph_plan_parts(ph_preparation *work);
bool ph_measure_extents(ph_preparation *work);
void ph_find_strays(const ph_preparation *work);
bool ph_cut_into_chunks(ph_preparation *work);
void ph_shade_vertices(ph_preparation *work, ph_chunk *chunk, ph_arena *arena);
bool ph_set_backed_apart(ph_preparation *work);
bool ph_number_soup(ph_preparation *work);
void ph_find_clusters(ph_preparation *work, ph_chunk *chunk, ph_arena *arena);
bool ph_number_clusters(ph_preparation *work);
void ph_write_clusters(ph_preparation *work, ph_chunk *chunk, ph_arena *arena);
bool ph_write_loose(const ph_preparation *work, size_t mesh);

/* Local coordinates in the first three lanes. */
typedef float ph_local_lanes __attribute__((vector_size(16)));

uint32_t ph_chunk_at(const ph_chunk_grid *grid, ph_local_lanes position);

/* Of the corners that have fans. */
void ph_find_backed_corners(ph_preparation *work, const ph_chunk *chunk, const ph_adjacency *adjacency);

/* The `width` floats that the file gives a stored corner, or NULL. */
static inline const float *ph_corner_value(const ph_raw_model *raw, const ph_attribute *attribute, size_t width,
                                           uint32_t corner) {
    if (!attribute->values)
        return NULL;
    uint32_t index = (attribute->corners ? attribute->corners : raw->triangles)[corner];
    return index < attribute->count ? attribute->values + width * index : NULL;
}

static inline uint32_t ph_stored_corner(const uint32_t *triangles, uint32_t corner) {
    return 3 * triangles[corner / 3] + corner % 3;
}
