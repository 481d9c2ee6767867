/* A DXF being read. Each block that is in use becomes a list of figures once, and those are then placed. */
#pragma once

#include "core/base/matrix.h"
#include "core/formats/dxf/curve.h"

/* A colour is 0xRRGGBB and an opacity is out of 255, or either is one of these. */
enum { PH_DXF_BY_LAYER = -1, PH_DXF_BY_BLOCK = -2, PH_DXF_FOREGROUND = -3 };

typedef struct ph_dxf_layer ph_dxf_layer;

typedef struct {
    ph_dxf_layer *layer;
    int32_t color;
    int16_t opacity;
    int16_t dashed; /* 0 or 1, unless it is by layer or by block */
} ph_dxf_pen;

struct ph_dxf_layer {
    ph_bytes name; /* as it is in the file */
    ph_dxf_pen pen;
    bool is_off, is_frozen;
    uint32_t part; /* PH_NONE until something is drawn on it */
};

typedef struct {
    ph_dxf_cursor entities;
    ph_vec3 base;
    bool is_external;
    enum { PH_DXF_UNREAD, PH_DXF_MEASURING, PH_DXF_MEASURED } state;
    size_t first_figure, end_figure, height;
    double vertices, primitives; /* with those of the blocks within it */
} ph_dxf_block;

typedef struct {
    ph_dxf_block *block;
    ph_mat4 matrix;
    ph_vec3 column_step, row_step;
    int32_t columns, rows;
} ph_dxf_insert;

typedef enum { PH_DXF_PATH, PH_DXF_LOOP, PH_DXF_FACE, PH_DXF_INSERT, PH_DXF_OMISSION } ph_dxf_figure_kind;

typedef struct {
    ph_dxf_pen pen;
    ph_dxf_figure_kind kind;
    uint32_t count; /* of its points. A path of one is a point */
    union {
        size_t first_point;
        const ph_dxf_insert *insert;
        const char *warning; /* given only if the figure would have been seen */
    };
} ph_dxf_figure;

typedef enum { PH_DXF_MODEL_SPACE, PH_DXF_PAPER_SPACE, PH_DXF_BLOCK } ph_dxf_space;

/* A vertex of a polyline. */
typedef struct {
    ph_vec3 at;
    double bulge, start_width, end_width; /* of the stretch that follows it */
} ph_dxf_vertex;

typedef struct {
    ph_import *import;
    ph_bytes code_page;
    ph_index layers, blocks, dashed_line_types, arrow_sizes; /* by name */
    ph_index warnings, materials;
    ph_dxf_layer *layer_zero;
    ph_dxf_points points;
    PH_LIST(ph_dxf_figure) figures;
    double hatching_work; /* so far */
    bool has_paper;       /* something is drawn in paper space */

    /* The entity at hand. */
    ph_dxf_cursor cursor;
    ph_dxf_record record;
    ph_dxf_pen pen;
    ph_mat4 frame;     /* from the coordinates that it is drawn in to its block's */
    ph_vec3 thickness; /* in its block's */
    ph_dxf_points outline;
    PH_LIST(ph_dxf_vertex) vertices;
} ph_dxf_drawing;

/* names.c */

/* Letter case does not matter. */
void *ph_dxf_look_up(const ph_index *index, ph_bytes name);
bool ph_dxf_define(ph_import *import, ph_index *index, ph_bytes name, void *value);
/* In UTF-8, from the drawing's code page and with \U+ escapes undone. */
bool ph_dxf_decode_name(ph_dxf_drawing *drawing, ph_bytes name, ph_bytes *decoded);

/* pen.c */

/* A layer that the table lacks is made. NULL if memory runs out. */
ph_dxf_layer *ph_dxf_layer_named(ph_dxf_drawing *drawing, ph_bytes name);
bool ph_dxf_read_layer(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_pen(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_pen *pen);
int32_t ph_dxf_read_color(ph_dxf_tags tags, int32_t fallback);
/* With nothing left by layer or by block. `outer` is the settled pen of the insert around it. */
ph_dxf_pen ph_dxf_settle_pen(const ph_dxf_drawing *drawing, ph_dxf_pen pen, ph_dxf_pen outer);
bool ph_dxf_material(ph_dxf_drawing *drawing, ph_dxf_pen pen, uint32_t *number);

/* figure.c: these add to the block that is being read, with the pen, the frame and the thickness at hand. */

bool ph_dxf_draw(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind, const ph_vec3 *points, size_t count);
bool ph_dxf_draw_outline(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind);
bool ph_dxf_draw_insert(ph_dxf_drawing *drawing, const ph_dxf_insert *insert);
bool ph_dxf_omit(ph_dxf_drawing *drawing, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The entities, by family. Each is given its record's tags. */

bool ph_dxf_read_entities(ph_dxf_drawing *drawing, ph_dxf_cursor cursor, ph_dxf_space space);
/* The next record, refused if one of its numbers is none. */
bool ph_dxf_next_entity(ph_dxf_drawing *drawing);

bool ph_dxf_read_light_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags);
/* Adds to the outline the polyline whose vertices are among the tags. */
bool ph_dxf_trace_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags);
/* Reads the next record if it is a VERTEX. */
bool ph_dxf_next_vertex(ph_dxf_drawing *drawing, bool *is_found);

bool ph_dxf_read_polyface(ph_dxf_drawing *drawing);
bool ph_dxf_read_polygon_mesh(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_mesh(ph_dxf_drawing *drawing, ph_dxf_tags tags);

bool ph_dxf_read_hatch(ph_dxf_drawing *drawing, ph_dxf_tags tags);

bool ph_dxf_read_insert(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_dimension(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_table(ph_dxf_drawing *drawing, ph_dxf_tags tags);

bool ph_dxf_read_leader(ph_dxf_drawing *drawing, ph_dxf_tags tags);
bool ph_dxf_read_multileader(ph_dxf_drawing *drawing, ph_dxf_tags tags);

/* place.c: reads model space or paper space and the blocks that it uses, and builds them. */
bool ph_dxf_place(ph_dxf_drawing *drawing, ph_dxf_cursor entities, ph_dxf_space space);
