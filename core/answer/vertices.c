/* An answer is a header and then sections: in JSON one for each field, and otherwise the rows and the primitives. Each
 * is computed as it is written, a batch at a time, so nothing grows with the model. */
#include "core/answer/vertices.h"

#include "core/answer/columns.h"
#include "core/base/number_text.h"
#include "core/request/keys.h"
#include "core/view/visibility.h"

#include <stdlib.h>
#include <string.h>

enum { PIECE_BYTES = 192 << 10, BATCH = 1024, POINTS_AT_A_TIME = 64, QUICK_VERTICES = 4096, BETWEEN_PAUSES = 16384 };

enum { OBSTACLE_BYTES = 512 };

typedef struct {
    enum { ROWS, FIELD, PRIMITIVES } kind;
    ph_field field;
    ph_shape shape;
} section;

struct ph_vertices {
    const ph_vertices_options *options;
    const ph_view *view;
    ph_vertex_list list;
    ph_visibility *visibility;
    bool begun;
    uint64_t first, count; /* of the page */
    section sections[PH_FIELD_COUNT];
    size_t section_count, section;
    uint64_t written; /* items of this section */
    ph_primitive_cursor cursor;
    bool visible[BATCH];
};

static bool is_mesh(const ph_vertices_options *options) {
    return options->format == PH_TABLE_OBJ || options->format == PH_TABLE_PLY;
}

static void plan_sections(ph_vertices *vertices) {
    const ph_vertices_options *options = vertices->options;
    section *next = vertices->sections;
    for (size_t i = 0; options->format == PH_TABLE_JSON && i < options->fields.count; i++) {
        ph_field field = options->fields.items[i];
        *next++ = (section){field >= PH_FIELD_TRIANGLES ? PRIMITIVES : FIELD, field, PH_SHAPE_TRIANGLE};
    }
    if (options->format != PH_TABLE_JSON)
        *next++ = (section){.kind = ROWS};
    for (ph_shape shape = PH_SHAPE_TRIANGLE; is_mesh(options) && shape >= PH_SHAPE_LINE; shape--)
        *next++ = (section){PRIMITIVES, PH_FIELD_TRIANGLES, shape};
    vertices->section_count = (size_t)(next - vertices->sections);
}

ph_vertices *ph_vertices_create(const ph_setup *setup, ph_error *error) {
    ph_vertices *vertices = calloc(1, sizeof *vertices);
    if (!vertices) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    vertices->options = &setup->request->vertices;
    vertices->view = &setup->views[0];
    plan_sections(vertices);
    if (ph_vertex_list_begin(&vertices->list, setup, error))
        return vertices;
    ph_vertices_release(vertices);
    return NULL;
}

void ph_vertices_release(ph_vertices *vertices) {
    if (vertices)
        ph_vertex_list_release(&vertices->list);
    free(vertices);
}

void ph_vertices_plan(const ph_request *request, ph_model *const *models, ph_answer_facts *facts) {
    static const char *const types[] = {"application/json", "text/csv", "application/x-npy", "model/obj", "text/plain"};
    const ph_vertices_options *options = &request->vertices;
    uint64_t total = options->point_count, taken_apart = 0;
    for (const ph_object_spec *object = request->objects;
         !options->points && object < request->objects + request->object_count; object++) {
        const ph_model *model = models[object->model];
        total += model->vertex_count;
        taken_apart += ph_object_needs(request, object, model) & PH_SUPPLEMENT_BIT(SEPARATED) ? model->vertex_count : 0;
    }
    bool whole = options->clip || taken_apart || ph_fields_hold(&options->fields, PH_FIELD_TRIANGLES);
    bool sighted = ph_fields_hold(&options->fields, PH_FIELD_VISIBLE);
    uint64_t count = PH_MIN(total, whole ? UINT64_MAX : request->limit);
    facts->content_type = types[options->format];
    facts->lane = count > (sighted ? POINTS_AT_A_TIME : QUICK_VERTICES) ? PH_LANE_LONG : PH_LANE_QUICK;
    facts->memory_bytes = PIECE_BYTES + BATCH * PH_VERTEX_TEXT_BYTES +
                          (options->clip * total * 2 + taken_apart) * sizeof(uint32_t) +
                          sighted * ph_frame_instance_count(request, models) * OBSTACLE_BYTES;
}

/* A mesh file can't say null. */
static bool check_mesh(const ph_vertices *vertices, const ph_runner *runner, ph_error *error) {
    for (uint64_t i = 0; i < vertices->count && vertices->options->stage >= PH_FIELD_NDC; i++) {
        if (ph_vertex_list_vertex(&vertices->list, i).clip.w <= 0 && !vertices->options->clip)
            return ph_fail(error, PH_INVALID, "/stage",
                           "%s has no place for vertex %llu, which is not in front of the eye; add clip=true",
                           ph_field_names[vertices->options->stage], (unsigned long long)i);
        if ((i + 1) % BETWEEN_PAUSES)
            continue;
        ph_worker_pause(runner->worker);
        if (!ph_deadline_check(runner->deadline, error))
            return false;
    }
    return true;
}

static bool begin(ph_vertices *vertices, const ph_runner *runner, ph_buffer *out, ph_error *error) {
    const ph_vertices_options *options = vertices->options;
    ph_vertex_list *list = &vertices->list;
    if (options->clip && !ph_vertex_list_cut(list, runner, error))
        return false;
    vertices->first = PH_MIN(list->setup->request->offset, list->vertex_count);
    vertices->count = PH_MIN(list->setup->request->limit, list->vertex_count - vertices->first);
    if (is_mesh(options) && !check_mesh(vertices, runner, error))
        return false;
    /* A file's vertices were rounded to floats; a user's points may come from a picture, snapped to 1/256 pixel. */
    double tolerance = options->points ? 5e-5 : 2e-6;
    if (ph_fields_hold(&options->fields, PH_FIELD_VISIBLE) &&
        !(vertices->visibility = ph_visibility_create(&list->setup->scene, vertices->view, tolerance, &list->arena)))
        return ph_fail_memory(error);
    if (options->format == PH_TABLE_JSON)
        ph_buffer_printf(out, "{\"count\":%llu,\"total\":%llu", (unsigned long long)vertices->count,
                         (unsigned long long)list->vertex_count);
    else
        ph_write_table_header(out, options, list, vertices->count);
    vertices->begun = true;
    return true;
}

static bool is_visible(const ph_vertices *vertices, const ph_transformed_vertex *point) {
    const ph_view *view = vertices->view;
    ph_vec3 eye = ph_vec3_scale(ph_vec4_xyz(point->eye), 1 / point->eye.w);
    return !point->is_hidden && !ph_outcode(point->clip) && point->clip.w > 0 && isfinite(eye.x + eye.y + eye.z) &&
           ph_view_reaches(view, eye) && !ph_visibility_is_blocked(vertices->visibility, eye);
}

static void look(void *context, size_t part, ph_worker *worker) {
    (void)worker;
    ph_vertices *vertices = context;
    for (size_t i = part * POINTS_AT_A_TIME;
         i < (part + 1) * POINTS_AT_A_TIME && vertices->written + i < vertices->count; i++) {
        ph_transformed_vertex point = ph_vertex_list_vertex(&vertices->list, vertices->first + vertices->written + i);
        vertices->visible[i] = is_visible(vertices, &point);
    }
}

/* Each writes one batch, and returns whether the section has ended. */
static bool write_vertices(ph_vertices *vertices, section part, ph_worker *worker, ph_buffer *out) {
    size_t count = PH_MIN(vertices->count - vertices->written, BATCH);
    if (vertices->visibility && (part.kind == ROWS || part.field == PH_FIELD_VISIBLE))
        ph_parallel_for(worker, (count + POINTS_AT_A_TIME - 1) / POINTS_AT_A_TIME, look, vertices);
    for (size_t i = 0; i < count; i++, vertices->written++) {
        char *start = (char *)ph_buffer_reserve(out, PH_VERTEX_TEXT_BYTES), *end = start;
        if (!start)
            return true;
        ph_transformed_vertex point = ph_vertex_list_vertex(&vertices->list, vertices->first + vertices->written);
        if (part.kind == ROWS)
            end = ph_write_vertex_row(end, vertices->view, &point, vertices->visible[i], vertices->options);
        else
            end = ph_write_json_field(stpcpy(end, vertices->written ? "," : ""), vertices->view, &point,
                                      vertices->visible[i], part.field);
        out->size += (size_t)(end - start);
    }
    return vertices->written == vertices->count;
}

static char *write_primitive(char *out, const ph_vertices *vertices, section part, const ph_primitive *primitive) {
    ph_table_format format = vertices->options->format;
    bool json = format == PH_TABLE_JSON, line = part.shape == PH_SHAPE_LINE;
    out = stpcpy(out, json && vertices->written ? "," : "");
    if (part.field == PH_FIELD_SOURCE)
        return ph_print_integer(out, primitive->source);
    out = stpcpy(out, json ? "[" : format == PH_TABLE_OBJ ? (line ? "l " : "f ") : (line ? "" : "3 "));
    for (size_t i = 0; i < part.shape; i++) {
        out = ph_print_integer(out, primitive->corners[i] + (format == PH_TABLE_OBJ));
        *out++ = json ? ',' : ' ';
    }
    out[-1] = json ? ']' : '\n';
    return out;
}

static bool write_primitives(ph_vertices *vertices, section part, ph_buffer *out) {
    if (!vertices->written)
        vertices->cursor = (ph_primitive_cursor){.shape = part.shape};
    uint64_t total = vertices->list.primitive_counts[part.shape];
    for (size_t i = 0; i < BATCH && vertices->written < total; i++, vertices->written++) {
        char *start = (char *)ph_buffer_reserve(out, PH_VERTEX_TEXT_BYTES);
        ph_primitive primitive;
        if (!start || !ph_vertex_list_next(&vertices->list, &vertices->cursor, &primitive))
            return true;
        out->size += (size_t)(write_primitive(start, vertices, part, &primitive) - start);
    }
    return vertices->written == total;
}

static void write_batch(ph_vertices *vertices, ph_worker *worker, ph_buffer *out) {
    section part = vertices->sections[vertices->section];
    bool json = vertices->options->format == PH_TABLE_JSON;
    if (json && !vertices->written)
        ph_buffer_printf(out, ",\"%s\":[", ph_field_names[part.field]);
    if (!(part.kind == PRIMITIVES ? write_primitives(vertices, part, out)
                                  : write_vertices(vertices, part, worker, out)))
        return;
    vertices->written = 0;
    vertices->section++;
    while (!json && vertices->section < vertices->section_count &&
           !vertices->list.primitive_counts[vertices->sections[vertices->section].shape])
        vertices->section++;
    ph_buffer_text(out, !json ? "" : vertices->section < vertices->section_count ? "]" : "]}\n");
}

bool ph_vertices_next(ph_vertices *vertices, const ph_runner *runner, ph_buffer *out, bool *done, ph_error *error) {
    size_t start = out->size;
    if (!vertices->begun && !begin(vertices, runner, out, error))
        return false;
    while (vertices->section < vertices->section_count && out->size - start < PIECE_BYTES && !out->failed) {
        write_batch(vertices, runner->worker, out);
        ph_worker_pause(runner->worker);
        if (!ph_deadline_check(runner->deadline, error))
            return false;
    }
    *done = vertices->section == vertices->section_count;
    return !out->failed || ph_fail_memory(error);
}
