/* A PLY element's records, as text or in either byte order, and the geometry that they make. */
#pragma once

#include "core/formats/ply_header.h"

/* What is drawn of a file, as settled from its header. */
typedef struct {
    ph_ply_header header;
    size_t vertex_count, textured_count; /* the latter, of materials */
    const ph_ply_element *colored;       /* whose colours are used */
    bool has_corner_uvs;
} ph_ply_plan;

enum { PH_PLY_ROWS = 32 };

typedef PH_LIST(double) ph_ply_list;

/* It writes to nothing but itself and its builder. */
typedef struct {
    const ph_ply_plan *plan;
    const ph_ply_element *element;
    ph_builder *builder;
    ph_text text;
    bool has_warned; /* of colours that are not drawn */

    /* The record at hand. Its values are the first row; binary vertices fill many rows at once. */
    size_t record;
    double values[PH_PLY_ROLE_COUNT][PH_PLY_ROWS];
    const uint8_t *list_at; /* the last list's length, in a binary file */
    ph_ply_list indices, uvs, unused;
    PH_LIST(ph_corner) corners;
} ph_ply_reader;

/* At least one; then up to the element's last, or to the first that would start at `stop` or later.
 */
bool ph_ply_read_records(ph_ply_reader *reader, const uint8_t *stop);
void ph_ply_reader_release(ph_ply_reader *reader);

/* Opens the builder's error with the line or byte. */
void ph_ply_locate_error(const ph_ply_reader *reader);
#define ph_ply_fail(reader, ...)                                                                                       \
    (ph_error_set((reader)->builder->error, PH_DAMAGED, NULL, __VA_ARGS__), ph_ply_locate_error(reader), false)
