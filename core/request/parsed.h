/* The inside of a request, for the files that make its answer. Every default is filled in and every rule checked. */
#pragma once

#include "core/pipeline/render.h"
#include "core/request/request.h"
#include "core/scene/selection.h"
#include "core/view/resolve.h"

typedef enum {
    PH_FORMAT_PNG,
    PH_FORMAT_JPEG, /* colour only, as are WebP and SVG */
    PH_FORMAT_WEBP,
    PH_FORMAT_NPY,
    PH_FORMAT_SVG,
    PH_FORMAT_NPZ
} ph_picture_format;

typedef enum { PH_COMPRESSION_FAST, PH_COMPRESSION_SMALL } ph_compression;
typedef enum { PH_PRESET_NONE, PH_PRESET_STUDIO, PH_PRESET_DRAWING } ph_preset;

/* But for a zip, every frame is in colour, and of one size and format. */
typedef enum { PH_PACK_ZIP, PH_PACK_GRID, PH_PACK_APNG, PH_PACK_WEBP, PH_PACK_GIF } ph_pack;

typedef enum { PH_LAYOUT_NONE, PH_LAYOUT_NERF, PH_LAYOUT_COLMAP, PH_LAYOUT_BOP } ph_layout;

typedef enum { PH_TABLE_JSON, PH_TABLE_CSV, PH_TABLE_NPY, PH_TABLE_OBJ, PH_TABLE_PLY } ph_table_format;

/* The stages come first, in order. */
typedef enum {
    PH_FIELD_OBJECT,
    PH_FIELD_WORLD,
    PH_FIELD_EYE,
    PH_FIELD_CLIP,
    PH_FIELD_NDC,
    PH_FIELD_WINDOW,
    PH_FIELD_PIXEL,
    PH_FIELD_OUTCODE,
    PH_FIELD_VISIBLE,
    PH_FIELD_TRIANGLES,
    PH_FIELD_SOURCE,
    PH_FIELD_COUNT
} ph_field;

typedef struct {
    ph_field items[PH_FIELD_COUNT]; /* each once */
    size_t count;
} ph_fields;

static inline bool ph_fields_hold(const ph_fields *fields, ph_field field) {
    for (size_t i = 0; i < fields->count; i++)
        if (fields->items[i] == field)
            return true;
    return false;
}

/* What is asked of one object's parts, or of the whole scene's. */
typedef struct {
    ph_part_list show, hide;
    double explode; /* an object's is NaN unless it is given */
} ph_part_options;

typedef struct {
    double seconds;
    uint64_t is_given;
} ph_moment;

/* What is asked of one object's rig, or of every object's. Zero is nothing. */
typedef struct {
    ph_rig_label animation, variant;
    ph_moment time;
} ph_state_options;

/* One object of the scene. */
typedef struct {
    const char *name; /* NULL: the default model */
    size_t model;     /* its place among ph_request_model_name's, of the outermost request */
    ph_mat4 transform;
    ph_coloring coloring;
    ph_part_options parts;
    ph_state_options state;
} ph_object_spec;

typedef struct {
    const ph_vec4 *points; /* NULL: the scene's own vertices */
    size_t point_count;
    ph_fields fields;
    bool clip;
    ph_table_format format;
    ph_field stage;
} ph_vertices_options;

struct ph_request {
    ph_route route;
    ph_limits limits;

    const ph_object_spec *objects; /* at least one */
    size_t object_count;
    bool has_scene; /* they were given as `scene` */
    ph_part_options parts;
    ph_state_options state;
    ph_coloring coloring;  /* for objects with none of their own */
    bool has_up, has_lens; /* the second: a type of projection was given */
    ph_up up;
    ph_view_spec spec; /* spec.width and spec.height are the picture's */
    bool has_fit, has_view;
    ph_view_spec plan_spec; /* in its place for a flat drawing, unless the request has a view of its own */

    ph_style style; /* with the first of the outputs */
    ph_outputs outputs;
    bool lists_outputs; /* though the list may be of one */
    ph_picture_format format;
    ph_compression compression;
    int quality;
    double depth_scale; /* 0: 65535 / far */
    ph_preset preset;   /* already laid under the other keys */
    ph_sheet sheet;

    const ph_pixel *pixels; /* pick: all within the picture */
    size_t pixel_count;

    /* A batch has views, or a count of them to make. Each view is a whole render request. */
    const ph_request *views;
    size_t view_count;
    int turntable, sphere, hemisphere;
    ph_layout layout;
    int frames; /* steps through a clip, with or without a turntable */
    ph_pack pack;
    double fps; /* 0: not given */

    ph_vertices_options vertices;
    uint64_t offset, limit; /* a page of vertices or of parts */

    /* Of all the above but the limits and the models' names, however it was spelled. A view has none of its own. */
    uint8_t digest[PH_SHA256_BYTES];
    /* Of whether it gives those keys whose defaults some models change. */
    uint8_t givens_digest[PH_SHA256_BYTES];
};

/* Its count is 0 if the camera stands still. */
static inline ph_turn ph_request_turn(const ph_request *request, size_t frame) {
    size_t count = (size_t)request->turntable + (size_t)request->sphere + (size_t)request->hemisphere;
    ph_spread spread = request->sphere       ? PH_SPREAD_SPHERE
                       : request->hemisphere ? PH_SPREAD_HEMISPHERE
                                             : PH_SPREAD_CIRCLE;
    return (ph_turn){count ? frame : 0, count, spread};
}

/* One, unless it is a batch. */
static inline size_t ph_request_frame_count(const ph_request *request) {
    if (request->frames)
        return (size_t)request->frames;
    return request->view_count ? request->view_count : PH_MAX(ph_request_turn(request, 0).count, 1);
}

/* Where a frame's style, size and format are. */
static inline const ph_request *ph_request_frame(const ph_request *request, size_t frame) {
    return request->view_count ? &request->views[frame] : request;
}

/* Says in the error which of a batch's views it is about. */
void ph_blame_view(size_t index, ph_error *error);
