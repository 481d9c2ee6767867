/* A mesh: geometry in the form in which it is drawn, with a tree of boxes over it. */
#pragma once

#include "core/base/matrix.h"
#include "core/model/block.h"
#include "core/model/cluster.h"
#include "core/model/material.h"
#include "core/model/splats.h"

enum { PH_MOST_MIP_LEVELS = 16 };

/* Level n is max(1, width >> n) by max(1, height >> n), top row first, down to 1×1. A texel is RGBA, red lowest. */
typedef struct {
    uint32_t width, height, level_count;
    uint32_t level_start[PH_MOST_MIP_LEVELS]; /* in texels */
    const uint32_t *texels;
} ph_texture;

/* What all the meshes of a model share. */
typedef struct {
    const ph_material *materials;
    const ph_texture *textures;
    size_t material_count, texture_count;
    bool has_vertex_colors;
} ph_appearance;

/* Where some geometry is. */
typedef struct {
    ph_box box;    /* of the vertices in use */
    double radius; /* of the least sphere about the box's centre that holds them */
} ph_extent;

typedef struct {
    ph_extent extent;
    /* position = centre + scale × local, with local within ±1 and scale a power of two. */
    ph_vec3 centre;
    double scale;

    /* Every triangle is in one cluster. Those that are alike are in a row. Arrays start on 64-byte boundaries. */
    const ph_cluster *clusters;
    size_t first_cluster, cluster_count;    /* within its set */
    const uint32_t *cluster_triangles;      /* PH_CLUSTER_TRIANGLES a cluster */
    const uint32_t *triangle_numbers;       /* likewise: each one's number, from the first of its instance */
    const ph_vertex *cluster_vertices;      /* PH_CLUSTER_VERTICES a cluster */
    const ph_fine_normal *fine_normals;     /* likewise */
    const ph_vertex_attributes *attributes; /* likewise; NULL if there are no textures and no vertex colours */
    const ph_extra_attributes
        *extra_attributes; /* likewise; NULL if no map needs a second set or the file's tangents */

    /* Points, and after them the ends of lines in pairs, with neighbours in a row. */
    const ph_loose_vertex *point_vertices, *line_vertices;
    const uint32_t *loose_parts; /* of each of those; NULL if no mesh has such geometry of several parts */
    size_t point_count, line_count;
    const ph_splat_word *splats; /* NULL, or what is drawn in place of each point */
    size_t splat_words;

    /* A box for each cluster, then each run of points, then each run of line ends, then the tree over them. */
    const ph_local_box *boxes;
    ph_appearance appearance;
} ph_mesh;

static inline bool ph_mesh_is_empty(const ph_mesh *mesh) {
    return !mesh->cluster_count && !mesh->point_count && !mesh->line_count;
}

/* From local coordinates to those that its extent is in. */
static inline ph_mat4 ph_mesh_local_matrix(const ph_mesh *mesh) {
    return ph_mat4_mul(ph_mat4_translation(mesh->centre),
                       ph_mat4_scaling((ph_vec3){mesh->scale, mesh->scale, mesh->scale}));
}

/* The vertex that lies farthest along `direction`, to a float's precision of the mesh's size. It visits few clusters,
 * so fitting a view costs next to nothing. The mesh must not be empty. Given a box, it is one of the vertices within
 * that, if there are any. */
ph_vec3 ph_mesh_support(const ph_mesh *mesh, ph_vec3 direction, const ph_box *within);

/* What is stored of a mesh. Its share of each of its set's arrays follows that of the mesh before. */
typedef struct {
    ph_extent extent;
    ph_vec3 centre;
    double scale;
    uint32_t cluster_count, point_count, line_count, splat_words;
} ph_mesh_record;

typedef struct {
    PH_ARRAY(ph_mesh_record) records;
    PH_ARRAY(ph_local_box) boxes;
    PH_ARRAY(ph_cluster) clusters;
    PH_ARRAY(uint32_t) cluster_triangles, triangle_numbers, loose_parts;
    PH_ARRAY(ph_vertex) cluster_vertices;
    PH_ARRAY(ph_fine_normal) fine_normals;
    PH_ARRAY(ph_vertex_attributes) attributes;
    PH_ARRAY(ph_extra_attributes) extra_attributes;
    PH_ARRAY(ph_loose_vertex) loose_vertices;
    PH_ARRAY(ph_splat_word) splats;
    ph_mesh *meshes; /* one a record, from malloc */
} ph_mesh_set;

extern const ph_block_layout ph_mesh_set_layout;

/* Which of the arrays that a set may lack it has. */
typedef struct {
    bool attributes, extra_attributes, loose_parts;
} ph_mesh_options;

/* Gives a set that has only its records zeroed arrays and its meshes, for its maker to write, casting const away. */
bool ph_mesh_set_allocate(ph_mesh_set *set, ph_mesh_options options, ph_appearance appearance);
/* Whether its arrays are as long as its records say. */
bool ph_mesh_set_adds_up(const ph_mesh_set *set);
/* Fills in one mesh for each record. */
void ph_mesh_set_describe(const ph_mesh_set *set, ph_appearance appearance, ph_mesh *meshes);

/* Completes a cluster whose triangles and used vertices are written: fills its spare slots, and finds its box. */
void ph_mesh_close_cluster(const ph_mesh *mesh, size_t index);
/* Completes a mesh whose clusters are closed and whose loose vertices are written. */
void ph_mesh_write_boxes(const ph_mesh *mesh);
