/* PLY, as text or in either byte order. */
#include "core/formats/phong.h"
#include "core/formats/ply_header.h"
#include "core/formats/reader.h"
#include "core/formats/texture.h"

#include <stdio.h>

/* The first spherical harmonic, by which a Gaussian splat's colour is stored. */
#define SPLAT_SCALE 0.28209479177387814

typedef PH_LIST(double) number_list;

typedef struct {
    ph_import *import;
    ph_builder *builder;
    ph_text text;
    ph_ply_header header;
    size_t vertex_count, textured_count; /* the latter, of materials */
    const ph_ply_element *colored;       /* whose colours are used */
    bool has_corner_uvs;

    /* The record at hand. */
    const ph_ply_element *element;
    size_t record;
    double values[PH_PLY_ROLE_COUNT];
    number_list indices, uvs;
    PH_LIST(ph_corner) corners;
} ply_reader;

bool ph_is_ply(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_text_skip_space(&text) && ph_word_is(ph_text_word(&text), "ply");
}

/* Opens the error with the line or byte. */
static bool locate_error(const ply_reader *reader) {
    const ph_text *text = &reader->text;
    bool is_text = reader->header.is_text;
    return ph_damaged(reader->import, "%s %zu: %s", is_text ? "line" : "byte",
                      is_text ? ph_text_line_number(text) : (size_t)(text->at - text->start),
                      reader->import->error->detail);
}

#define fail_here(reader, ...) ((void)ph_damaged((reader)->import, __VA_ARGS__), (void)locate_error(reader), false)

static bool fail_at_end(const ply_reader *reader) {
    return fail_here(reader, "the file ends at %.*s %zu of the %zu that its header counts",
                     PH_QUOTE(reader->element->name), reader->record + 1, reader->element->count);
}

static inline bool read_scalar(ply_reader *reader, ph_scalar type, double *value) {
    ph_text *text = &reader->text;
    if (reader->header.is_text)
        return ph_text_number(text, value) || ph_text_expected(text, reader->import->error, "a number");
    size_t size = ph_scalar_size(type);
    if ((size_t)(text->end - text->at) < size)
        return fail_at_end(reader);
    uint8_t swapped[8] = {0};
    for (size_t i = 0; reader->header.is_big_endian && i < size; i++)
        swapped[i] = text->at[size - 1 - i];
    *value = ph_scalar_at(reader->header.is_big_endian ? swapped : text->at, type);
    text->at += size;
    return true;
}

static bool read_list(ply_reader *reader, const ph_ply_property *property) {
    enum { LONGEST_LINE = 16 }; /* a longer list may be wrapped */
    double length = 0, ignored;
    /* An old Blender declares a list for the vertices of a point cloud, and writes none. */
    bool is_absent =
        reader->header.is_text && reader->element->kind == PH_PLY_VERTICES && ph_text_line_is_done(&reader->text);
    if (!is_absent && !read_scalar(reader, property->length_type, &length))
        return false;
    if (!(length >= 0 && length <= (double)(reader->text.end - reader->text.at)))
        return fail_here(reader, "the file has no room for a list of %.15g", length);
    size_t count = (size_t)length;
    number_list *list = property->role == PH_PLY_CORNERS      ? &reader->indices
                        : property->role == PH_PLY_CORNER_UVS ? &reader->uvs
                                                              : NULL;
    if (list && !ph_grow(&list->items, &list->room, list->count = count, sizeof(double)))
        return ph_fail_memory(reader->import->error);
    for (size_t i = 0; i < count; i++) {
        if (reader->header.is_text && count > LONGEST_LINE)
            ph_text_skip_space(&reader->text);
        if (!read_scalar(reader, property->type, list ? &list->items[i] : &ignored))
            return false;
    }
    return true;
}

static bool read_record(ply_reader *reader) {
    while (reader->header.is_text && ph_text_line_is_done(&reader->text)) {
        ph_text_skip_line(&reader->text);
        if (!ph_text_skip_space(&reader->text))
            return fail_at_end(reader);
    }
    const ph_ply_property *property = reader->header.properties.items + reader->element->first_property;
    for (size_t i = 0; i < reader->element->property_count; i++, property++)
        if (property->is_list ? !read_list(reader, property)
                              : !read_scalar(reader, property->type, &reader->values[property->role]))
            return false;
    if (reader->header.is_text)
        ph_text_skip_line(&reader->text);
    return true;
}

static void copy_color(const ply_reader *reader, float color[4]) {
    const double *values = reader->values;
    for (int i = 0; i < 3; i++)
        color[i] = (float)(reader->element->has[PH_PLY_RED]
                               ? values[PH_PLY_RED + i]
                               : PH_CLAMP(0.5 + SPLAT_SCALE * values[PH_PLY_SPLAT_RED + i], 0, 1));
    color[3] = (float)values[PH_PLY_ALPHA];
}

static bool add_vertex(ply_reader *reader) {
    const double *values = reader->values;
    float *out;
    if (!ph_build_vertex(reader->builder, (ph_vec3){values[PH_PLY_X], values[PH_PLY_Y], values[PH_PLY_Z]}))
        return false;
    if (reader->element->has[PH_PLY_NX]) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_NORMALS, 1)))
            return false;
        for (int i = 0; i < 3; i++)
            out[i] = (float)values[PH_PLY_NX + i];
    }
    if (reader->element->has[PH_PLY_U] && reader->textured_count && !reader->has_corner_uvs) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_UVS, 1)))
            return false;
        out[0] = (float)values[PH_PLY_U];
        out[1] = (float)(1 - values[PH_PLY_V]);
    }
    if (reader->element == reader->colored) {
        if (!(out = ph_build_vertex_values(reader->builder, PH_COLORS, 1)))
            return false;
        copy_color(reader, out);
    }
    return true;
}

static bool check_vertex(const ply_reader *reader, double index, uint32_t *vertex) {
    if (!(index >= 0 && index < (double)reader->vertex_count))
        return fail_here(reader, "there is no vertex %.15g among the %zu in the file, counted from 0", index,
                         reader->vertex_count);
    *vertex = (uint32_t)index;
    return true;
}

/* Those of textures follow the neutral one, in the order of their comments. */
static uint32_t face_material(const ply_reader *reader) {
    double texture = reader->values[PH_PLY_TEXTURE];
    return texture >= 0 && texture < (double)reader->textured_count ? (uint32_t)texture + 1 : PH_NO_MATERIAL;
}

static bool add_face(ply_reader *reader) {
    size_t count = reader->indices.count;
    if (count < 3) {
        ph_warn(reader->builder, "faces with under three corners are skipped");
        return true;
    }
    if (!ph_grow(&reader->corners.items, &reader->corners.room, count, sizeof(ph_corner)))
        return ph_fail_memory(reader->import->error);
    ph_corner shared = ph_plain_corner(0), *corners = reader->corners.items;
    if (reader->element == reader->colored) {
        float color[4];
        copy_color(reader, color);
        if (!ph_build_value(reader->builder, PH_COLORS, color, &shared.values[PH_COLORS]))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        corners[i] = shared;
        if (!check_vertex(reader, reader->indices.items[i], &corners[i].vertex))
            return false;
        if (reader->textured_count && reader->has_corner_uvs && reader->uvs.count == 2 * count) {
            const float uv[2] = {(float)reader->uvs.items[2 * i], (float)(1 - reader->uvs.items[2 * i + 1])};
            if (!ph_build_value(reader->builder, PH_UVS, uv, &corners[i].values[PH_UVS]))
                return false;
        }
    }
    return ph_build_polygon(reader->builder, corners, count, face_material(reader));
}

/* −1 starts another strip. */
static bool add_strips(ply_reader *reader) {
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

static bool add_record(ply_reader *reader) {
    uint32_t from, to;
    switch (reader->element->kind) {
    case PH_PLY_VERTICES: return add_vertex(reader);
    case PH_PLY_FACES: return add_face(reader);
    case PH_PLY_STRIPS: return add_strips(reader);
    case PH_PLY_EDGES:
        return !reader->element->has[PH_PLY_TO] || (check_vertex(reader, reader->values[PH_PLY_FROM], &from) &&
                                                    check_vertex(reader, reader->values[PH_PLY_TO], &to) &&
                                                    ph_build_line(reader->builder, from, to, PH_NO_MATERIAL));
    default: return true;
    }
}

static bool read_element(ply_reader *reader, const ph_ply_element *element) {
    reader->element = element;
    reader->indices.count = reader->uvs.count = 0;
    memset(reader->values, 0, sizeof reader->values);
    for (reader->record = 0; element->property_count && reader->record < element->count; reader->record++)
        if (!read_record(reader) || !add_record(reader))
            return false;
    return true;
}

static bool read_textures(ply_reader *reader) {
    ph_import *import = reader->import;
    for (size_t i = 0; i < reader->header.textures.count; i++) {
        ph_material material = ph_plain_material();
        uint32_t *texture = &material.maps[PH_MAP_BASE].texture;
        const char *name = ph_arena_text(import->arena, reader->header.textures.items[i]);
        if (!name)
            return ph_fail_memory(import->error);
        if (!ph_texture_from_file(import, NULL, name, texture))
            return false;
        material.neutral = *texture == PH_NONE;
        if (!ph_build_material(reader->builder, &material, &(uint32_t){0}))
            return false;
    }
    reader->textured_count = reader->builder->raw.texture_count ? reader->header.textures.count : 0;
    return true;
}

/* Checks the counts against the file's size, and settles what is drawn: a texture, else the vertices' colours, else
 * the faces'. Returns how many of the elements need reading. */
static bool plan(ply_reader *reader, size_t *needed) {
    double left = (double)(reader->text.end - reader->text.at);
    bool has_uvs = false;
    for (size_t i = 0; i < reader->header.elements.count; i++) {
        const ph_ply_element *element = &reader->header.elements.items[i];
        bool is_vertices = element->kind == PH_PLY_VERTICES, is_faces = element->kind == PH_PLY_FACES;
        if (element->kind == PH_PLY_SKIPPED || !element->count)
            continue;
        *needed = i + 1;
        if ((left -= (double)element->count * (double)element->property_count) < 0)
            return fail_here(reader, "the header counts %zu of %.*s, more than the rest of the file could hold",
                             element->count, PH_QUOTE(element->name));
        if (is_vertices && (!element->has[PH_PLY_X] || !element->has[PH_PLY_Y]))
            return fail_here(reader, "the header gives vertices no x and y");
        reader->vertex_count += is_vertices ? element->count : 0;
        reader->has_corner_uvs |= is_faces && element->has[PH_PLY_CORNER_UVS];
        has_uvs |= element->has[PH_PLY_CORNER_UVS] || element->has[PH_PLY_U];
        if ((element->has[PH_PLY_RED] || element->has[PH_PLY_SPLAT_RED]) &&
            (is_vertices || (is_faces && !reader->colored)))
            reader->colored = element;
    }
    if (!ph_build_allows(reader->builder, (double)reader->vertex_count, 0) || (has_uvs && !read_textures(reader)))
        return false;
    if (reader->textured_count)
        reader->colored = NULL;
    return true;
}

bool ph_read_ply(ph_import *import, ph_bytes bytes) {
    ply_reader reader = {.import = import, .builder = import->builder, .text = ph_text_open(bytes)};
    size_t needed = 0;
    bool ok = ph_ply_header_read(import, &reader.text, &reader.header) && plan(&reader, &needed);
    for (size_t i = 0; ok && i < needed; i++)
        ok = read_element(&reader, &reader.header.elements.items[i]);
    if (ok && reader.colored)
        ph_settle_colors(import->builder, reader.colored->has_whole_colors ? 255 : 1);
    ph_ply_header_release(&reader.header);
    free(reader.indices.items);
    free(reader.uvs.items);
    free(reader.corners.items);
    const ph_raw_model *raw = &import->builder->raw;
    return ok && (raw->triangle_count || raw->line_count || ph_build_cloud(import->builder, PH_NO_MATERIAL));
}
