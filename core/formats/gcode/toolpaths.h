/* What running G-code leaves behind. Lengths are in millimetres. */
#pragma once

#include "core/formats/import.h"

enum { PH_MOST_TOOLS = 64, PH_MOST_LINE_KINDS = 64 };

typedef struct {
    float x, y, z;
    float width; /* of the bead that ends here, or 0 if the slicer doesn't say */
} ph_waypoint;

/* Moves in a row that extrude, or that cut. */
typedef struct {
    size_t first, count; /* of the waypoints */
    float height;        /* of its bead, down from the nozzle; at first 0 if the slicer doesn't say */
    float width;         /* for waypoints that have none */
    float length, filament;
    uint8_t kind, tool;
} ph_toolpath;

/* What the slicer's comments say. */
typedef struct {
    ph_bytes kinds[PH_MOST_LINE_KINDS]; /* their names; the first has none */
    size_t kind_count;
    uint8_t kind;
    float width, height;
    double filament_diameter; /* or 0 */
    bool is_volumetric;       /* E is in cubic millimetres */
    bool has_begun_layers, has_kind_headings;
    ph_color colors[PH_MOST_TOOLS]; /* with no alpha where none is given */
} ph_slicer_notes;

typedef struct {
    ph_import *import;
    PH_LIST(ph_waypoint) points;
    PH_LIST(ph_toolpath) paths;
    bool extrudes;      /* if not, the paths are cuts */
    size_t early_paths; /* before the slicer's first layer */
    ph_slicer_notes notes;
} ph_toolpaths;

static inline ph_vec3 ph_waypoint_place(const ph_waypoint *point) {
    return (ph_vec3){point->x, point->y, point->z};
}

/* The text after a semicolon, on a line of its own or after a move. */
void ph_read_slicer_note(ph_slicer_notes *notes, ph_bytes comment, bool follows_move);
/* The number of the kind of line with this name, which may be a new one. */
uint8_t ph_line_kind(ph_slicer_notes *notes, ph_bytes name);
/* The word that all slicers' names for such lines come under, or "". */
const char *ph_line_family(ph_bytes name);

bool ph_run_gcode(ph_toolpaths *toolpaths, ph_bytes bytes);

/* Gives every path a height and a width. Returns the usual height of a layer, or 0 with the error set. */
float ph_size_beads(ph_toolpaths *toolpaths);

/* How closely beads follow their paths. */
typedef struct {
    double tolerance; /* how far a waypoint that is left out may lie from the bead */
    double band;      /* the thickness that layers are merged into, or 0 */
    double top;       /* of the print, where the last band ends */
} ph_bead_detail;

size_t ph_count_bead_triangles(const ph_toolpaths *toolpaths, const ph_toolpath *path, const ph_bead_detail *detail);
bool ph_build_bead(const ph_toolpaths *toolpaths, const ph_toolpath *path, const ph_bead_detail *detail,
                   uint32_t material);
