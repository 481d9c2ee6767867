/* Deals an adjacency's faces out into clusters. */
#pragma once

#include "core/base/buffer.h"
#include "core/model/adjacency.h"

typedef struct {
    uint16_t vertex_count, face_count;
} ph_cluster_size;

/* Each array holds the first cluster's items, then the second's, and so on. */
typedef struct {
    ph_cluster_size *sizes;
    size_t cluster_count;
    uint32_t *faces;
    uint32_t *triangles; /* of each face: its corners' slots in the cluster, a byte each */
    uint32_t *corners;   /* of each slot: a corner that has its position, normal and attributes */
} ph_partition;

/* False if memory runs out; release it either way. */
bool ph_partition_build(ph_partition *partition, const ph_adjacency *adjacency);
void ph_partition_release(ph_partition *partition);

/* The edges of each cluster, in the model's form. */
typedef struct {
    ph_cluster_edges *clusters;
    uint32_t *words;
    size_t word_count;
} ph_edge_lists;

/* False if memory runs out; free both scratch arrays either way. */
bool ph_list_edges(ph_edge_lists *lists, const ph_adjacency *adjacency, const ph_partition *partition);

/* Writes a model's clusters and their boxes. */
void ph_write_clusters(const ph_model *model, const ph_adjacency *adjacency, const ph_partition *partition);
