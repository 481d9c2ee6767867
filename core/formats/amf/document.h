/* An AMF file as it is parsed: objects of volumes, the materials and textures that they name, and constellations. */
#pragma once

#include "core/formats/polymesh.h"

typedef struct {
    double rgba[4];
    bool is_given;
} ph_amf_color;

/* The textures that hold red, green, blue and alpha, by id. */
typedef struct {
    uint32_t channels[4];
} ph_amf_textures;

/* What only some vertices and triangles have. */
typedef struct {
    size_t number; /* of the vertex or triangle, in its object or volume */
    ph_amf_color color;
    ph_vec3 normal;
    bool is_mapped;
    ph_amf_textures textures;
    double uvs[3][2];
} ph_amf_detail;

typedef struct {
    size_t first, end;
} ph_amf_range;

typedef enum { PH_AMF_OBJECT, PH_AMF_VOLUME, PH_AMF_CONSTELLATION, PH_AMF_INSTANCE, PH_AMF_MATERIAL } ph_amf_kind;

typedef struct ph_amf_item {
    ph_amf_kind kind;
    ph_tree_node node;
    struct ph_amf_item *parent, *first_child, *last_child, *next;
    ph_bytes target; /* the id of an instance's object, or of a volume's or a composite's material */
    ph_amf_color color;
    double share; /* of a composite, which is a child of its material */
    bool is_instanced, is_hidden;
    ph_amf_range numbers, details; /* an object's coordinates, or a volume's corners */
    ph_polymesh mesh;
} ph_amf_item;

typedef struct {
    uint32_t width, height;
    ph_bytes texels; /* a byte each, bottom row first */
    bool is_tiled;
} ph_amf_texture;

typedef struct {
    ph_import *import;
    ph_amf_item root;
    ph_index shapes, materials, textures; /* by id */
    PH_LIST(double) numbers;
    PH_LIST(ph_amf_detail) details;
} ph_amf_document;

bool ph_amf_parse(ph_amf_document *document, ph_bytes bytes);
