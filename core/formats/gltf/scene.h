/* The default scene, being read. */
#pragma once

#include "core/formats/gltf/primitive.h"

typedef struct ph_gltf_node {
    ph_tree_node tree; /* first, so that a child in the tree is a node too */
    ph_file_node rigged;
    const cJSON *json;
    struct ph_gltf_node *next_reached;
    bool is_reached; /* it is in the scene, and visible */
    const struct ph_gltf_mesh *mesh;
    ph_accessor translations, rotations, scales; /* of its instances, if it has any */
} ph_gltf_node;

typedef struct {
    ph_gltf *gltf;
    ph_rigger rigger;
    ph_gltf_node *nodes;
} ph_gltf_scene;

static inline ph_bytes ph_gltf_name(const cJSON *json) {
    return ph_bytes_of(ph_member_text(json, "name"));
}

/* Puts the weights of the node's morph targets in the rig, if they aren't yet. `mesh` is its mesh's JSON. */
bool ph_gltf_read_weights(ph_gltf_scene *scene, ph_gltf_node *node, const cJSON *mesh);

bool ph_gltf_read_clips(ph_gltf_scene *scene);
bool ph_gltf_read_lights_and_cameras(ph_gltf_scene *scene);
