/* X3D and VRML 97 are one graph of nodes in two syntaxes. It is parsed with no schema: a field holds whatever numbers,
 * strings or nodes were written. The names of types and fields are asked for in lower case. */
#pragma once

#include "core/formats/polymesh.h"

typedef struct ph_x3d_node ph_x3d_node;

typedef struct ph_x3d_link {
    ph_x3d_node *node;
    struct ph_x3d_link *next;
} ph_x3d_link;

typedef struct ph_x3d_field {
    ph_bytes name;
    ph_bytes alias;     /* within a prototype: the field of its interface that this one IS */
    ph_numbers numbers; /* true is 1 */
    const char **strings;
    size_t string_count;
    ph_x3d_link *first, *last;
    struct ph_x3d_field *next;
} ph_x3d_field;

typedef struct {
    ph_import *import;
    ph_index files, solids;
    bool has_failed; /* in a function that has no way to say so; the error is set */
    /* Values on their way into a field. */
    PH_LIST(double) numbers;
    PH_LIST(const char *) strings;
} ph_x3d_scene;

typedef struct {
    ph_x3d_scene *scene;
    const char *path;  /* NULL for the model itself */
    ph_x3d_node *root; /* a group */
    ph_index names, prototypes;
    struct ph_x3d_prototype *first_prototype;
    double radians, meters; /* in its units; `meters` is 0 if it doesn't say */
    bool tints_textures;    /* from X3D 4 on */
} ph_x3d_file;

typedef struct ph_x3d_prototype {
    ph_x3d_node *interface; /* its fields are the defaults */
    ph_x3d_node *body;      /* a group; or, for one that is in another file, a node with a url */
    bool is_external;
} ph_x3d_prototype;

struct ph_x3d_node {
    ph_bytes type, name;
    ph_x3d_field *fields;
    ph_x3d_file *file;
    const ph_x3d_prototype *prototype; /* of which it is an instance */
    bool has_aliases;                  /* in it or under it */

    /* What has been made of it. */
    ph_x3d_node *expansion, *copy, *copied_for;
    ph_tree_node *tree_node;
    const struct ph_x3d_geometry *geometry;
    uint32_t materials[2][2]; /* by whether the shape has faces, and colours; 0 until made */
};

/* node.c. Whatever returns a new thing returns NULL on failure. */

ph_x3d_node *ph_x3d_new_node(ph_x3d_file *file, ph_bytes type);
ph_x3d_field *ph_x3d_new_field(ph_x3d_node *node, ph_bytes name);
bool ph_x3d_link_node(ph_x3d_node *owner, ph_x3d_field *field, ph_x3d_node *child);
ph_x3d_field *ph_x3d_find_field(const ph_x3d_node *node, ph_bytes name);
/* The node that a USE names, or NULL after a warning. */
ph_x3d_node *ph_x3d_use(ph_x3d_file *file, ph_bytes name);
bool ph_x3d_define_prototype(ph_x3d_file *file, ph_bytes name, ph_x3d_prototype prototype);
void ph_x3d_set_unit(ph_x3d_file *file, ph_bytes category, double factor);

/* These take a node that may be NULL. A field of a node in another's place is no failure: it is just absent. */

bool ph_x3d_is(const ph_x3d_node *node, const char *types);
const ph_x3d_field *ph_x3d_field_of(const ph_x3d_node *node, const char *name);
ph_numbers ph_x3d_numbers(const ph_x3d_node *node, const char *name);
double ph_x3d_number(const ph_x3d_node *node, const char *name, double fallback);
bool ph_x3d_flag(const ph_x3d_node *node, const char *name, bool fallback);
/* In radians, as is the fallback. */
double ph_x3d_angle(const ph_x3d_node *node, const char *name, double fallback);
ph_vec3 ph_x3d_vector(const ph_x3d_node *node, const char *name, ph_vec3 fallback);
/* The nth of a field's rotations, or its last. */
ph_mat4 ph_x3d_rotation(const ph_x3d_node *node, const char *name, size_t n);
/* The field's first node, expanded. */
ph_x3d_node *ph_x3d_child(const ph_x3d_node *node, const char *name);
void ph_x3d_omit(const ph_x3d_node *node);

/* classic.c and markup.c fill in the file's root. */

bool ph_x3d_parse_classic(ph_x3d_file *file, ph_bytes bytes);
bool ph_x3d_parse_markup(ph_x3d_file *file, ph_bytes bytes);
/* Reads an attribute's text, which is numbers or strings. */
bool ph_x3d_parse_attribute(ph_x3d_file *file, const char *text, ph_x3d_field *field);

/* file.c */

bool ph_x3d_read_file(ph_x3d_scene *scene, const char *path, ph_bytes bytes, ph_x3d_file **file);
/* The first of a node's urls that can be read, and what follows its #. NULL if none can. */
ph_x3d_file *ph_x3d_follow_url(const ph_x3d_node *node, const char **fragment);

/* prototype.c: the node itself, unless it is an instance. NULL if it comes to nothing. */
ph_x3d_node *ph_x3d_expand(ph_x3d_node *node);
