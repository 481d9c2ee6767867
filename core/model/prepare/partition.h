/* Deals faces out into clusters. */
#pragma once

#include "core/model/prepare/preparation.h"

/* Its faces are sorted by material, then in Morton order, and have their fans. */
typedef struct {
    ph_adjacency adjacency;
    const ph_raw_model *raw;
    bool has_attributes;
    const uint32_t *triangles;       /* the stored triangle of each face */
    const uint32_t *corner_vertices; /* each corner's shaded vertex, numbered as the adjacency's vertices are */
} ph_unclustered;

/* Each array holds the first cluster's items, then the second's, and so on. */
typedef struct {
    ph_cluster_plan *clusters;
    size_t cluster_count, slot_count;
    uint32_t *faces;
    uint32_t *corner_slots; /* of each face: its corners' slots in the cluster, a byte each */
    uint32_t *corners;      /* of each slot: a corner that has its position, normal and attributes */
} ph_partition;

/* In the adjacency's arena. False if memory runs out. */
bool ph_partition_build(ph_partition *partition, const ph_unclustered *given);
