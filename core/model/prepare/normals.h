/* A normal for every corner: the file's, or one that is smooth over curves, sharp at creases and true on flats. */
#pragma once

#include "core/model/prepare/preparation.h"

typedef struct {
    const ph_adjacency *adjacency;
    const ph_raw_model *raw;
    const uint32_t *triangles; /* the stored triangle of each face */
    ph_fine_normal *normals;   /* with room for one a corner */
    size_t normal_count;
    uint32_t *corner_normals;
} ph_normals;

/* Adds the different normals at a vertex, and gives each corner in its fan one of them. One with an empty fan must be
 * gentle, and gets one normal. */
void ph_find_normals(ph_normals *found, uint32_t vertex);
