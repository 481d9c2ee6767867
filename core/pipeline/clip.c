/* Sutherland and Hodgman's algorithm. A plane in clip coordinates is a plane in local ones, so cutting there is
 * cutting before the division. */
#include "core/pipeline/clip.h"

#include <float.h>

enum { MOST_CORNERS = 3 + PH_MOST_PLANES };

typedef struct {
    ph_vec3 local;
    int32_t x, y; /* these three only once it is known to be inside */
    float depth;
    unsigned outside; /* a bit for each plane */
    bool projected;
} corner;

typedef struct {
    const ph_frame *frame;
    ph_arena *arena;
    ph_draw shared; /* what all its draws share */
    ph_draw *draws;
    int draw_count;
    ph_clipped *clipped;
    ph_rect reach; /* of its triangles so far, in raster coordinates */
} clip_writer;

static double distance_to(ph_vec4 plane, ph_vec3 point) {
    return ph_vec4_dot(plane, ph_vec4_from(point, 1));
}

static int32_t snap(const ph_frame *frame, double coordinate) {
    double most = (PH_MAX(frame->view->width, frame->view->height) + PH_GUARD_PIXELS + 1.0) * PH_SUBPIXELS;
    return (int32_t)floor(fmin(fmax(coordinate, -(PH_GUARD_PIXELS + 1.0) * PH_SUBPIXELS), most) + 0.5);
}

static void project_exactly(const ph_frame *frame, const ph_placement *placement, corner *at) {
    ph_vec3 raster = ph_mat4_point(&placement->to_raster, at->local);
    at->x = snap(frame, raster.x);
    at->y = snap(frame, raster.y);
    at->depth = (float)fmin(fmax(raster.z, FLT_MIN), 1e30);
    at->projected = true;
}

/* Step for step what the rasterizer does, since an unclipped neighbour may share the vertex. */
static void snap_as_kernels_do(const ph_placement *placement, const ph_vertex *vertex, corner *at) {
    float raster[4];
    for (int i = 0; i < 4; i++) {
        const float *row = placement->rows[i];
        raster[i] = (vertex->x * row[0] + vertex->y * row[1]) + (vertex->z * row[2] + row[3]);
    }
    float inverse = 1 / raster[PH_ROW_W];
    float x = raster[PH_ROW_X] * inverse + (PH_SNAP_OFFSET + 0.5F),
          y = raster[PH_ROW_Y] * inverse + (PH_SNAP_OFFSET + 0.5F);
    float most = PH_SNAP_OFFSET + (PH_LARGEST_SIDE + PH_GUARD_PIXELS + 1.0F) * PH_SUBPIXELS;
    at->projected = raster[PH_ROW_W] >= PH_TRUSTED_W && fminf(x, y) > 0 && fmaxf(x, y) < most;
    if (!at->projected)
        return;
    at->x = (int32_t)x - PH_SNAP_OFFSET;
    at->y = (int32_t)y - PH_SNAP_OFFSET;
    at->depth = fmaxf(raster[PH_ROW_DEPTH] * inverse, FLT_MIN);
}

static corner classify(const ph_frame *frame, const ph_placement *placement, const ph_vertex *vertex) {
    corner at = {.local = {vertex->x, vertex->y, vertex->z}};
    for (int i = 0; i < placement->plane_count; i++)
        at.outside |= (unsigned)!(distance_to(placement->planes[i], at.local) >= 0) << i;
    if (!at.outside)
        snap_as_kernels_do(placement, vertex, &at);
    if (!at.outside && !at.projected)
        project_exactly(frame, placement, &at);
    return at;
}

/* Always from the inside end, so that both triangles on an edge get the very same point. */
static corner crossing(ph_vec3 inside, double inside_distance, ph_vec3 outside, double outside_distance) {
    double share = inside_distance / (inside_distance - outside_distance);
    return (corner){.local = ph_vec3_add(inside, ph_vec3_scale(ph_vec3_sub(outside, inside), share))};
}

static int cut(const corner *polygon, int count, ph_vec4 plane, corner *kept) {
    int kept_count = 0;
    for (int i = 0; i < count && kept_count < MOST_CORNERS; i++) {
        ph_vec3 here = polygon[i].local, next = polygon[(i + 1) % count].local;
        double from = distance_to(plane, here), to = distance_to(plane, next);
        if (from >= 0)
            kept[kept_count++] = polygon[i];
        if ((from >= 0) != (to >= 0) && kept_count < MOST_CORNERS)
            kept[kept_count++] = from >= 0 ? crossing(here, from, next, to) : crossing(next, to, here, from);
    }
    return kept_count;
}

static bool open_clipped(clip_writer *writer) {
    if (!(writer->clipped = PH_NEW_ZEROED(writer->arena, ph_clipped, 1)))
        return false;
    writer->reach = (ph_rect){INT32_MAX, INT32_MAX, INT32_MIN, INT32_MIN};
    writer->shared.nearest = 0;
    return true;
}

static ph_rect pixels_touched(const clip_writer *writer, ph_rect reach) {
    ph_rect pixels = {reach.x0 >> PH_SUBPIXEL_BITS, reach.y0 >> PH_SUBPIXEL_BITS, (reach.x1 >> PH_SUBPIXEL_BITS) + 1,
                      (reach.y1 >> PH_SUBPIXEL_BITS) + 1};
    return ph_rect_meet(pixels, writer->frame->rect);
}

static void close_clipped(clip_writer *writer) {
    if (!writer->clipped)
        return;
    ph_rect pixels = pixels_touched(writer, writer->reach);
    ph_draw *draw = &writer->draws[writer->draw_count++];
    *draw = writer->shared;
    draw->x0 = (int16_t)pixels.x0;
    draw->y0 = (int16_t)pixels.y0;
    draw->x1 = (int16_t)pixels.x1;
    draw->y1 = (int16_t)pixels.y1;
    draw->clipped = writer->clipped;
    writer->clipped = NULL;
}

static bool add_triangle(clip_writer *writer, const corner *const corners[3], int slot) {
    ph_rect reach = {corners[0]->x, corners[0]->y, corners[0]->x, corners[0]->y};
    for (int i = 1; i < 3; i++)
        reach = ph_rect_join(reach, (ph_rect){corners[i]->x, corners[i]->y, corners[i]->x, corners[i]->y});
    if (ph_rect_is_empty(pixels_touched(writer, reach)))
        return true;
    if (!writer->clipped && !open_clipped(writer))
        return false;
    ph_clipped *clipped = writer->clipped;
    for (int i = 0; i < 3; i++) {
        clipped->x[i][clipped->count] = corners[i]->x;
        clipped->y[i][clipped->count] = corners[i]->y;
        clipped->depth[i][clipped->count] = corners[i]->depth;
        writer->shared.nearest = PH_MAX(writer->shared.nearest, corners[i]->depth);
    }
    writer->reach = ph_rect_join(writer->reach, reach);
    clipped->slots[clipped->count++] = slot;
    if (clipped->count == PH_CLUSTER_TRIANGLES)
        close_clipped(writer);
    return true;
}

static bool clip_triangle(clip_writer *writer, const corner *const corners[3], int slot) {
    const ph_placement *placement = writer->shared.batch->placement;
    unsigned crossed = corners[0]->outside | corners[1]->outside | corners[2]->outside;
    if (corners[0]->outside & corners[1]->outside & corners[2]->outside)
        return true;
    if (!crossed)
        return add_triangle(writer, corners, slot);
    corner polygons[2][MOST_CORNERS], *polygon = polygons[0];
    int count = 3;
    for (int i = 0; i < count; i++)
        polygon[i] = *corners[i];
    for (; crossed; crossed &= crossed - 1) {
        corner *kept = polygon == polygons[0] ? polygons[1] : polygons[0];
        count = cut(polygon, count, placement->planes[__builtin_ctz(crossed)], kept);
        polygon = kept;
    }
    for (int i = 0; i < count; i++)
        if (!polygon[i].projected)
            project_exactly(writer->frame, placement, &polygon[i]);
    for (int i = 2; i < count; i++)
        if (!add_triangle(writer, (const corner *const[3]){&polygon[0], &polygon[i - 1], &polygon[i]}, slot))
            return false;
    return true;
}

int ph_clip_cluster(const ph_frame *frame, const ph_draw_batch *batch, uint32_t cluster, ph_arena *arena,
                    ph_draw draws[PH_MOST_CLIPPED]) {
    const ph_mesh *mesh = batch->placement->mesh;
    const ph_vertex *vertices = mesh->cluster_vertices + (size_t)cluster * PH_CLUSTER_VERTICES;
    const uint32_t *triangles = mesh->cluster_triangles + (size_t)cluster * PH_CLUSTER_TRIANGLES;
    corner corners[PH_CLUSTER_VERTICES];
    for (int i = 0; i < PH_CLUSTER_VERTICES; i++)
        corners[i] = classify(frame, batch->placement, &vertices[i]);
    clip_writer writer = {
        .frame = frame, .arena = arena, .shared = {.cluster = cluster, .batch = batch}, .draws = draws};
    for (int slot = 0; slot < mesh->clusters[cluster].triangle_count; slot++) {
        const corner *triangle[3];
        for (int i = 0; i < 3; i++)
            triangle[i] = &corners[ph_triangle_corner(triangles[slot], i)];
        if (!clip_triangle(&writer, triangle, slot))
            return -1;
    }
    close_clipped(&writer);
    return writer.draw_count;
}
