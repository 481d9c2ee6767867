/* A mesh as scene formats hold one: points, polygons that name them, and layers of normals, texture coordinates and
 * colours, each at a rate of its own. It is built vertex by vertex, and a point is split where its corners differ. */
#pragma once

#include "core/formats/tree.h"

typedef struct {
    const double *at;
    size_t count;
} ph_numbers;

typedef enum { PH_PER_POINT, PH_PER_CORNER, PH_PER_POLYGON, PH_PER_MESH } ph_rate;

typedef struct {
    ph_numbers values; /* none: the mesh lacks this layer */
    size_t width;      /* numbers in a value, up to 4 */
    ph_rate rate;
    ph_numbers indices; /* which value each point, corner or polygon has; none: they take them in turn */
} ph_layer;

typedef enum { PH_AS_FACES, PH_AS_POLYLINES, PH_AS_POINTS } ph_polymesh_kind;

/* Colours are linear unless `is_srgb`, and texture coordinates run up from the image's bottom. */
typedef struct {
    ph_polymesh_kind kind;
    ph_numbers points;  /* three for each */
    ph_numbers corners; /* the points' numbers. With a count alone, they are 0, 1, 2 and so on */
    /* Each polygon's count of corners, or else one for all. With neither, a corner below 0 ends a polygon. */
    ph_numbers sizes;
    size_t common_size;
    ph_layer layers[PH_CORNER_CHANNELS];
    const uint32_t *materials; /* for each polygon, where PH_NONE leaves it out; or NULL, and all have `material` */
    uint32_t material;
    double crease_angle; /* in radians. Above 0, a mesh with no normals is smooth where faces meet at less */
    bool is_clockwise, is_srgb;
} ph_polymesh;

/* Zeroed, and counted against --max-unpacked, since a few bytes of a file can ask for many. */
double *ph_take_numbers(ph_import *import, size_t count, ph_numbers *numbers);

/* The nth of them, which may lie past their end. */
static inline double ph_number_or(ph_numbers numbers, size_t n, double fallback) {
    return n < numbers.count ? numbers.at[n] : fallback;
}

static inline ph_vec3 ph_vec3_of(ph_numbers numbers, size_t n) {
    return (ph_vec3){numbers.at[3 * n], numbers.at[3 * n + 1], numbers.at[3 * n + 2]};
}

/* Makes the node a part that draws the mesh, which must last. Nodes with one `key` share their geometry. */
void ph_polymesh_measure(const ph_polymesh *mesh, const void *key, ph_tree_node *node);
bool ph_polymesh_place(ph_import *import, const ph_polymesh *mesh, const ph_mat4 *world);

/* As ph_is_blank_color_layer. */
bool ph_is_blank_layer(const ph_layer *colors);
bool ph_has_alpha(const ph_layer *colors);

/* From a matrix that moves texture coordinates as x and y. */
void ph_transform_map(ph_map *map, const ph_mat4 *matrix);
