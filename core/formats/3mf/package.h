/* A 3MF package being read. Its model parts are parsed as the build reaches them. */
#pragma once

#include "core/formats/tree.h"
#include "core/formats/xml.h"

/* How a triangle is coloured. Its values are all colours, or all texture coordinates. */
typedef struct {
    uint32_t material;
    uint32_t values[3];
    uint8_t channel;  /* a ph_channel */
    uint8_t extruder; /* painted on in a slicer, from 1; or 0 */
} ph_3mf_appearance;

/* Triangles in a row that look alike, up to the next stretch's first. */
typedef struct {
    uint32_t first_triangle; /* in its object */
    ph_3mf_appearance appearance;
} ph_3mf_stretch;

typedef struct ph_3mf_part ph_3mf_part;

/* A build item, or an object's component. */
typedef struct {
    ph_mat4 matrix;
    const char *path; /* of another part, or "" */
    uint32_t object;
} ph_3mf_reference;

/* Ranges of the package's lists. */
typedef struct {
    uint32_t id;
    ph_3mf_part *part;
    const char *name;
    size_t first_vertex, vertex_count, first_triangle, triangle_count;
    size_t first_stretch, stretch_count, first_component, component_count;
} ph_3mf_object;

struct ph_3mf_part {
    const ph_archive_entry *entry;
    double meters;            /* its unit */
    ph_index objects, groups; /* by id */
    ph_3mf_object build;      /* its items, as components */
};

typedef struct {
    uint32_t material, value; /* in the mesh */
    ph_color color;
} ph_3mf_property;

/* What a slicer's project says of an object, of a component of one (Bambu, Orca) or of a run of its triangles (Prusa).
 */
typedef struct ph_3mf_volume {
    const char *name; /* or NULL */
    uint32_t first_triangle, last_triangle;
    uint32_t extruder; /* from 1; or 0 */
    bool is_aid;       /* a modifier, a negative volume, or a support blocker or enforcer */
    struct ph_3mf_volume *next_run;
} ph_3mf_volume;

enum { PH_MOST_EXTRUDERS = 64 };

typedef struct {
    ph_import *import;
    ph_archive *zip;
    ph_index parts;   /* by path */
    ph_builder stock; /* every object's vertices and triangles, each numbering its own vertices from 0 */
    PH_LIST(ph_3mf_stretch) stretches;
    PH_LIST(ph_3mf_reference) references;
    PH_LIST(ph_3mf_property) properties;
    PH_LIST(ph_3mf_object *) objects;
    bool has_paint, has_split_paint;
    uint32_t white; /* the material for colours at corners, once there is one */
    ph_index volumes;
    uint32_t filaments[PH_MOST_EXTRUDERS + 1]; /* each extruder's material, if the project gives colours */
} ph_3mf;

static inline ph_bytes ph_3mf_key(const uint32_t *ids, size_t count) {
    return (ph_bytes){(const uint8_t *)ids, count * sizeof *ids};
}

bool ph_3mf_read_part(ph_3mf *package, ph_3mf_part *part);

/* The property groups of the materials extension. `group` is the one whose entries are being read. */
typedef struct ph_3mf_group ph_3mf_group;
bool ph_3mf_read_property(ph_3mf *package, ph_3mf_part *part, ph_3mf_group **group, const char *name,
                          const char **attributes);
ph_3mf_appearance ph_3mf_appearance_of(ph_3mf *package, const ph_3mf_part *part, uint32_t group,
                                       const uint32_t indices[3]);
/* #RRGGBB or #RRGGBBAA. */
bool ph_3mf_color(ph_bytes text, ph_color *color);

bool ph_3mf_read_project(ph_3mf *package);
/* Of an object in the root part, or with `component` not PH_NONE, of that one of its own. NULL if nothing is said. */
const ph_3mf_volume *ph_3mf_volume_of(const ph_3mf *package, uint32_t object, uint32_t component);
/* The extruder that most of a triangle is painted with. */
uint8_t ph_3mf_painted_extruder(ph_3mf *package, const char *code);
