/* Deals a surface's faces out into clusters. */
#pragma once

#include "core/base/buffer.h"
#include "core/model/surface.h"

typedef struct {
    uint16_t vertex_count, face_count;
} ph_patch;

/* Each array holds the first patch's items, then the second's, and so on. */
typedef struct {
    ph_patch *patches;
    size_t patch_count;
    uint32_t *faces;
    uint32_t *triangles; /* of each face: its corners' slots in the patch, a byte each */
    uint32_t *corners;   /* of each slot: a corner that has its position, normal and paint */
} ph_partition;

/* False if memory runs out; release it either way. */
bool ph_partition_build(ph_partition *partition, const ph_surface *surface);
void ph_partition_release(ph_partition *partition);

/* Writes a model's clusters, their boxes and their groups. */
void ph_write_clusters(const ph_model *model, const ph_surface *surface, const ph_partition *partition);
