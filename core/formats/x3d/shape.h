/* What a Shape is made of: its geometry and its appearance. */
#pragma once

#include "core/formats/x3d/node.h"

typedef struct ph_x3d_geometry {
    ph_polymesh mesh;
    ph_vec3 scale;
    const void *key; /* the same for equal meshes */
} ph_x3d_geometry;

/* Made once for each node. One that can't be drawn has no corners, and gives a warning. NULL on failure. */
const ph_x3d_geometry *ph_x3d_geometry_of(ph_x3d_node *node);
/* Those of a mesh that has none, from its bounding box. */
bool ph_x3d_project_uvs(ph_import *import, ph_polymesh *mesh);

/* These fill in a geometry that is zeroed but for a scale of 1. */
bool ph_x3d_read_elevation_grid(const ph_x3d_node *node, ph_x3d_geometry *geometry);
bool ph_x3d_read_extrusion(const ph_x3d_node *node, ph_x3d_geometry *geometry);
bool ph_x3d_read_solid(const ph_x3d_node *node, ph_x3d_geometry *geometry);
bool ph_x3d_read_round_figure(const ph_x3d_node *node, ph_x3d_geometry *geometry);
bool ph_x3d_read_straight_figure(const ph_x3d_node *node, ph_x3d_geometry *geometry);

/* Sets the mesh's material, and drops colours that give way to it. The appearance may be NULL. */
bool ph_x3d_apply_appearance(ph_import *import, ph_x3d_node *appearance, ph_polymesh *mesh);
