/* All that is worked out once for one view, and that its tiles then only read.
 *
 * Raster coordinates are the picture's, x to the right and y down, in 1/256 pixel. A raster depth is above 0 and
 * greater for what is nearer: it is proportional to 1/w in perspective, so a float keeps its relative precision
 * whatever `near` is, and it spans just the scene in a parallel projection. Depth 0 is an empty sample. */
#pragma once

#include "core/pipeline/lighting.h"
#include "core/pipeline/render.h"

enum {
    PH_SUBPIXEL_BITS = 8,
    PH_SUBPIXELS = 1 << PH_SUBPIXEL_BITS,
    PH_TILE_WIDTH = 128,
    PH_TILE_HEIGHT = 64,
    /* Triangles are cut at this many pixels outside the picture. An edge then spans at most 18,432 × 256 units, and
     * its function changes by less than 2³⁰ over a padded tile's 144 + 64 pixels. */
    PH_GUARD_PIXELS = 1024,
    PH_LARGEST_SIDE = 16384,
    /* A sample's id is its cluster's number in the frame, then its triangle's slot in these many bits. */
    PH_SLOT_BITS = 7,
};

/* Not a triangle's id: a line or a point, with the scene's number for its part in the low bits. */
#define PH_LOOSE_ID 0x80000000U

/* Pixels from the top left; the ends are outside. */
typedef struct {
    int x0, y0, x1, y1;
} ph_rect;

static inline ph_rect ph_rect_meet(ph_rect a, ph_rect b) {
    return (ph_rect){PH_MAX(a.x0, b.x0), PH_MAX(a.y0, b.y0), PH_MIN(a.x1, b.x1), PH_MIN(a.y1, b.y1)};
}

static inline ph_rect ph_rect_join(ph_rect a, ph_rect b) {
    return (ph_rect){PH_MIN(a.x0, b.x0), PH_MIN(a.y0, b.y0), PH_MAX(a.x1, b.x1), PH_MAX(a.y1, b.y1)};
}

static inline bool ph_rect_is_empty(ph_rect rect) {
    return rect.x0 >= rect.x1 || rect.y0 >= rect.y1;
}

static inline ph_rect ph_rect_grown(ph_rect area, int by) {
    return (ph_rect){area.x0 - by, area.y0 - by, area.x1 + by, area.y1 + by};
}

static inline size_t ph_rect_size(ph_rect area) {
    return (size_t)(area.x1 - area.x0) * (size_t)(area.y1 - area.y0);
}

static inline size_t ph_rect_index(ph_rect area, int x, int y) {
    return (size_t)(y - area.y0) * (size_t)(area.x1 - area.x0) + (size_t)(x - area.x0);
}

enum { PH_ROW_X, PH_ROW_Y, PH_ROW_DEPTH, PH_ROW_W };

/* An instance as this frame sees it. Its matrices and planes take its mesh's local coordinates. */
typedef struct {
    const ph_instance *instance;
    const ph_mesh *mesh;
    const uint32_t *cap_parts; /* NULL unless it is a section's cap: the part that each triangle closes */
    uint32_t first_cluster;
    ph_mat4 to_eye;
    ph_mat4 to_raster;              /* scaled so that |w| ≤ 1; for a curved projection, to_eye scaled */
    float rows[4][4];               /* to_raster, rounded */
    float eye_rows[3][3];           /* to_eye for directions, scaled to about 1 */
    float normal_rows[3][3];        /* to_eye for normals, likewise */
    ph_vec4 planes[PH_MOST_PLANES]; /* what is kept: its sections first, then the view's planes unless it is curved */
    int plane_count;
    int back_sign;   /* the sign of a back face's raster area. Anticlockwise in the picture is negative */
    int culled_sign; /* the sign that `cull` drops, or 0 */
    float facing;    /* the sign of raster area with which a triangle shows the viewer its front */
} ph_placement;

/* The triangles of one placement that have one material. */
typedef struct {
    uint32_t first_id, end_id;
    const ph_placement *placement;
    const ph_material *material;
    ph_color base;
    int culled_sign;     /* the placement's, or else a one-sided material's */
    bool own_colors;     /* the base map and the vertex colours count */
    bool has_attributes; /* something varies with the mesh's attributes */
    bool see_through;    /* cut out or blended */
} ph_draw_batch;

/* What is left of a cluster that had to be clipped: triangles in raster coordinates. */
typedef struct {
    int32_t x[3][PH_CLUSTER_TRIANGLES], y[3][PH_CLUSTER_TRIANGLES];
    float depth[3][PH_CLUSTER_TRIANGLES];
    int32_t slots[PH_CLUSTER_TRIANGLES];
    int count;
} ph_clipped;

/* A cluster that may be in view. */
typedef struct {
    int16_t x0, y0, x1, y1; /* the pixels that it may touch */
    float nearest;          /* it has no greater depth */
    uint32_t cluster;       /* within its mesh */
    const ph_draw_batch *batch;
    const ph_clipped *clipped; /* if set, drawn in the cluster's place */
} ph_draw;

static inline ph_rect ph_draw_rect(const ph_draw *draw) {
    return (ph_rect){draw->x0, draw->y0, draw->x1, draw->y1};
}

/* For each row of tiles, the draws that touch it, about from near to far. */
typedef struct {
    const ph_draw **draws;
    size_t *starts; /* one for each row, and an end */
} ph_bins;

typedef struct ph_curved ph_curved;
typedef struct ph_lines ph_lines;
typedef struct ph_occlusion ph_occlusion;
typedef struct ph_shadow ph_shadow;
typedef struct ph_splats ph_splats;

typedef struct {
    const ph_isa *isa;
    const ph_deadline *deadline;
    const ph_scene *scene;
    const ph_style *style;
    const ph_view *view;

    ph_rect rect; /* the viewport's share of the picture; tiles are counted from its corner */
    int tile_columns, tile_rows;

    /* Rows x, y, depth and w, and the inverse. For a curved projection, x and y take ndc and there is no inverse. */
    ph_mat4 eye_to_raster, raster_to_eye;
    double ndc_z_at_0, ndc_z_per_depth; /* unless it is curved */
    double curved_depth;                /* if it is curved, raster depth is this over the distance from the eye */
    float to_viewer[3][3]; /* unless it is curved: times (x, y, 1) in pixels, an eye direction back along the ray */

    /* For lines, which work in pixels. */
    ph_mat4 eye_to_picture; /* eye_to_raster, with x and y in pixels */
    double focal_length;    /* pixels for a unit of the eye's x or y, at a w of 1; if curved, for a radian */
    double depth_step[2];   /* see ph_depth_of_pixel */

    ph_placement *placements;
    ph_draw_batch *batches; /* in the order of their ids */
    size_t placement_count, batch_count;
    bool see_through; /* some batch is */
    ph_lighting lighting;

    ph_bins bins;
    ph_curved *curved; /* NULL unless the projection is */
    ph_lines *lines;   /* these are NULL when there is none to draw */
    ph_occlusion *occlusion;
    ph_shadow *shadow;
    ph_splats *splats;
} ph_frame;

static inline bool ph_frame_check_size(const ph_view *view, ph_error *error) {
    return PH_MAX(view->width, view->height) <= PH_LARGEST_SIDE ||
           ph_fail(error, PH_INVALID, view->width > view->height ? "/width" : "/height",
                   "is above %d, the most that can be drawn whatever --max-side is", PH_LARGEST_SIDE);
}

/* The frame lives in the worker's arena. */
bool ph_frame_begin(ph_frame *frame, const ph_runner *runner, const ph_shot *shot, const ph_view *view,
                    ph_error *error);

/* The stages of ph_frame_begin, in their order. */
bool ph_frame_project(ph_frame *frame, ph_arena *arena, ph_error *error);
bool ph_frame_place(ph_frame *frame, const ph_runner *runner, ph_error *error);
bool ph_frame_bin(ph_frame *frame, ph_worker *worker, ph_error *error);

static inline const ph_draw_batch *ph_frame_batch(const ph_frame *frame, uint32_t id) {
    const ph_draw_batch *batch = frame->batches;
    for (size_t count = frame->batch_count; count > 1; count -= count / 2)
        if (batch[count / 2].first_id <= id)
            batch += count / 2;
    return batch;
}

static inline bool ph_is_cap(const ph_placement *placement) {
    return placement->cap_parts;
}

/* The triangle's number in its model, or in its cap. */
static inline uint32_t ph_placement_triangle(const ph_placement *placement, uint32_t id) {
    return placement->instance->first_triangle +
           placement->mesh->triangle_numbers[id - (placement->first_cluster << PH_SLOT_BITS)];
}

/* The scene's number for the part that a point, or an end of a line, belongs to. */
static inline uint32_t ph_placement_loose_part(const ph_placement *placement, const ph_loose_vertex *vertex) {
    const ph_instance *instance = placement->instance;
    const uint32_t *parts = instance->part == PH_NONE ? placement->mesh->loose_parts : NULL;
    return instance->object->first_part + (parts                       ? parts[vertex - placement->mesh->point_vertices]
                                           : instance->part == PH_NONE ? 0
                                                                       : instance->part);
}

/* Of equally near triangles, the one of least rank is seen: one that faces the viewer, and then the first in the scene.
 * The id may be rubbish from a tile's padding. */
uint64_t ph_frame_rank(const ph_frame *frame, uint32_t id);

/* These two serve every projection, in pixels from the picture's top left corner. The unit eye direction of the line of
 * sight there; false where nothing shows. */
bool ph_frame_ray(const ph_frame *frame, double x, double y, ph_vec3 *direction);
/* Where an eye point shows, and its raster depth. */
ph_vec3 ph_frame_picture_point(const ph_frame *frame, ph_vec3 eye);
