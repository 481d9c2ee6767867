/* A PLY file's header: its elements, and what each of their properties means to us. */
#pragma once

#include "core/formats/binary.h"
#include "core/formats/import.h"

typedef enum {
    PH_PLY_OTHER,
    PH_PLY_X,
    PH_PLY_Y,
    PH_PLY_Z,
    PH_PLY_NX,
    PH_PLY_NY,
    PH_PLY_NZ,
    PH_PLY_RED,
    PH_PLY_GREEN,
    PH_PLY_BLUE,
    PH_PLY_ALPHA,
    PH_PLY_SPLAT_RED,
    PH_PLY_SPLAT_GREEN,
    PH_PLY_SPLAT_BLUE,
    PH_PLY_U,
    PH_PLY_V,
    PH_PLY_FROM,
    PH_PLY_TO,
    PH_PLY_TEXTURE,
    PH_PLY_CORNERS, /* this and the next are lists */
    PH_PLY_CORNER_UVS,
    PH_PLY_ROLE_COUNT
} ph_ply_role;

typedef struct {
    ph_bytes name;
    ph_ply_role role;
    ph_scalar type, length_type;
    bool is_list;
} ph_ply_property;

typedef enum { PH_PLY_SKIPPED, PH_PLY_VERTICES, PH_PLY_FACES, PH_PLY_STRIPS, PH_PLY_EDGES } ph_ply_kind;

typedef struct {
    ph_ply_kind kind;
    ph_bytes name;
    size_t count, first_property, property_count, list_count;
    bool has[PH_PLY_ROLE_COUNT];
    bool has_whole_colors;
} ph_ply_element;

typedef struct {
    bool is_text, is_big_endian;
    PH_LIST(ph_ply_element) elements;
    PH_LIST(ph_ply_property) properties;
    PH_LIST(ph_bytes) textures; /* their names, from MeshLab's comments */
} ph_ply_header;

/* Leaves the cursor at the data. Release the header even if this fails. */
bool ph_ply_header_read(ph_import *import, ph_text *text, ph_ply_header *header);
void ph_ply_header_release(ph_ply_header *header);
