/* PLY: settling what is drawn, and reading each element on every core. */
#include "core/formats/files.h"
#include "core/formats/phong.h"
#include "core/formats/ply_records.h"
#include "core/formats/ranges.h"
#include "core/formats/reader.h"
#include "core/formats/splats/splats.h"
#include "core/formats/texture.h"

#include <stdio.h>

/* Where records start is a guess: on a new line in text, and in binary as if all were as long as the first. */
typedef struct {
    ph_ply_reader reader;
    ph_builder piece;
    ph_error error;
    bool is_read;
} ply_range;

typedef struct {
    ph_import *import;
    ph_ply_plan plan;
    ph_ply_reader reader; /* into the model; all before its cursor is read */
    ply_range *ranges;    /* by slot */
    ph_text uncut;
    size_t range_size;
    const uint8_t *passed;
    bool has_failed;
} ply_file;

bool ph_is_ply(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_text_skip_space(&text) && ph_word_is(ph_text_word(&text), "ply");
}

static bool cut_range(void *context, size_t slot) {
    ply_file *file = context;
    ph_text *uncut = &file->uncut;
    const uint8_t *first = uncut->at;
    uncut->at = file->plan.header.is_text ? ph_text_line_after(*uncut, file->range_size)
                                          : first + PH_MIN(file->range_size, (size_t)(uncut->end - first));
    file->ranges[slot].reader.text = (ph_text){first, first, uncut->at};
    return first < uncut->end;
}

static void parse_range(void *context, size_t slot) {
    const ply_file *file = context;
    ply_range *range = &file->ranges[slot];
    ph_ply_reader *reader = &range->reader;
    ph_build_start_piece(&range->piece, &file->import->source->limits, &range->error);
    reader->plan = &file->plan;
    reader->element = file->reader.element;
    reader->builder = &range->piece;
    reader->record = 0;
    reader->has_warned = false;
    range->is_read = ph_ply_read_records(reader, reader->text.end);
}

/* Whether the next record starts at `at`, or in text with only blanks and comments between. */
static bool is_next(const ply_file *file, const uint8_t *at) {
    ph_text text = file->reader.text;
    if (!file->plan.header.is_text || text.at > at)
        return text.at == at;
    text.end = at;
    return !ph_text_skip_comments(&text);
}

static bool append_range(ply_file *file, ply_range *range) {
    ph_builder *model = file->reader.builder;
    for (int channel = 0; channel < PH_CORNER_CHANNELS; channel++) {
        uint32_t *corners = ph_build_attribute(&range->piece, channel)->corners;
        uint32_t before = (uint32_t)ph_build_attribute(model, channel)->count;
        for (size_t i = 0; corners && i < 3 * range->piece.raw.triangle_count; i++)
            corners[i] += corners[i] == PH_NONE ? 0 : before;
    }
    file->reader.record += range->reader.record;
    file->reader.text.at = range->reader.text.at;
    return ph_build_append(model, &range->piece);
}

/* After a wrong guess the range is read again, from where the last one truly ended. */
static bool commit_range(void *context, size_t slot) {
    ply_file *file = context;
    ply_range *range = &file->ranges[slot];
    ph_ply_reader *reader = &file->reader;
    if (range->is_read && is_next(file, range->reader.text.start) &&
        range->reader.record <= reader->element->count - reader->record &&
        ph_build_has_room_for(reader->builder, &range->piece)) {
        file->has_failed = !append_range(file, range);
    } else {
        ph_build_release(&range->piece);
        file->has_failed =
            reader->text.at < range->reader.text.end && !ph_ply_read_records(reader, range->reader.text.end);
    }
    ph_pass_pages(file->import, &file->passed, reader->text.at);
    return !file->has_failed && reader->record < reader->element->count;
}

/* All but the first record, which was `record_size` bytes long. */
static bool read_ranges(ply_file *file, size_t record_size) {
    const ph_ply_reader *reader = &file->reader;
    size_t left = (size_t)(reader->text.end - reader->text.at), records = reader->element->count - 1;
    size_t size = records < left / record_size ? records * record_size : left;
    file->uncut = reader->text;
    file->range_size = ph_range_size(size);
    if (!file->plan.header.is_text) {
        file->range_size = (file->range_size / record_size + 1) * record_size;
        file->uncut.end = file->uncut.at + size;
    }
    ph_read_ranges(file->import, size, &(ph_range_stages){cut_range, parse_range, commit_range, file});
    for (ply_range *range = file->ranges; range < file->ranges + PH_RANGE_SLOTS; range++) {
        ph_ply_reader_release(&range->reader);
        ph_build_release(&range->piece);
        range->reader = (ph_ply_reader){0};
    }
    return !file->has_failed;
}

static bool read_element(ply_file *file, const ph_ply_element *element) {
    ph_ply_reader *reader = &file->reader;
    const uint8_t *first = reader->text.at;
    ph_ply_reader_release(reader);
    *reader = (ph_ply_reader){&file->plan, element, reader->builder, .text = reader->text};
    if (!element->property_count || !element->count)
        return true;
    bool ok = ph_ply_read_records(reader, first) &&
              (element->count == 1 || read_ranges(file, (size_t)(reader->text.at - first)));
    while (ok && reader->record < element->count)
        ok = ph_ply_read_records(reader, reader->text.end);
    return ok;
}

/* To MeshLab, <this> is the model's own name without its ending. */
static ph_path texture_name(const ph_import *import, ph_bytes name) {
    const char mark[] = "<this>", *model = import->container ? ph_path_name(import->container->model) : "";
    const char *ending = ph_path_ending(model);
    const uint8_t *found = name.size && *model ? memmem(name.data, name.size, mark, strlen(mark)) : NULL;
    size_t before = found ? (size_t)(found - name.data) : name.size, after = before + (found ? strlen(mark) : 0);
    size_t stem = !found ? 0 : *ending ? (size_t)(ending - 1 - model) : strlen(model);
    ph_path path;
    snprintf(path.text, sizeof path.text, "%.*s%.*s%.*s", (int)PH_MIN(before, sizeof path.text), name.data, (int)stem,
             model, (int)PH_MIN(name.size - after, sizeof path.text), name.data + after);
    return path;
}

static bool read_textures(ph_import *import, ph_ply_plan *plan) {
    for (size_t i = 0; i < plan->header.textures.count; i++) {
        ph_material material = ph_plain_material();
        uint32_t *texture = &material.maps[PH_MAP_BASE].texture;
        ph_path path = texture_name(import, plan->header.textures.items[i]);
        const char *name = ph_arena_text(import->arena, ph_bytes_of(path.text));
        if (!name)
            return ph_fail_memory(import->error);
        if (!ph_texture_from_file(import, NULL, name, texture))
            return false;
        material.neutral = *texture == PH_NONE;
        if (!ph_build_material(import->builder, &material, &(uint32_t){0}))
            return false;
    }
    plan->textured_count = import->builder->raw.texture_count ? plan->header.textures.count : 0;
    return true;
}

static bool has_colors(const ph_ply_element *element) {
    return element->count && (element->has[PH_PLY_RED] || element->has[PH_PLY_SPLAT_RED]);
}

static void warn_of_element(ph_builder *builder, const ph_ply_element *element) {
    const bool *has = element->has;
    bool would_show = has[PH_PLY_X] || has[PH_PLY_CORNERS] || has[PH_PLY_FROM] || has[PH_PLY_RED] ||
                      ph_word_among(element->name, "material range_grid");
    if (element->kind == PH_PLY_SKIPPED ? would_show : element->kind == PH_PLY_EDGES && !has[PH_PLY_TO])
        ph_warn(builder, "the element %.*s is not drawn", PH_QUOTE(element->name));
    if (element->kind == PH_PLY_VERTICES && element->has[PH_PLY_SPLAT_RED])
        ph_warn(builder, "Gaussian splats without opacity, scale and rot, or beside faces, are not drawn as splats");
}

/* Checks the counts against the file's size, and settles what is drawn: a texture, else the vertices' colours, else
 * the faces'. Returns how many of the elements need reading. */
static bool make_plan(ply_file *file, size_t *needed) {
    ph_ply_plan *plan = &file->plan;
    const ph_ply_reader *reader = &file->reader;
    double left = (double)(reader->text.end - reader->text.at);
    bool has_uvs = false;
    size_t face_count = 0;
    for (size_t i = 0; i < plan->header.elements.count; i++) {
        const ph_ply_element *element = &plan->header.elements.items[i];
        bool is_vertices = element->kind == PH_PLY_VERTICES, is_faces = element->kind == PH_PLY_FACES;
        if (element->count)
            warn_of_element(reader->builder, element);
        if (element->kind == PH_PLY_SKIPPED || !element->count)
            continue;
        *needed = i + 1;
        if ((left -= (double)element->count * (double)element->property_count) < 0)
            return ph_ply_fail(reader, "the header counts %zu of %.*s, more than the rest of the file could hold",
                               element->count, PH_QUOTE(element->name));
        if (is_vertices && (!element->has[PH_PLY_X] || !element->has[PH_PLY_Y]))
            return ph_ply_fail(reader, "the header gives vertices no x and y");
        plan->vertex_count += is_vertices ? element->count : 0;
        face_count += is_faces && element->property_count ? element->count : 0;
        plan->has_corner_uvs |= is_faces && element->has[PH_PLY_CORNER_UVS];
        has_uvs |= element->has[PH_PLY_CORNER_UVS] || element->has[PH_PLY_U];
        if (has_colors(element) && (is_vertices || (is_faces && !plan->colored)))
            plan->colored = element;
    }
    if (!has_uvs && plan->header.textures.count)
        ph_warn(reader->builder, "the texture %.*s is not drawn, since the file has no texture coordinates",
                PH_QUOTE(plan->header.textures.items[0]));
    if (!ph_build_allows(reader->builder, (double)plan->vertex_count, 0) ||
        (has_uvs && !read_textures(file->import, plan)))
        return false;
    if (plan->textured_count)
        plan->colored = NULL;
    return ph_build_expect(reader->builder, plan->vertex_count, PH_MIN(face_count, reader->builder->limits->triangles));
}

/* Once the vertices' colours turn out blank, the faces' take their place. */
static void choose_colors(ply_file *file, const ph_ply_element *next) {
    ph_builder *builder = file->reader.builder;
    if (next->kind != PH_PLY_FACES || !has_colors(next) || !builder->raw.colors.values || builder->by_corner[PH_COLORS])
        return;
    ph_drop_blank_colors(builder);
    if (!builder->raw.colors.values)
        file->plan.colored = next;
}

static bool read_geometry(ply_file *file) {
    ph_builder *builder = file->import->builder;
    size_t needed = 0;
    bool ok = (file->ranges = PH_TAKE(file->import, ply_range, PH_RANGE_SLOTS)) && make_plan(file, &needed);
    for (size_t i = 0; ok && i < needed; i++) {
        choose_colors(file, &file->plan.header.elements.items[i]);
        ok = read_element(file, &file->plan.header.elements.items[i]);
    }
    if (ok && file->plan.colored)
        ph_settle_colors(builder, file->plan.colored->has_whole_colors ? 255 : 1);
    ph_ply_reader_release(&file->reader);
    return ok && (builder->raw.triangle_count || builder->raw.line_count || ph_build_cloud(builder, PH_NO_MATERIAL));
}

bool ph_read_ply(ph_import *import, ph_bytes bytes) {
    ply_file file = {.import = import,
                     .reader = {.plan = &file.plan, .builder = import->builder, .text = ph_text_open(bytes)},
                     .passed = bytes.data};
    ph_ply_header *header = &file.plan.header;
    bool ok = ph_ply_header_read(import, &file.reader.text, header) &&
              (ph_is_splat_ply(header) ? ph_read_splat_ply(import, header, file.reader.text) : read_geometry(&file));
    ph_ply_header_release(header);
    return ok;
}
