#include "core/formats/ply_records.h"

#include "core/base/buffer.h"
#include "core/formats/phong.h"

/* The first spherical harmonic, by which a Gaussian splat's colour is stored. */
#define SPLAT_SCALE 0.28209479177387814

void ph_ply_locate_error(const ph_ply_reader *reader) {
    const ph_text *text = &reader->text;
    ph_error *error = reader->builder->error;
    bool is_text = reader->plan->header.is_text;
    ph_error_set(error, PH_DAMAGED, NULL, "%s %zu: %s", is_text ? "line" : "byte",
                 is_text ? ph_text_line_number(text) : (size_t)(text->at - text->start), error->detail);
}

static bool fail_at_end(const ph_ply_reader *reader) {
    return ph_ply_fail(reader, "the file ends at %.*s %zu of the %zu that its header counts",
                       PH_QUOTE(reader->element->name), reader->record + 1, reader->element->count);
}

static double swapped_scalar_at(const uint8_t *at, ph_scalar type) {
    size_t size = ph_scalar_size(type);
    uint8_t swapped[8] = {0};
    for (size_t i = 0; i < size; i++)
        swapped[i] = at[size - 1 - i];
    return ph_scalar_at(swapped, type);
}

/* The usual types get loops of their own. */
static inline void decode(const ph_ply_reader *reader, const uint8_t *at, size_t stride, ph_scalar type, size_t count,
                          double *values) {
    if (reader->plan->header.is_big_endian)
        for (size_t i = 0; i < count; i++)
            values[i] = swapped_scalar_at(at + i * stride, type);
    else if (type == PH_F32)
        for (size_t i = 0; i < count; i++)
            values[i] = ph_f32_at(at + i * stride);
    else if (type == PH_U8)
        for (size_t i = 0; i < count; i++)
            values[i] = at[i * stride];
    else
        for (size_t i = 0; i < count; i++)
            values[i] = ph_scalar_at(at + i * stride, type);
}

static inline bool read_binary(ph_ply_reader *reader, ph_scalar type, size_t count, double *values) {
    ph_text *text = &reader->text;
    size_t size = ph_scalar_size(type), left = (size_t)(text->end - text->at);
    if (left < count * size) {
        text->at += left / size * size;
        return fail_at_end(reader);
    }
    decode(reader, text->at, size, type, count, values);
    text->at += count * size;
    return true;
}

static bool read_words(ph_ply_reader *reader, size_t count, double *values) {
    enum { LONGEST_LINE = 16 }; /* a longer list may be wrapped */
    for (size_t i = ph_text_numbers(&reader->text, values, count); i < count; i++) {
        if (count > LONGEST_LINE)
            ph_text_skip_space(&reader->text);
        if (!ph_text_number(&reader->text, &values[i]))
            return ph_text_expected(&reader->text, reader->builder->error, "a number");
    }
    return true;
}

static inline bool read_scalars(ph_ply_reader *reader, ph_scalar type, size_t count, double *values) {
    return reader->plan->header.is_text ? read_words(reader, count, values) : read_binary(reader, type, count, values);
}

static bool read_list(ph_ply_reader *reader, const ph_ply_property *property) {
    double length = 0;
    reader->list_at = reader->text.at;
    /* An old Blender declares a list for the vertices of a point cloud, and writes none. */
    bool is_absent =
        reader->plan->header.is_text && reader->element->kind == PH_PLY_VERTICES && ph_text_line_is_done(&reader->text);
    if (!is_absent && !read_scalars(reader, property->length_type, 1, &length))
        return false;
    if (!(length >= 0 && length <= (double)(reader->text.end - reader->text.at)))
        return ph_ply_fail(reader, "the file has no room for a list of %.15g", length);
    ph_ply_list *list = property->role == PH_PLY_CORNERS      ? &reader->indices
                        : property->role == PH_PLY_CORNER_UVS ? &reader->uvs
                                                              : &reader->unused;
    list->count = (size_t)(int64_t)length;
    if (list->count > list->room && !ph_grow(&list->items, &list->room, list->count, sizeof(double)))
        return ph_fail_memory(reader->builder->error);
    return read_scalars(reader, property->type, list->count, list->items);
}

static bool read_record(ph_ply_reader *reader) {
    if (reader->plan->header.is_text && !ph_text_skip_comments(&reader->text))
        return fail_at_end(reader);
    const ph_ply_property *property = reader->plan->header.properties.items + reader->element->first_property;
    for (size_t i = 0; i < reader->element->property_count; i++, property++)
        if (property->is_list ? !read_list(reader, property)
                              : !read_scalars(reader, property->type, 1, reader->values[property->role]))
            return false;
    if (reader->plan->header.is_text)
        ph_text_skip_line(&reader->text);
    return true;
}

static void copy_color(const ph_ply_reader *reader, size_t row, float color[4]) {
    for (int i = 0; i < 3; i++)
        color[i] = (float)(reader->element->has[PH_PLY_RED]
                               ? reader->values[PH_PLY_RED + i][row]
                               : PH_CLAMP(0.5 + SPLAT_SCALE * reader->values[PH_PLY_SPLAT_RED + i][row], 0, 1));
    color[3] = (float)reader->values[PH_PLY_ALPHA][row];
}

static bool add_vertices(ph_ply_reader *reader, size_t count) {
    double(*values)[PH_PLY_ROWS] = reader->values;
    ph_vec3 *positions = ph_build_vertices(reader->builder, count);
    if (!positions)
        return false;
    for (size_t row = 0; row < count; row++)
        positions[row] = (ph_vec3){values[PH_PLY_X][row], values[PH_PLY_Y][row], values[PH_PLY_Z][row]};
    float *out;
    if (reader->element->has[PH_PLY_NX]) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_NORMALS, count)))
            return false;
        for (size_t row = 0; row < count; row++)
            for (int i = 0; i < 3; i++)
                *out++ = (float)values[PH_PLY_NX + i][row];
    }
    if (reader->element->has[PH_PLY_U] && reader->plan->textured_count && !reader->plan->has_corner_uvs) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_UVS, count)))
            return false;
        for (size_t row = 0; row < count; row++) {
            *out++ = (float)values[PH_PLY_U][row];
            *out++ = (float)(1 - values[PH_PLY_V][row]);
        }
    }
    if (reader->element == reader->plan->colored) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_COLORS, count)))
            return false;
        for (size_t row = 0; row < count; row++)
            copy_color(reader, row, out + 4 * row);
    }
    return true;
}

static inline bool check_vertex(const ph_ply_reader *reader, double index, uint32_t *vertex) {
    if (!(index >= 0 && index < (double)reader->plan->vertex_count))
        return ph_ply_fail(reader, "there is no vertex %.15g among the %zu in the file, counted from 0", index,
                           reader->plan->vertex_count);
    *vertex = (uint32_t)index;
    return true;
}

/* Those of textures follow the neutral one, in the order of their comments. */
static uint32_t face_material(const ph_ply_reader *reader) {
    double texture = reader->values[PH_PLY_TEXTURE][0];
    return texture >= 0 && texture < (double)reader->plan->textured_count ? (uint32_t)texture + 1 : PH_NO_MATERIAL;
}

static bool add_face(ph_ply_reader *reader) {
    size_t count = reader->indices.count;
    if (count < 3) {
        ph_warn(reader->builder, "faces with under three corners are skipped");
        return true;
    }
    if (count > reader->corners.room &&
        !ph_grow(&reader->corners.items, &reader->corners.room, count, sizeof(ph_corner)))
        return ph_fail_memory(reader->builder->error);
    ph_corner shared = ph_plain_corner(0), *corners = reader->corners.items;
    if (reader->element == reader->plan->colored) {
        float color[4];
        copy_color(reader, 0, color);
        if (!ph_build_value(reader->builder, PH_COLORS, color, &shared.values[PH_COLORS]))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        corners[i] = shared;
        if (!check_vertex(reader, reader->indices.items[i], &corners[i].vertex))
            return false;
        if (reader->plan->textured_count && reader->plan->has_corner_uvs && reader->uvs.count == 2 * count) {
            const float uv[2] = {(float)reader->uvs.items[2 * i], (float)(1 - reader->uvs.items[2 * i + 1])};
            if (!ph_build_value(reader->builder, PH_UVS, uv, &corners[i].values[PH_UVS]))
                return false;
        }
    }
    return ph_build_polygon(reader->builder, corners, count, face_material(reader));
}

/* −1 starts another strip. */
static bool add_strips(ph_ply_reader *reader) {
    ph_corner corners[3] = {ph_plain_corner(0), ph_plain_corner(0), ph_plain_corner(0)};
    for (size_t i = 0, length = 0; i < reader->indices.count; i++) {
        double index = reader->indices.items[i];
        if (index == -1 || index == UINT32_MAX) {
            length = 0;
            continue;
        }
        /* The newest corner replaces the first or the second in turn, which keeps the winding. */
        if (length >= 3)
            corners[(length + 1) % 2] = corners[2];
        if (!check_vertex(reader, index, &corners[PH_MIN(length, 2)].vertex) ||
            (++length >= 3 && !ph_build_polygon(reader->builder, corners, 3, face_material(reader))))
            return false;
    }
    return true;
}

/* A texture takes the place of colours, and the vertices' take that of any others. */
static void warn_of_color(ph_ply_reader *reader) {
    float color[4];
    copy_color(reader, 0, color);
    if (reader->plan->textured_count || ph_is_blank_color_layer(color, 1))
        return;
    ph_warn(reader->builder, "the colours of the element %.*s are not drawn%s", PH_QUOTE(reader->element->name),
            reader->element->kind == PH_PLY_FACES ? ", since the vertices have their own" : "");
    reader->has_warned = true;
}

static bool add_record(ph_ply_reader *reader) {
    uint32_t from, to;
    if (reader->element->has[PH_PLY_RED] && reader->element != reader->plan->colored && !reader->has_warned)
        warn_of_color(reader);
    switch (reader->element->kind) {
    case PH_PLY_VERTICES: return add_vertices(reader, 1);
    case PH_PLY_FACES: return add_face(reader);
    case PH_PLY_STRIPS: return add_strips(reader);
    case PH_PLY_EDGES:
        return !reader->element->has[PH_PLY_TO] || (check_vertex(reader, reader->values[PH_PLY_FROM][0], &from) &&
                                                    check_vertex(reader, reader->values[PH_PLY_TO][0], &to) &&
                                                    ph_build_line(reader->builder, from, to, PH_NO_MATERIAL));
    default: return true;
    }
}

static bool repeat_vertex(ph_ply_reader *reader, size_t size, size_t count) {
    const ph_ply_property *properties = reader->plan->header.properties.items + reader->element->first_property;
    for (size_t rows; count; count -= rows) {
        rows = PH_MIN(count, PH_PLY_ROWS);
        const uint8_t *at = reader->text.at;
        for (size_t i = 0; i < reader->element->property_count; at += ph_scalar_size(properties[i++].type))
            if (properties[i].role != PH_PLY_OTHER)
                decode(reader, at, size, properties[i].type, rows, reader->values[properties[i].role]);
        if (!add_vertices(reader, rows))
            return false;
        reader->text.at += rows * size;
        reader->record += rows;
    }
    return true;
}

/* Whether the record at hand is a triangle, with no colour or texture, whose indices are just as the model has them. */
static bool is_bare_triangle(const ph_ply_reader *reader) {
    const ph_ply_plan *plan = reader->plan;
    const ph_ply_element *element = reader->element;
    if (element->kind != PH_PLY_FACES || reader->indices.count != 3 || element->list_count != 1 ||
        plan->header.is_big_endian || plan->textured_count || element->has[PH_PLY_RED] || element == plan->colored)
        return false;
    const ph_ply_property *list = plan->header.properties.items + element->first_property;
    while (!list->is_list)
        list++;
    return ph_scalar_size(list->length_type) == 1 && (list->type == PH_I32 || list->type == PH_U32);
}

/* Stops before any record that is no triangle, or is at fault. */
static bool repeat_triangle(ph_ply_reader *reader, size_t size, size_t most) {
    enum { AT_ONCE = 1024 };
    const uint8_t *first = reader->list_at + size, *at = first;
    const ph_raw_model *raw = &reader->builder->raw;
    size_t count = 0, bound = PH_MIN(reader->plan->vertex_count, INT32_MAX);
    most = PH_MIN(PH_MIN(most, AT_ONCE), reader->builder->limits->triangles - raw->triangle_count - raw->line_count);
    for (; count < most && *at == 3; count++, at += size)
        if (ph_u32_at(at + 1) >= bound || ph_u32_at(at + 5) >= bound || ph_u32_at(at + 9) >= bound)
            break;
    uint32_t *out = ph_build_triangles(reader->builder, count, PH_NO_MATERIAL);
    for (size_t i = 0; out && i < count; i++)
        memcpy(out + 3 * i, first + i * size + 1, 3 * sizeof *out);
    reader->text.at += count * size;
    reader->record += count;
    return out;
}

/* Binary records that are laid out as the one just read, which was `size` bytes long, are taken in bulk. */
static bool repeat_record(ph_ply_reader *reader, size_t size, const uint8_t *stop) {
    bool is_vertex = reader->element->kind == PH_PLY_VERTICES && !reader->element->list_count;
    if (!size || reader->text.at >= stop || (!is_vertex && !is_bare_triangle(reader)))
        return true;
    size_t most = PH_MIN((size_t)(stop - reader->text.at) / size, reader->element->count - reader->record);
    return is_vertex ? repeat_vertex(reader, size, most) : repeat_triangle(reader, size, most);
}

bool ph_ply_read_records(ph_ply_reader *reader, const uint8_t *stop) {
    bool is_text = reader->plan->header.is_text;
    while (reader->record < reader->element->count) {
        const uint8_t *first = reader->text.at;
        if (!read_record(reader) || !add_record(reader))
            return false;
        reader->record++;
        if (!is_text && !repeat_record(reader, (size_t)(reader->text.at - first), stop))
            return false;
        ph_text ahead = reader->text;
        if (is_text)
            ph_text_skip_comments(&ahead);
        if (ahead.at >= stop)
            break;
    }
    return true;
}

void ph_ply_reader_release(ph_ply_reader *reader) {
    free(reader->indices.items);
    free(reader->uvs.items);
    free(reader->unused.items);
    free(reader->corners.items);
}
