#include "core/formats/obj_range.h"

#include "core/base/buffer.h"

#include <string.h>

/* In a piece, what a negative index names is kept as ORIGIN plus its place from the piece's start. Indices stay under
 * FARTHEST there, so the two kinds can be told apart. */
#define ORIGIN 0x80000000U
enum { FARTHEST = 1 << 30 };

static bool is_apart(const ph_obj_range *range) {
    return range->builder == &range->piece;
}

static bool note(ph_obj_range *range, ph_obj_note_kind kind, ph_bytes keyword) {
    if (!ph_grow(&range->notes.items, &range->notes.room, range->notes.count + 1, sizeof(ph_obj_note)))
        return ph_fail_memory(range->builder->error);
    range->notes.items[range->notes.count++] =
        (ph_obj_note){kind, keyword, range->text.at, ph_raw_counts(&range->builder->raw)};
    return true;
}

static bool read_vertex(ph_obj_range *range, ph_bytes keyword) {
    double numbers[7];
    size_t count = ph_text_numbers(&range->text, numbers, 7);
    if (count < 3)
        return ph_text_expected(&range->text, range->builder->error, "a vertex's three coordinates");
    if (!ph_build_vertex(range->builder, (ph_vec3){numbers[0], numbers[1], numbers[2]}))
        return false;
    if (count < 6)
        return true;
    float *color = ph_build_vertex_values(range->builder, PH_COLORS, 1);
    for (int i = 0; color && i < 3; i++)
        color[i] = (float)numbers[3 + i];
    return color && (count < 7 || !(numbers[6] > 0 && numbers[6] < 1) || note(range, PH_OBJ_VERTEX_ALPHA, keyword));
}

/* One that is damaged still takes its number, and the shape doesn't depend on it. */
static bool read_value(ph_obj_range *range, ph_channel channel, ph_bytes keyword) {
    double numbers[3] = {0, 0, 0};
    if (ph_text_numbers(&range->text, numbers, 3) < (channel == PH_UVS ? 1 : 3) &&
        !note(range, PH_OBJ_INCOMPLETE_VALUE, keyword))
        return false;
    const float value[3] = {(float)numbers[0], (float)(channel == PH_UVS ? 1 - numbers[1] : numbers[1]),
                            (float)numbers[2]};
    uint32_t number;
    return ph_build_value(range->builder, channel, value, &number);
}

static size_t list_count(ph_builder *builder, int list) {
    return list == PH_OBJ_VERTICES ? builder->raw.vertex_count : ph_build_attribute(builder, list)->count;
}

/* For a negative or a huge index. PH_NONE − 1 if it can name nothing. */
static __attribute__((noinline)) uint32_t resolve_rare(ph_obj_range *range, int list, int64_t index) {
    int64_t place = index < 0 ? (int64_t)list_count(range->builder, list) + index : index - 1;
    if (!is_apart(range))
        return place < 0 || place >= PH_NONE ? PH_NONE - 1 : (uint32_t)place;
    range->counts_back = true;
    range->reach[list] = PH_MAX(range->reach[list], llabs(index) >= FARTHEST ? INT64_MAX : -place);
    return ORIGIN + (uint32_t)place;
}

static inline uint32_t resolve(ph_obj_range *range, int list, int64_t index) {
    return __builtin_expect(index > 0 && index < FARTHEST, 1) ? (uint32_t)index - 1 : resolve_rare(range, list, index);
}

/* After a slash. Nothing, or 0, names none. */
static inline __attribute__((always_inline)) uint32_t read_value_index(ph_obj_range *range, ph_text *text,
                                                                       ph_channel channel) {
    if (text->at == text->end || *text->at != '/')
        return PH_NONE;
    int64_t index;
    const uint8_t *after = ph_parse_integer(++text->at, text->end, &index);
    if (!after)
        return PH_NONE;
    text->at = after;
    return index ? resolve(range, channel, index) : PH_NONE;
}

bool ph_obj_fail_at_vertex(const ph_builder *builder, const ph_text *text, int64_t index) {
    return ph_fail(builder->error, PH_DAMAGED, NULL, "line %zu: there is no vertex %lld among the %zu%s",
                   ph_text_line_number(text), (long long)index, builder->raw.vertex_count,
                   index > 0   ? " in the file"
                   : index < 0 ? " before this line"
                               : " before this line; OBJ counts from 1");
}

/* Returns where it ends, or NULL. */
static inline const uint8_t *read_corner(ph_obj_range *range, ph_text text, ph_corner *corner) {
    const uint8_t *first = text.at;
    int64_t index;
    text.at = ph_parse_integer(text.at, text.end, &index);
    if (text.at) {
        corner->values[PH_UVS] = read_value_index(range, &text, PH_UVS);
        corner->values[PH_NORMALS] = read_value_index(range, &text, PH_NORMALS);
        corner->values[PH_COLORS] = PH_NONE;
    }
    if (!text.at || !ph_text_at_word_end(&text)) {
        range->text.at = first;
        ph_text_error(&range->text, range->builder->error, "a corner such as 7, 7/2, 7//3 or 7/2/3");
        return NULL;
    }
    if (index <= 0 && (!index || (!is_apart(range) && -index > (int64_t)range->builder->raw.vertex_count))) {
        range->text.at = text.at;
        ph_obj_fail_at_vertex(range->builder, &range->text, index);
        return NULL;
    }
    if (index > range->highest_vertex) {
        range->highest_vertex = index;
        range->highest_at = text.at;
    }
    corner->vertex = resolve(range, PH_OBJ_VERTICES, index);
    return text.at;
}

static __attribute__((noinline)) bool read_corners(ph_obj_range *range, ph_bytes keyword) {
    ph_text text = range->text;
    size_t count = 0;
    for (; !ph_text_line_is_done(&text); count++) {
        if (count == range->corners.room &&
            !ph_grow(&range->corners.items, &range->corners.room, count + 1, sizeof(ph_corner)))
            return ph_fail_memory(range->builder->error);
        if (!(text.at = read_corner(range, text, &range->corners.items[count])))
            return false;
    }
    range->text.at = text.at;
    range->corners.count = count;
    if (range->has_shape)
        return true;
    range->has_shape = true;
    return note(range, PH_OBJ_SHAPE, keyword);
}

static bool add_face(ph_obj_range *range, ph_bytes keyword) {
    if (range->corners.count >= 3)
        return ph_build_polygon(range->builder, range->corners.items, range->corners.count, PH_NO_MATERIAL);
    if (range->text.at == range->text.end)
        return ph_text_expected(&range->text, range->builder->error, "a face's three corners");
    return note(range, PH_OBJ_SHORT_FACE, keyword);
}

static bool add_loose_geometry(ph_obj_range *range, bool are_joined) {
    bool ok = true;
    const ph_corner *corners = range->corners.items;
    for (size_t i = are_joined; ok && i < range->corners.count; i++)
        ok = are_joined ? ph_build_line(range->builder, corners[i - 1].vertex, corners[i].vertex, PH_NO_MATERIAL)
                        : ph_build_point(range->builder, corners[i].vertex, PH_NO_MATERIAL);
    return ok;
}

static bool read_statement(ph_obj_range *range) {
    ph_bytes word = ph_text_word(&range->text);
    if (ph_word_is(word, "v"))
        return read_vertex(range, word);
    bool is_face = ph_word_is(word, "f") || ph_word_is(word, "fo");
    if (is_face || ph_word_is(word, "l") || ph_word_is(word, "p"))
        return read_corners(range, word) &&
               (is_face ? add_face(range, word) : add_loose_geometry(range, ph_word_is(word, "l")));
    if (ph_word_is(word, "vt") || ph_word_is(word, "vn"))
        return read_value(range, ph_word_is(word, "vt") ? PH_UVS : PH_NORMALS, word);
    if (ph_word_is(word, "s") || (word.data[0] == '#' && !ph_word_is(word, "#mrgb")))
        return true;
    range->has_shape = false;
    return note(range, PH_OBJ_STATEMENT, word);
}

static bool read_statements(ph_obj_range *range, ph_builder *builder) {
    range->builder = builder;
    range->notes.count = 0;
    range->highest_vertex = 0;
    range->has_shape = range->counts_back = false;
    memset(range->reach, 0, sizeof range->reach);
    for (; ph_text_skip_space(&range->text) && range->text.at < range->stop; ph_text_skip_line(&range->text))
        if (!read_statement(range))
            return false;
    return true;
}

void ph_obj_read_apart(ph_obj_range *range, ph_bytes lines, const uint8_t *file_end, const ph_limits *limits) {
    range->text = (ph_text){lines.data, lines.data, file_end};
    range->stop = lines.data + lines.size;
    ph_build_start_piece(&range->piece, limits, &range->error);
    range->is_read = read_statements(range, &range->piece);
}

static inline uint32_t anchored(uint32_t number, size_t before) {
    return number >= FARTHEST && number != PH_NONE ? number - ORIGIN + (uint32_t)before : number;
}

/* Turns what negative indices named into the model's numbers. False if some reach back too far. */
static bool anchor(ph_obj_range *range, ph_builder *model) {
    ph_raw_model *raw = &range->piece.raw;
    for (int list = 0; list < PH_OBJ_LISTS; list++) {
        size_t before = list_count(model, list);
        if (range->reach[list] > (int64_t)before)
            return false;
        uint32_t *numbers = list == PH_OBJ_VERTICES ? raw->triangles : ph_build_attribute(&range->piece, list)->corners;
        for (size_t i = 0; numbers && i < 3 * raw->triangle_count; i++)
            numbers[i] = anchored(numbers[i], before);
    }
    for (size_t i = 0; i < 2 * raw->line_count; i++)
        raw->lines[i].vertex = anchored(raw->lines[i].vertex, model->raw.vertex_count);
    for (size_t i = 0; i < raw->point_count; i++)
        raw->points[i].vertex = anchored(raw->points[i].vertex, model->raw.vertex_count);
    return true;
}

bool ph_obj_join(ph_obj_range *range, ph_bytes file, ph_builder *model) {
    if (!range->is_read || !ph_build_has_room_for(model, &range->piece) ||
        (range->counts_back && !anchor(range, model))) {
        ph_build_release(&range->piece);
        range->text = (ph_text){file.data, range->text.start, range->text.end};
        return read_statements(range, model);
    }
    ph_counts before = ph_raw_counts(&model->raw);
    if (!ph_build_append(model, &range->piece)) {
        range->notes.count = 0;
        return false;
    }
    for (size_t i = 0; i < range->notes.count; i++) {
        ph_counts *counts = &range->notes.items[i].counts;
        *counts = (ph_counts){before.vertices + counts->vertices, before.triangles + counts->triangles,
                              before.lines + counts->lines, before.points + counts->points};
    }
    return true;
}

void ph_obj_range_release(ph_obj_range *range) {
    ph_build_release(&range->piece);
    free(range->notes.items);
    free(range->corners.items);
}
