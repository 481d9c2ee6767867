#include "core/section/section.h"

#include "core/base/clipping.h"
#include "core/model/local.h"
#include "core/section/slice.h"

#include <string.h>

#define ON_THE_LINE 1e-3 /* grid steps */

/* The cap's mesh as it grows, plane by plane. No vertex is shared; preparing the model welds them. */
typedef struct {
    const ph_section *section;
    ph_buffer positions, normals, colors, triangles, parts, lines;
    const ph_instance *instance;
    bool falling;
    uint32_t vertex_count;

    ph_cut_frame frame;
    ph_vec4 others[PH_MOST_SECTIONS]; /* the other planes, for (x, y, 0) in the frame */
    size_t other_count;
} cap_builder;

static uint32_t add_vertex(cap_builder *b, ph_vec3 flat, ph_color color) {
    const ph_cut_frame *frame = &b->frame;
    ph_vec3 world =
        ph_vec3_add(frame->origin, ph_vec3_add(ph_vec3_scale(frame->across, flat.x), ph_vec3_scale(frame->up, flat.y)));
    ph_float3 normal = ph_float3_narrow(frame->outwards);
    ph_buffer_append(&b->positions, &world, sizeof world);
    ph_buffer_append(&b->normals, &normal, sizeof normal);
    ph_buffer_append(&b->colors, &color, sizeof color);
    return b->vertex_count++;
}

static double height_over(ph_vec4 plane, ph_vec3 flat) {
    return ph_vec4_dot(plane, ph_vec4_from(flat, 1));
}

static void add_line(cap_builder *b, ph_vec3 from, ph_vec3 to, ph_cut_line kind) {
    double span[2] = {0, 1};
    for (size_t i = 0; i < b->other_count; i++)
        if (!ph_keep_positive(span, height_over(b->others[i], from) + ON_THE_LINE,
                              height_over(b->others[i], to) + ON_THE_LINE))
            return;
    for (int end = 0; end < 2 && b->section->hatch_spacing > 0; end++) {
        ph_loose_corner corner = {.vertex = add_vertex(b, ph_vec3_between(from, to, span[end]), (ph_color){0}),
                                  .color = {(uint8_t)kind}};
        ph_buffer_append(&b->lines, &corner, sizeof corner);
    }
}

static void outline_fold(cap_builder *b, ph_vec3 from, ph_vec3 to) {
    for (size_t i = 0; i < b->other_count; i++)
        if (fmax(fabs(height_over(b->others[i], from)), fabs(height_over(b->others[i], to))) < ON_THE_LINE)
            add_line(b, from, to, PH_CUT_OUTLINE);
}

static ph_vec3 lifted(ph_flat_point point) {
    return (ph_vec3){point.x, point.y, 0};
}

static void add_triangle(void *context, const ph_flat_point corners[3], ph_cut_source source) {
    cap_builder *b = context;
    ph_polygon polygon = {{lifted(corners[0]), lifted(corners[1]), lifted(corners[2])}, 3};
    for (size_t i = 0; i < b->other_count; i++)
        ph_polygon_cut(&polygon, b->others[i]);
    uint32_t first = b->vertex_count;
    for (int i = 0; i < polygon.count; i++) {
        uint32_t last = add_vertex(b, polygon.corners[i], source.color);
        if (i < 2)
            continue;
        ph_buffer_append(&b->triangles, (uint32_t[]){first, last - 1, last}, 3 * sizeof last);
        ph_buffer_append(&b->parts, &source.part, sizeof source.part);
    }
    for (int i = 0; i < polygon.count; i++)
        outline_fold(b, polygon.corners[i], polygon.corners[(i + 1) % polygon.count]);
}

static void hatch(cap_builder *b, const ph_trapezoid *t) {
    double spacing = b->section->hatch_spacing / b->frame.unit;
    for (int64_t row = (int64_t)ceil(t->y[0] / spacing - 0.5); ((double)row + 0.5) * spacing < t->y[1]; row++) {
        double y = ((double)row + 0.5) * spacing, share = (y - t->y[0]) / (t->y[1] - t->y[0]);
        add_line(b, (ph_vec3){t->left[0] + (t->left[1] - t->left[0]) * share, y, 0},
                 (ph_vec3){t->right[0] + (t->right[1] - t->right[0]) * share, y, 0}, PH_CUT_HATCH);
    }
}

/* False if a parallel plane leaves nothing of this one's cap. */
static bool meet_other_planes(cap_builder *b, size_t own) {
    const ph_cut_frame *frame = &b->frame;
    b->other_count = 0;
    for (size_t i = 0; i < b->section->plane_count; i++) {
        ph_vec4 plane = b->section->planes[i];
        ph_vec3 normal = ph_vec4_xyz(plane);
        double size = ph_vec3_length(normal) * frame->unit;
        ph_vec4 flat = {ph_vec3_dot(normal, frame->across) / size, ph_vec3_dot(normal, frame->up) / size, 0,
                        height_over(plane, frame->origin) / size};
        if (hypot(flat.x, flat.y) > 1e-9)
            b->others[b->other_count++] = flat;
        else if (i != own && flat.w < (i < own ? 1 : -1))
            return false;
    }
    return true;
}

static bool fill(cap_builder *b, const ph_cut_piece *pieces, size_t count, ph_arena *arena, ph_error *error) {
    ph_loops loops;
    ph_buffer swept = {0};
    bool ok = (ph_find_loops(&loops, pieces, count, arena) || ph_fail_memory(error)) &&
              ph_sweep_loops(&loops, &swept, arena, b->section->deadline, error);
    const ph_trapezoid *trapezoids = (const ph_trapezoid *)swept.data;
    size_t trapezoid_count = swept.size / sizeof *trapezoids;
    ok = ok && (ph_triangulate(trapezoids, trapezoid_count, arena, add_triangle, b) || ph_fail_memory(error));
    for (size_t i = 0; ok && b->section->hatch_spacing > 0 && i < trapezoid_count; i++)
        hatch(b, &trapezoids[i]);
    for (size_t i = 0; ok && i < count; i++)
        add_line(b, lifted(pieces[i].ends[0]), lifted(pieces[i].ends[1]), PH_CUT_OUTLINE);
    ph_buffer_release(&loops.pieces);
    ph_buffer_release(&swept);
    return ok;
}

static bool cap_plane(cap_builder *b, size_t plane, ph_arena *arena, ph_error *error) {
    if (!ph_cut_frame_for(&b->frame, b->instance, b->section->planes[plane], b->falling) ||
        !meet_other_planes(b, plane))
        return true;
    ph_buffer pieces = {0};
    ph_arena checkpoint = *arena;
    ph_slice(b->instance, b->section->planes[plane], &b->frame, &pieces);
    bool ok = pieces.failed ? ph_fail_memory(error)
                            : !pieces.size || fill(b, (const ph_cut_piece *)pieces.data,
                                                   pieces.size / sizeof(ph_cut_piece), arena, error);
    ph_arena_rewind(arena, checkpoint);
    ph_buffer_release(&pieces);
    return ok && ph_deadline_check(b->section->deadline, error);
}

/* The mesh takes the builder's arrays over. */
static ph_raw_model raw_from(const cap_builder *b) {
    return (ph_raw_model){
        .positions = (ph_vec3 *)b->positions.data,
        .triangles = (uint32_t *)b->triangles.data,
        .lines = (ph_loose_corner *)b->lines.data,
        .vertex_count = b->vertex_count,
        .triangle_count = b->triangles.size / (3 * sizeof(uint32_t)),
        .line_count = b->lines.size / (2 * sizeof(ph_loose_corner)),
        .normals = {(float *)b->normals.data, b->vertex_count, NULL},
        .colors = {(float *)b->colors.data, b->vertex_count, NULL},
    };
}

static bool prepare_cap(ph_raw_model *raw, const ph_buffer *parts, ph_worker *worker, ph_cap *cap, ph_error *error) {
    if (!(raw->materials = malloc(sizeof *raw->materials)))
        return ph_fail_memory(error);
    raw->material_count = 1;
    raw->materials[0] = ph_plain_material();
    raw->materials[0].roughness = 0.8F;
    uint32_t *kept = PH_NEW(ph_worker_arena(worker), uint32_t, raw->triangle_count + 1);
    if (!kept)
        return ph_fail_memory(error);
    cap->parts = parts->size ? memcpy(kept, parts->data, parts->size) : kept;
    ph_model *model = ph_model_prepare(raw, worker, error);
    return model &&
           ((cap->instance.mesh = ph_model_move_mesh(model, ph_worker_arena(worker))) || ph_fail_memory(error));
}

bool ph_find_cap(const ph_section *section, const ph_instance *instance, bool falling, ph_worker *worker, ph_cap *cap,
                 ph_error *error) {
    *cap = (ph_cap){.instance = {.object = instance->object,
                                 .transform = ph_mat4_identity(),
                                 .part = instance->part,
                                 .has_color = instance->has_color,
                                 .color = instance->color}};
    cap_builder b = {.section = section, .instance = instance, .falling = falling};
    bool ok = true;
    for (size_t plane = 0; ok && plane < section->plane_count; plane++)
        ok = cap_plane(&b, plane, ph_worker_arena(worker), error);
    if (ok && (b.positions.failed || b.normals.failed || b.colors.failed || b.triangles.failed || b.parts.failed ||
               b.lines.failed))
        ok = ph_fail_memory(error);
    ph_raw_model raw = raw_from(&b);
    if (ok && raw.triangle_count + raw.line_count > 0)
        ok = prepare_cap(&raw, &b.parts, worker, cap, error);
    ph_raw_model_release(&raw);
    ph_buffer_release(&b.parts);
    return ok;
}
