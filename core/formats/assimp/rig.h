/* assimp's skins, morphs and animations. */
#pragma once

#include "core/formats/assimp/library.h"
#include "core/formats/rigger.h"

typedef struct {
    const ph_assimp *assimp;
    ph_rigger rigger;
    ph_index by_address, by_name; /* of the nodes */
} ph_assimp_rig;

/* Notes the nodes, with `root` as the root's matrix, and adds the clips. */
bool ph_assimp_read_clips(ph_assimp_rig *rig, const ph_mat4 *root);

ph_file_node *ph_assimp_node(const ph_assimp_rig *rig, const struct aiNode *node);

/* Takes the mesh's vertices, which are the last ones built, to the model's coordinates. */
bool ph_assimp_place(ph_assimp_rig *rig, const struct aiNode *node, const struct aiMesh *mesh, const ph_mat4 *world,
                     const ph_bound_vertices *vertices, bool *is_mirrored);
