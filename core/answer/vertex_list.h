/* The vertices and primitives that /v1/vertices lists: the request's points, the scene's own, or the scene's cut to the
 * view volume. Cutting keeps the vertices that are inside, in their order, and puts the new ones after them. */
#pragma once

#include "core/answer/setup.h"
#include "core/model/numbering.h"

/* A point at each stage. */
typedef struct {
    ph_vec4 object, world, eye, clip;
    bool is_hidden; /* with its part */
} ph_transformed_vertex;

typedef struct {
    uint64_t corners[3];
    uint64_t source; /* its number in the scene before any cutting */
} ph_primitive;

/* Zero but for `shape` is the start. */
typedef struct {
    ph_shape shape;
    size_t object, index, piece;
    uint64_t source;
} ph_primitive_cursor;

typedef struct ph_new_vertex ph_new_vertex;

typedef struct {
    const ph_setup *setup;
    ph_arena arena;
    uint64_t *starts; /* each object's first vertex, and an end */
    uint64_t vertex_count, primitive_counts[PH_SHAPE_TRIANGLE + 1];
    uint32_t **vertex_parts; /* of each object whose merged mesh is taken apart: the part that each vertex goes with */

    uint32_t *numbers; /* for each of the scene's vertices, its number here or its outcode; NULL unless cut */
    uint32_t *kept;    /* the other way */
    size_t kept_count;
    ph_new_vertex **added;
    size_t added_count, added_capacity;
    void *added_by_place; /* a search tree */
    struct {
        ph_primitive *items;
        size_t count, capacity;
    } pieces[PH_SHAPE_TRIANGLE + 1]; /* what is left of those that cross a side, in their order */
} ph_vertex_list;

/* The list is released even if this fails. */
bool ph_vertex_list_begin(ph_vertex_list *list, const ph_setup *setup, ph_error *error);
bool ph_vertex_list_cut(ph_vertex_list *list, const ph_runner *runner, ph_error *error);
void ph_vertex_list_release(ph_vertex_list *list);

ph_transformed_vertex ph_vertex_list_vertex(const ph_vertex_list *list, uint64_t number);
/* False past the last. */
bool ph_vertex_list_next(const ph_vertex_list *list, ph_primitive_cursor *cursor, ph_primitive *primitive);
