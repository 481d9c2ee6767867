/* Wavefront OBJ: joining its ranges, and the statements that depend on those before them. */
#include "core/formats/mtl.h"
#include "core/formats/obj_range.h"
#include "core/formats/parts.h"
#include "core/formats/phong.h"
#include "core/formats/ranges.h"
#include "core/formats/reader.h"

#include <string.h>

/* Statements that change nothing in a picture of polygons. */
#define IGNORED "vp mg lod bevel c_interp d_interp shadow_obj trace_obj maplib ctech stech"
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
    ph_bytes file;
    const uint8_t *uncut, *passed;
    ph_bytes lines[PH_RANGE_SLOTS];
    ph_obj_range *ranges; /* by slot */
    ph_text text;
    ph_counts counts; /* as they were at the cursor */
    ph_mtl mtl;
    uint32_t material;
    part_list objects, groups;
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

/* "#MRGB " and then a mask, red, green and blue in hex for each vertex in turn. */
static bool read_polypaint(obj_reader *reader) {
    ph_bytes digits = ph_text_word(&reader->text);
    const ph_raw_model *raw = &reader->builder->raw;
    for (size_t at = 0; at + 8 <= digits.size && reader->painted < reader->counts.vertices; at += 8) {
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

static void open_part(obj_reader *reader, part_list *parts) {
    parts->name = ph_text_rest(&reader->text);
    parts->is_new = true;
}

static bool use_part(obj_reader *reader, part_list *parts) {
    if (!parts->is_new)
        return true;
    parts->is_new = false;
    /* A copy, since the file's pages are let go of. */
    uint8_t *name = ph_arena_take(reader->import->arena, parts->name.size + 1, 1);
    if (!name)
        return ph_fail_memory(reader->import->error);
    part_start start = {{memcpy(name, parts->name.data, parts->name.size), parts->name.size}, reader->counts};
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

static bool read_statement(obj_reader *reader, ph_bytes word) {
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
    else if (ph_word_is(word, "usemap") && !ph_word_is(ph_text_word(&reader->text), "off"))
        ph_warn(reader->builder, "the textures that usemap names are not drawn; give them in a material");
    else if (!ph_word_among(word, IGNORED " usemap"))
        skip_statement(reader, "the unknown statement", word);
    return true;
}

/* Gives the material at hand to the shapes up to `counts`. */
static bool advance(obj_reader *reader, ph_counts counts) {
    ph_counts first = reader->counts;
    reader->counts = counts;
    return ph_build_assign_material(reader->builder, first, counts, reader->material);
}

static bool follow_note(obj_reader *reader, const ph_obj_note *note) {
    reader->text.at = note->at;
    if (!advance(reader, note->counts))
        return false;
    switch (note->kind) {
    case PH_OBJ_STATEMENT: return read_statement(reader, note->keyword);
    case PH_OBJ_SHAPE: return use_part(reader, &reader->objects) && use_part(reader, &reader->groups);
    case PH_OBJ_INCOMPLETE_VALUE: skip_statement(reader, "the incomplete", note->keyword); break;
    case PH_OBJ_SHORT_FACE: skip_statement(reader, "with under three corners, the face", note->keyword); break;
    case PH_OBJ_VERTEX_ALPHA: ph_warn(reader->builder, "the alpha of the vertices' colours is not drawn"); break;
    }
    return true;
}

static bool cut_range(void *context, size_t slot) {
    obj_reader *reader = context;
    ph_text rest = ph_text_open(reader->file);
    rest.at = reader->uncut;
    reader->uncut = ph_text_line_after(rest, ph_range_size(reader->file.size));
    reader->lines[slot] = (ph_bytes){rest.at, (size_t)(reader->uncut - rest.at)};
    return rest.at < rest.end;
}

static void parse_range(void *context, size_t slot) {
    obj_reader *reader = context;
    ph_obj_read_apart(&reader->ranges[slot], reader->lines[slot], reader->file.data + reader->file.size,
                      &reader->import->source->limits);
}

static bool commit_range(void *context, size_t slot) {
    obj_reader *reader = context;
    ph_obj_range *range = &reader->ranges[slot];
    bool is_whole = ph_obj_join(range, reader->file, reader->builder);
    /* A statement before the fault may fail first. */
    ph_error fault = *reader->import->error;
    for (size_t i = 0; i < range->notes.count; i++)
        if (!follow_note(reader, &range->notes.items[i]))
            return false;
    *reader->import->error = fault;
    if (range->highest_vertex > reader->highest_vertex) {
        reader->highest_vertex = range->highest_vertex;
        reader->highest_at = range->highest_at;
    }
    ph_pass_pages(reader->import, &reader->passed, range->stop);
    return is_whole && advance(reader, ph_raw_counts(&reader->builder->raw));
}

static bool read_lines(obj_reader *reader) {
    size_t size = reader->file.size;
    if (!(reader->ranges = PH_TAKE(reader->import, ph_obj_range, PH_RANGE_SLOTS)))
        return false;
    bool ok = ph_build_expect(reader->builder, size / 60, size / 30) &&
              ph_read_ranges(reader->import, size, &(ph_range_stages){cut_range, parse_range, commit_range, reader});
    for (size_t slot = 0; slot < PH_RANGE_SLOTS; slot++)
        ph_obj_range_release(&reader->ranges[slot]);
    reader->text.at = reader->text.end;
    return ok;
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
    obj_reader reader = {.import = import,
                         .builder = import->builder,
                         .file = bytes,
                         .uncut = bytes.data,
                         .passed = bytes.data,
                         .text = ph_text_open(bytes)};
    ph_raw_model *raw = &import->builder->raw;
    bool ok = read_lines(&reader) && build_parts(&reader);
    free(reader.objects.starts.items);
    free(reader.groups.starts.items);
    if (!ok)
        return false;
    if (reader.highest_vertex > (int64_t)raw->vertex_count) {
        reader.text.at = reader.highest_at;
        return ph_obj_fail_at_vertex(import->builder, &reader.text, reader.highest_vertex);
    }
    if (!ph_mtl_finish(import, &reader.mtl))
        return false;
    ph_settle_colors(import->builder, 1);
    if (raw->triangle_count || raw->line_count || raw->point_count)
        return warn_if_cut(&reader);
    return !raw->vertex_count || make_cloud(&reader);
}
