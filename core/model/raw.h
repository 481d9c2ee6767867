/* A model as its file gave it, in the file's order: what readers build, and what a ph_model is prepared from. */
#pragma once

#include "core/base/matrix.h"
#include "core/model/material.h"
#include "core/model/rig/rig.h"
#include "core/model/splats.h"
#include "core/model/up.h"

#include <stdlib.h>

/* Values at the corners of triangles. */
typedef struct {
    float *values; /* NULL if the mesh has none */
    size_t count;
    uint32_t *corners; /* three indices a triangle, PH_NONE where a corner has none; NULL: indexed as positions are */
} ph_attribute;

/* A point, or one end of a line. */
typedef struct {
    uint32_t vertex;
    uint8_t color[4]; /* sRGB and alpha, the material's included; all zero if the file gives none */
    int8_t normal[4]; /* x, y, z times 127; zero if the file gives none */
} ph_loose_corner;

static inline void ph_set_loose_normal(ph_loose_corner *corner, const float given[3]) {
    ph_vec3 normal = ph_vec3_scale(ph_vec3_unit((ph_vec3){given[0], given[1], given[2]}), 127);
    if (isfinite(normal.x + normal.y + normal.z)) {
        corner->normal[0] = (int8_t)lround(normal.x);
        corner->normal[1] = (int8_t)lround(normal.y);
        corner->normal[2] = (int8_t)lround(normal.z);
    }
}

typedef struct {
    uint32_t width, height;
    uint8_t *rgba; /* top row first, straight alpha */
} ph_bitmap;

/* How many there are of each, or where a stretch of them starts. */
typedef struct {
    uint64_t vertices, triangles, lines, points;
} ph_counts;

/* A node comes after its parent. */
typedef struct {
    uint32_t parent; /* or PH_NONE */
    uint32_t name;   /* its offset in the model's names; 0 is the empty one */
    ph_mat4 matrix;  /* affine, to its parent's coordinates */
} ph_node;

/* A stretch of the geometry that belongs to one part. It ends where the next segment starts. */
typedef struct {
    ph_counts first;
    uint32_t part;
    /* PH_NONE if its vertices are in the model's coordinates. Else the part is an instance: it draws the geometry of
     * the segment of this number, which is this one or an earlier one, in the coordinates of its own node. */
    uint32_t shared;
} ph_segment;

/* Triangles that each spell out their corners, as nine finite floats. Corners at equal positions are one vertex, and
 * vertices are numbered in the order in which they first come. */
typedef struct {
    const uint8_t *corners; /* of the first triangle; NULL if the model has `positions` and `triangles` instead */
    size_t stride;
    ph_box bounds;
    bool is_mapped;   /* they are a file's own pages, which may be let go of */
    bool is_numbered; /* the vertices' numbers are wanted */
    void *allocation; /* what holds them, if it is the model's to free */
} ph_soup;

/* Every array is from malloc, every index is in range, and every position in use is finite. */
typedef struct {
    ph_vec3 *positions;
    uint32_t *triangles;    /* three vertices each; anticlockwise is the front */
    ph_loose_corner *lines; /* two each */
    ph_loose_corner *points;
    ph_soup soup;
    size_t vertex_count, triangle_count, line_count, point_count;

    ph_attribute normals;  /* 3 floats; zero or not finite counts as none */
    ph_attribute tangents; /* 4 floats, as in glTF */
    ph_attribute uvs[2];   /* 2 floats */
    ph_attribute colors;   /* 4 floats, linear; none is white */
    ph_attribute surfaces; /* 1 float: the number, from 0, of the CAD surface that the vertex lies on */

    ph_splat_word *splats; /* NULL, or a row for each vertex, whose place in it is void; each is then a point */
    size_t splat_words;

    uint32_t *triangle_materials; /* NULL: all have the first */
    ph_material *materials;       /* at least one */
    ph_bitmap *textures;
    size_t material_count, texture_count;

    ph_node *nodes;
    uint32_t *part_nodes; /* the parts are the file's objects, solids or mesh nodes */
    ph_segment *segments; /* in the file's order */
    size_t node_count, part_count, segment_count;
    char *names; /* one after another, each ended by a zero byte */
    size_t name_bytes;
    ph_rig rig;

    char format[16]; /* "obj", "stl", ... */
    char unit[16];   /* "millimeter", "meter", ...; empty if the file doesn't say */
    ph_up up;
    bool is_plan; /* a flat drawing, which is seen from the top unless a request has a camera */
    bool has_frame;
    ph_box frame; /* what lies outside it is stray, and left out when a view is fitted unless the request gives `fit` */
    char **warnings;
    size_t warning_count;
} ph_raw_model;

static inline ph_counts ph_raw_counts(const ph_raw_model *raw) {
    return (ph_counts){raw->vertex_count, raw->triangle_count, raw->line_count, raw->point_count};
}

static inline void ph_raw_model_release(ph_raw_model *raw) {
    const ph_attribute attributes[] = {raw->normals, raw->tangents, raw->uvs[0],
                                       raw->uvs[1],  raw->colors,   raw->surfaces};
    for (size_t i = 0; i < PH_COUNT(attributes); i++) {
        free(attributes[i].values);
        free(attributes[i].corners);
    }
    for (size_t i = 0; i < raw->texture_count; i++)
        free(raw->textures[i].rgba);
    for (size_t i = 0; i < raw->warning_count; i++)
        free(raw->warnings[i]);
    void *arrays[] = {raw->splats,     raw->positions,          raw->triangles, raw->lines,          raw->points,
                      raw->materials,  raw->triangle_materials, raw->textures,  raw->warnings,       raw->nodes,
                      raw->part_nodes, raw->segments,           raw->names,     raw->soup.allocation};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        free(arrays[i]);
    ph_block_release(ph_rig_layout, &raw->rig);
    *raw = (ph_raw_model){0};
}
