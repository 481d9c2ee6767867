/* Wavefront OBJ. */
#include "core/base/buffer.h"
#include "core/formats/mtl.h"
#include "core/formats/parts.h"
#include "core/formats/phong.h"
#include "core/formats/reader.h"

#include <string.h>

/* Statements that change nothing in a picture of polygons. */
#define IGNORED "s vp mg lod bevel c_interp d_interp shadow_obj trace_obj maplib usemap ctech stech"
#define FREE_FORM "cstype deg bmat step curv curv2 surf parm trim hole scrv sp end con"

typedef struct {
    ph_bytes name;
    ph_counts first;
} part_start;

/* Parts are a file's objects, or its groups if it names no objects. Only those with something in them count. */
typedef struct {
    PH_LIST(part_start) starts;
    ph_bytes name;
    bool is_new;
} part_list;

typedef struct {
    ph_import *import;
    ph_builder *builder;
    ph_text text;
    ph_corner *corners; /* of the statement at hand */
    size_t corner_count, corner_room;
    ph_mtl mtl;
    uint32_t material;
    part_list objects, groups;
    /* A face may come before its vertices, so the highest one named is checked at the end. */
    int64_t highest_vertex;
    const uint8_t *highest_at;
    size_t painted; /* how many vertices ZBrush's comments have coloured */
    bool has_skipped;
} obj_reader;

bool ph_is_obj(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    size_t known = 0, unknown = 0;
    for (; unknown < 20 && known < 100 && ph_text_skip_space(&text); ph_text_skip_line(&text)) {
        if (ph_text_line_is_done(&text))
            continue;
        ph_bytes word = ph_text_word(&text);
        double numbers[3];
        if (ph_word_is(word, "v") && ph_text_numbers(&text, numbers, 3) == 3)
            return true;
        if (ph_word_among(word, "v vt vn f l p o g s mtllib usemtl"))
            known++;
        else
            unknown++;
    }
    return known > unknown;
}

/* Only the first is reported, with its line. */
static void skip_statement(obj_reader *reader, const char *what, ph_bytes word) {
    if (!reader->has_skipped)
        ph_warn(reader->builder, "line %zu: %s \"%.*s\" is skipped, as are any later lines that can't be used",
                ph_text_line_number(&reader->text), what, PH_QUOTE(word));
    reader->has_skipped = true;
}

static bool read_vertex(obj_reader *reader) {
    double numbers[7];
    size_t count = ph_text_numbers(&reader->text, numbers, 7);
    if (count < 3)
        return ph_text_expected(&reader->text, reader->import->error, "a vertex's three coordinates");
    if (!ph_build_vertex(reader->builder, (ph_vec3){numbers[0], numbers[1], numbers[2]}))
        return false;
    if (count < 6)
        return true;
    float *color = ph_build_vertex_values(reader->builder, PH_COLORS, 1);
    for (int i = 0; color && i < 3; i++)
        color[i] = (float)numbers[3 + i];
    return color;
}

/* "#MRGB " and then a mask, red, green and blue in hex for each vertex in turn. */
static bool read_polypaint(obj_reader *reader) {
    ph_bytes digits = ph_text_word(&reader->text);
    const ph_raw_model *raw = &reader->builder->raw;
    for (size_t at = 0; at + 8 <= digits.size && reader->painted < raw->vertex_count; at += 8) {
        if (!ph_build_vertex_values(reader->builder, PH_COLORS, 0))
            return false;
        char hex[7] = {0};
        memcpy(hex, digits.data + at + 2, 6);
        unsigned long rgb = strtoul(hex, NULL, 16);
        float *color = raw->colors.values + 4 * reader->painted++;
        for (int i = 0; i < 3; i++)
            color[i] = (float)(rgb >> (16 - 8 * i) & 255) / 255;
    }
    return true;
}

/* One that is damaged still takes its number, and the shape doesn't depend on it. */
static bool read_value(obj_reader *reader, ph_channel channel, ph_bytes keyword) {
    double numbers[3] = {0, 0, 0};
    if (ph_text_numbers(&reader->text, numbers, 3) < (channel == PH_UVS ? 1 : 3))
        skip_statement(reader, "the incomplete", keyword);
    const float value[3] = {(float)numbers[0], (float)(channel == PH_UVS ? 1 - numbers[1] : numbers[1]),
                            (float)numbers[2]};
    uint32_t number;
    return ph_build_value(reader->builder, channel, value, &number);
}

/* After a slash. Nothing, or 0, names none. */
static inline uint32_t read_value_index(ph_text *text, size_t count) {
    if (text->at == text->end || *text->at != '/')
        return PH_NONE;
    int64_t index;
    const uint8_t *after = ph_parse_integer(++text->at, text->end, &index);
    if (!after)
        return PH_NONE;
    text->at = after;
    if (!index)
        return PH_NONE;
    index += index < 0 ? (int64_t)count : -1;
    return index < 0 || index >= PH_NONE ? PH_NONE - 1 : (uint32_t)index;
}

static bool fail_at_vertex(obj_reader *reader, const uint8_t *at, int64_t index) {
    reader->text.at = at;
    return ph_fail(reader->import->error, PH_DAMAGED, NULL, "line %zu: there is no vertex %lld among the %zu%s",
                   ph_text_line_number(&reader->text), (long long)index, reader->builder->raw.vertex_count,
                   index > 0   ? " in the file"
                   : index < 0 ? " before this line"
                               : " before this line; OBJ counts from 1");
}

static inline bool read_corner(obj_reader *reader, ph_corner *corner) {
    const ph_raw_model *raw = &reader->builder->raw;
    ph_text text = reader->text;
    int64_t index;
    text.at = ph_parse_integer(text.at, text.end, &index);
    if (text.at) {
        corner->values[PH_UVS] = read_value_index(&text, raw->uvs[0].count);
        corner->values[PH_NORMALS] = read_value_index(&text, raw->normals.count);
        corner->values[PH_COLORS] = PH_NONE;
    }
    if (!text.at || !ph_text_at_word_end(&text))
        return ph_text_expected(&reader->text, reader->import->error, "a corner such as 7, 7/2, 7//3 or 7/2/3");
    if (index == 0 || index < -(int64_t)raw->vertex_count)
        return fail_at_vertex(reader, text.at, index);
    if (index > reader->highest_vertex) {
        reader->highest_vertex = index;
        reader->highest_at = text.at;
    }
    corner->vertex = (uint32_t)(index < 0 ? (int64_t)raw->vertex_count + index : index - 1);
    reader->text.at = text.at;
    return true;
}

static void open_part(obj_reader *reader, part_list *parts) {
    parts->name = ph_text_rest(&reader->text);
    parts->is_new = true;
}

static bool use_part(obj_reader *reader, part_list *parts) {
    if (!parts->is_new)
        return true;
    parts->is_new = false;
    part_start start = {parts->name, ph_raw_counts(&reader->builder->raw)};
    return PH_APPEND(reader->import, &parts->starts, &start);
}

static bool build_parts(obj_reader *reader) {
    const part_list *parts = reader->objects.starts.count ? &reader->objects : &reader->groups;
    for (size_t i = 0; i < parts->starts.count; i++) {
        uint32_t part;
        if (!ph_build_named_part(reader->builder, parts->starts.items[i].name, &part) ||
            !ph_build_segment(reader->builder, part, parts->starts.items[i].first))
            return false;
    }
    return true;
}

static bool read_corners(obj_reader *reader) {
    for (reader->corner_count = 0; !ph_text_line_is_done(&reader->text); reader->corner_count++) {
        if (reader->corner_count == reader->corner_room &&
            !ph_grow(&reader->corners, &reader->corner_room, reader->corner_count + 1, sizeof(ph_corner)))
            return ph_fail_memory(reader->import->error);
        if (!read_corner(reader, &reader->corners[reader->corner_count]))
            return false;
    }
    return use_part(reader, &reader->objects) && use_part(reader, &reader->groups);
}

static bool read_face(obj_reader *reader, ph_bytes keyword) {
    if (!read_corners(reader))
        return false;
    if (reader->corner_count >= 3)
        return ph_build_polygon(reader->builder, reader->corners, reader->corner_count, reader->material);
    if (reader->text.at == reader->text.end)
        return ph_text_expected(&reader->text, reader->import->error, "a face's three corners");
    skip_statement(reader, "with under three corners, the face", keyword);
    return true;
}

static bool read_loose_geometry(obj_reader *reader, bool are_joined) {
    bool ok = read_corners(reader);
    const ph_corner *corners = reader->corners;
    for (size_t i = are_joined; ok && i < reader->corner_count; i++)
        ok = are_joined ? ph_build_line(reader->builder, corners[i - 1].vertex, corners[i].vertex, reader->material)
                        : ph_build_point(reader->builder, corners[i].vertex, reader->material);
    return ok;
}

static bool read_statement(obj_reader *reader) {
    ph_bytes word = ph_text_word(&reader->text);
    if (ph_word_is(word, "v"))
        return read_vertex(reader);
    if (ph_word_is(word, "f") || ph_word_is(word, "fo"))
        return read_face(reader, word);
    if (ph_word_is(word, "vt") || ph_word_is(word, "vn"))
        return read_value(reader, ph_word_is(word, "vt") ? PH_UVS : PH_NORMALS, word);
    if (ph_word_is(word, "l") || ph_word_is(word, "p"))
        return read_loose_geometry(reader, ph_word_is(word, "l"));
    if (ph_word_is(word, "#mrgb"))
        return read_polypaint(reader);
    if (ph_word_is(word, "usemtl"))
        return ph_mtl_use_material(reader->import, &reader->mtl, ph_text_rest(&reader->text), &reader->material);
    if (ph_word_is(word, "mtllib"))
        return ph_mtl_read(reader->import, &reader->mtl, ph_text_rest(&reader->text));
    if (ph_word_is(word, "o"))
        open_part(reader, &reader->objects);
    else if (ph_word_is(word, "g"))
        open_part(reader, &reader->groups);
    else if (ph_word_among(word, FREE_FORM))
        ph_warn(reader->builder, "free-form curves and surfaces are not drawn; export them as polygons");
    else if (word.data[0] != '#' && !ph_word_among(word, IGNORED))
        skip_statement(reader, "the unknown statement", word);
    return true;
}

/* Vertices alone are a point cloud. As many normals as there are vertices are theirs. */
static bool make_cloud(obj_reader *reader) {
    ph_builder *builder = reader->builder;
    ph_warn(builder, "the file has no faces, so its vertices are drawn as points");
    builder->by_corner[PH_NORMALS] = builder->raw.normals.count != builder->raw.vertex_count;
    return ph_build_cloud(builder, reader->material);
}

static bool has_unused_vertex(const ph_raw_model *raw, bool *is_used) {
    for (size_t i = 0; i < 3 * raw->triangle_count; i++)
        is_used[raw->triangles[i]] = true;
    for (size_t i = 0; i < 2 * raw->line_count; i++)
        is_used[raw->lines[i].vertex] = true;
    for (size_t i = 0; i < raw->point_count; i++)
        is_used[raw->points[i].vertex] = true;
    return memchr(is_used, false, raw->vertex_count);
}

/* OBJ has no counts and no end mark, and whole files may lack the last line end. One that also leaves vertices
 * waiting for their faces has probably lost them. */
static bool warn_if_cut(obj_reader *reader) {
    const ph_raw_model *raw = &reader->builder->raw;
    if (ph_is_line_end(reader->text.end[-1]))
        return true;
    bool *is_used = PH_TAKE(reader->import, bool, raw->vertex_count);
    if (is_used && has_unused_vertex(raw, is_used))
        ph_warn(reader->builder, "line %zu has no end, and some vertices are unused, so the file may be cut short",
                ph_text_line_number(&reader->text));
    return is_used;
}

bool ph_read_obj(ph_import *import, ph_bytes bytes) {
    obj_reader reader = {.import = import, .builder = import->builder, .text = ph_text_open(bytes)};
    ph_raw_model *raw = &import->builder->raw;
    bool ok = ph_build_expect(import->builder, bytes.size / 60, bytes.size / 30);
    for (; ok && ph_text_skip_space(&reader.text); ph_text_skip_line(&reader.text))
        ok = read_statement(&reader);
    ok = ok && build_parts(&reader);
    free(reader.corners);
    free(reader.objects.starts.items);
    free(reader.groups.starts.items);
    if (!ok)
        return false;
    if (reader.highest_vertex > (int64_t)raw->vertex_count)
        return fail_at_vertex(&reader, reader.highest_at, reader.highest_vertex);
    if (!ph_mtl_finish(import, &reader.mtl))
        return false;
    ph_settle_colors(import->builder, 1);
    if (raw->triangle_count || raw->line_count || raw->point_count)
        return warn_if_cut(&reader);
    return !raw->vertex_count || make_cloud(&reader);
}
