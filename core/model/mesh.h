/* A model as its file gave it, in the file's order: what readers build, and what a ph_model is prepared from. */
#pragma once

#include "core/base/vector.h"
#include "core/model/material.h"

#include <stdlib.h>

typedef enum { PH_UP_Y, PH_UP_Z } ph_up;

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

typedef struct {
    uint32_t width, height;
    uint8_t *rgba; /* top row first, straight alpha */
} ph_bitmap;

/* Every array is from malloc, every index is in range, and every position in use is finite. */
typedef struct {
    ph_vec3 *positions;
    uint32_t *triangles;    /* three vertices each; anticlockwise is the front */
    ph_loose_corner *lines; /* two each */
    ph_loose_corner *points;
    size_t vertex_count, triangle_count, line_count, point_count;

    ph_attribute normals;  /* 3 floats; zero or not finite counts as none */
    ph_attribute tangents; /* 4 floats, as in glTF */
    ph_attribute uvs[2];   /* 2 floats */
    ph_attribute colors;   /* 4 floats, linear; none is white */

    uint32_t *triangle_materials; /* NULL: all have the first */
    ph_material *materials;       /* at least one */
    ph_bitmap *textures;
    size_t material_count, texture_count;

    char format[16]; /* "obj", "stl", ... */
    char unit[16];   /* "millimeter", "meter", ...; empty if the file doesn't say */
    ph_up up;
    bool without_edges; /* its edges will never be drawn, so they needn't be found */
    size_t part_count;  /* the file's objects, solids or mesh nodes */
    char **warnings;
    size_t warning_count;
} ph_mesh;

static inline void ph_mesh_release(ph_mesh *mesh) {
    const ph_attribute attributes[] = {mesh->normals, mesh->tangents, mesh->uvs[0], mesh->uvs[1], mesh->colors};
    for (size_t i = 0; i < PH_COUNT(attributes); i++) {
        free(attributes[i].values);
        free(attributes[i].corners);
    }
    for (size_t i = 0; i < mesh->texture_count; i++)
        free(mesh->textures[i].rgba);
    for (size_t i = 0; i < mesh->warning_count; i++)
        free(mesh->warnings[i]);
    void *arrays[] = {mesh->positions, mesh->triangles,          mesh->lines,    mesh->points,
                      mesh->materials, mesh->triangle_materials, mesh->textures, mesh->warnings};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        free(arrays[i]);
    *mesh = (ph_mesh){0};
}
