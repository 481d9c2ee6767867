/* STL, binary and text. Its normals are often wrong, and say nothing that the corners don't, so they are not read. */
#include "core/base/buffer.h"
#include "core/base/pages.h"
#include "core/base/weld.h"
#include "core/formats/binary.h"
#include "core/formats/parts.h"
#include "core/formats/reader.h"

enum { HEADER = 80, FIRST_RECORD = 84, RECORD = 50, CORNERS_AT = 12, COLOR_AT = 48, COLOR_FLAG = 0x8000 };
enum { PIECE_RECORDS = 16 << 10, POSITION_WORDS = sizeof(ph_vec3) / sizeof(uint32_t) };

/* Numbers distinct positions by first appearance. */
typedef struct {
    ph_builder *builder;
    ph_weld weld;
} welder;

static welder welder_for(ph_import *import) {
    return (welder){import->builder, {import->arena, .words = POSITION_WORDS}};
}

/* With −0 as 0, and one NaN for all. */
static double canonical(double number) {
    return isnan(number) ? NAN : number + 0.0;
}

static bool weld_vertex(welder *w, ph_vec3 position, uint32_t *vertex) {
    if (!ph_weld_reserve(&w->weld, 1))
        return ph_fail_memory(w->builder->error);
    ph_vec3 key = {canonical(position.x), canonical(position.y), canonical(position.z)};
    *vertex = ph_weld_number(&w->weld, &key, POSITION_WORDS);
    return *vertex < w->builder->raw.vertex_count || ph_build_vertex(w->builder, position);
}

static size_t declared_count(ph_bytes bytes) {
    return ph_u32_at(bytes.data + HEADER);
}

static const uint8_t *record_at(ph_bytes bytes, size_t number) {
    return bytes.data + FIRST_RECORD + RECORD * number;
}

bool ph_is_exact_stl(ph_bytes bytes) {
    return bytes.size >= FIRST_RECORD && bytes.size == FIRST_RECORD + RECORD * declared_count(bytes);
}

/* Whether these records hold coordinates that a model could have. */
static bool are_triangles(ph_bytes bytes, size_t first, size_t count) {
    bool any = false;
    for (size_t i = 0; i < 9 * PH_MIN(count, 16); i++) {
        float size = fabsf(ph_f32_at(record_at(bytes, first + i / 9) + CORNERS_AT + 4 * (i % 9)));
        if (isnan(size) || size > 1e12F || (size > 0 && size < 1e-35F))
            return false;
        any |= size > 1e-12F;
    }
    return any;
}

bool ph_is_binary_stl(ph_bytes bytes) {
    if (bytes.size < FIRST_RECORD + RECORD)
        return false;
    size_t present = (bytes.size - FIRST_RECORD) / RECORD, declared = declared_count(bytes);
    return memchr(bytes.data + HEADER, 0, 4 + RECORD) &&
           are_triangles(bytes, 0, declared ? PH_MIN(declared, present) : present);
}

static bool weld_records(ph_import *import, ph_bytes bytes, size_t count) {
    welder weld = welder_for(import);
    uint32_t *triangles = ph_build_triangles(import->builder, count, PH_NO_MATERIAL);
    bool ok = triangles;
    for (size_t i = 0; ok && i < 3 * count; i++) {
        const uint8_t *at = record_at(bytes, i / 3) + CORNERS_AT + 12 * (i % 3);
        ok = weld_vertex(&weld, (ph_vec3){ph_f32_at(at), ph_f32_at(at + 4), ph_f32_at(at + 8)}, &triangles[i]);
    }
    return ok;
}

/* What one look at some records tells. */
typedef struct {
    ph_box bounds;
    bool is_finite;
    unsigned any, all; /* the bits that are set in any of their last words, and in all */
} summary;

typedef struct {
    ph_bytes bytes;
    size_t count;
    summary *pieces;
} scan;

typedef float lanes __attribute__((vector_size(16)));
typedef int32_t lane_mask __attribute__((vector_size(16)));

static inline lanes choose(lane_mask mask, lanes yes, lanes no) {
    return (lanes)(((lane_mask)yes & mask) | ((lane_mask)no & ~mask));
}

static void scan_piece(void *context, size_t index, ph_worker *worker) {
    const scan *s = context;
    lanes least = (lanes){0} + INFINITY, most = -least;
    lane_mask finite = (lane_mask){0} - 1;
    unsigned any = 0, all = 0xFFFF;
    for (size_t i = index * PIECE_RECORDS; i < PH_MIN((index + 1) * PIECE_RECORDS, s->count); i++) {
        const uint8_t *record = record_at(s->bytes, i);
        for (size_t k = 0; k < 3; k++) {
            lanes corner; /* in the last three, so that the last record's is read within the file */
            memcpy(&corner, record + CORNERS_AT - 4 + 12 * k, sizeof corner);
            least = choose(corner < least, corner, least);
            most = choose(corner > most, corner, most);
            finite &= ((lane_mask)corner & INT32_MAX) < 0x7F800000;
        }
        any |= ph_u16_at(record + COLOR_AT);
        all &= ph_u16_at(record + COLOR_AT);
    }
    s->pieces[index] = (summary){
        {{least[1], least[2], least[3]}, {most[1], most[2], most[3]}}, finite[1] & finite[2] & finite[3], any, all};
    (void)worker;
}

static bool summarize(ph_import *import, ph_bytes bytes, size_t count, summary *whole) {
    size_t piece_count = (count + PIECE_RECORDS - 1) / PIECE_RECORDS;
    scan s = {bytes, count, PH_NEW(import->arena, summary, piece_count)};
    if (!s.pieces)
        return ph_fail_memory(import->error);
    ph_parallel_for(import->source->worker, piece_count, scan_piece, &s);
    *whole = s.pieces[0];
    for (const summary *piece = s.pieces + 1; piece < s.pieces + piece_count; piece++)
        *whole = (summary){ph_box_with(ph_box_with(whole->bounds, piece->bounds.min), piece->bounds.max),
                           whole->is_finite && piece->is_finite, whole->any | piece->any, whole->all & piece->all};
    return true;
}

/* Preparing a model welds it anyway, so the records are handed on as they are. */
static bool keep_as_soup(ph_import *import, ph_bytes bytes, size_t count, ph_box bounds) {
    const ph_source *source = import->source;
    ph_raw_model *raw = &import->builder->raw;
    bool lasts = (uintptr_t)bytes.data - (uintptr_t)source->bytes.data < source->bytes.size;
    const uint8_t *records = record_at(bytes, 0);
    if (!lasts && !(raw->soup.allocation = ph_malloc_large(count, RECORD)))
        return ph_fail_memory(import->error);
    if (!lasts)
        records = memcpy(raw->soup.allocation, records, count * RECORD);
    raw->soup = (ph_soup){records + CORNERS_AT, RECORD, bounds, lasts && source->is_mapped, !source->pictures_only,
                          raw->soup.allocation};
    raw->triangle_count = count;
    return true;
}

/* Two customs put five bits a channel in a record's last word. Materialise has COLOR= and the solid's own colour in the
 * header, red lowest, and clears the flag on a facet with another. VisCAM has blue lowest, and sets the flag. */
typedef struct {
    const uint8_t *solid;            /* NULL for VisCAM's */
    uint32_t values[COLOR_FLAG + 1]; /* the number + 1 of each colour met so far; the last is the solid's */
} palette;

static bool facet_color(ph_builder *builder, palette *colors, unsigned word, uint32_t *number) {
    bool is_own = colors->solid ? !(word & COLOR_FLAG) : word & COLOR_FLAG;
    uint32_t *known = &colors->values[is_own ? word % COLOR_FLAG : COLOR_FLAG];
    if (!*known) {
        float color[4] = {1, 1, 1, 1};
        for (int i = 0; i < 3; i++)
            color[i] = ph_srgb_to_linear(is_own          ? (word >> 5 * (colors->solid ? i : 2 - i) & 31) / 31.0
                                         : colors->solid ? colors->solid[i] / 255.0
                                                         : 0.75);
        if (!ph_build_value(builder, PH_COLORS, color, number))
            return false;
        *known = *number + 1;
    }
    *number = *known - 1;
    return true;
}

static bool read_colors(ph_import *import, ph_bytes bytes, size_t count, unsigned any, unsigned all) {
    const uint8_t *solid = memmem(bytes.data, HEADER - 3, "COLOR=", 6);
    /* The same word throughout, all zeros or all ones, is padding. */
    bool is_padding = any == all && (any == 0 || any == 0xFFFF);
    if (!solid && (is_padding || !(any & COLOR_FLAG)))
        return true;
    ph_raw_model *raw = &import->builder->raw;
    palette *colors = PH_NEW_ZEROED(import->arena, palette, 1);
    raw->colors.corners = reallocarray(NULL, count, 3 * sizeof(uint32_t));
    if (!colors || !raw->colors.corners)
        return ph_fail_memory(import->error);
    colors->solid = solid ? solid + 6 : NULL;
    raw->materials[PH_NO_MATERIAL].neutral = false;
    for (size_t i = 0; i < count; i++) {
        uint32_t *corners = raw->colors.corners + 3 * i;
        unsigned word = is_padding ? COLOR_FLAG : ph_u16_at(record_at(bytes, i) + COLOR_AT);
        if (!facet_color(import->builder, colors, word, corners))
            return false;
        corners[1] = corners[2] = corners[0];
    }
    return true;
}

bool ph_read_binary_stl(ph_import *import, ph_bytes bytes) {
    if (bytes.size < FIRST_RECORD)
        return ph_fail(import->error, PH_DAMAGED, NULL, "byte %zu: the file ends within its header", bytes.size);
    size_t count = declared_count(bytes), present = (bytes.size - FIRST_RECORD) / RECORD;
    if (count > present)
        return ph_fail(import->error, PH_DAMAGED, NULL,
                       "byte %zu: the file ends after %zu triangles, but its header counts %zu", bytes.size, present,
                       count);
    if (count < present && (bytes.size - FIRST_RECORD) % RECORD == 0 && are_triangles(bytes, count, present - count)) {
        /* A writer that streams leaves the count at 0. */
        ph_warn(import->builder, "the header counts %zu triangles, but the file has room for %zu", count, present);
        count = count ? count : present;
    }
    summary whole;
    return !count ||
           (ph_build_allows(import->builder, 0, (double)count) && summarize(import, bytes, count, &whole) &&
            (whole.is_finite ? keep_as_soup(import, bytes, count, whole.bounds) : weld_records(import, bytes, count)) &&
            read_colors(import, bytes, count, whole.any, whole.all));
}

bool ph_is_text_stl(ph_bytes bytes) {
    ph_text text = ph_text_open((ph_bytes){bytes.data, PH_MIN(bytes.size, 1 << 16)});
    bool opens_as_solid = false;
    for (int line = 0; line < 40 && ph_text_skip_space(&text); line++, ph_text_skip_line(&text)) {
        ph_bytes word = ph_text_word(&text);
        if (ph_word_is(word, "outer") ? ph_word_is(ph_text_word(&text), "loop")
                                      : ph_word_is(word, "facet") && ph_word_is(ph_text_word(&text), "normal"))
            return true;
        opens_as_solid |= line == 0 && ph_word_is(word, "solid");
    }
    return opens_as_solid && !memchr(bytes.data, 0, PH_MIN(bytes.size, FIRST_RECORD));
}

typedef struct {
    ph_text text;
    welder weld;
    ph_corner *corners; /* of the open facet */
    size_t count, room;
    ph_bytes name; /* of the solid that is to come */
    bool in_solid, in_facet, awaits_end;
} text_reader;

static bool read_vertex(text_reader *reader) {
    ph_error *error = reader->weld.builder->error;
    double xyz[3];
    for (int i = 0; i < 3; i++)
        if (!ph_text_skip_space(&reader->text) || !ph_text_number(&reader->text, &xyz[i]))
            return ph_text_expected(&reader->text, error, "a vertex's three coordinates");
    if (!ph_grow(&reader->corners, &reader->room, reader->count + 1, sizeof(ph_corner)))
        return ph_fail_memory(error);
    ph_corner *corner = &reader->corners[reader->count++];
    *corner = ph_plain_corner(0);
    reader->in_facet = true;
    return weld_vertex(&reader->weld, (ph_vec3){xyz[0], xyz[1], xyz[2]}, &corner->vertex);
}

static bool close_facet(text_reader *reader) {
    size_t count = reader->count;
    reader->count = 0;
    reader->in_facet = false;
    if (count == 1 || count == 2)
        return ph_fail(reader->weld.builder->error, PH_DAMAGED, NULL, "line %zu: a facet needs 3 vertices, but has %zu",
                       ph_text_line_number(&reader->text), count);
    return !count || ph_build_polygon(reader->weld.builder, reader->corners, count, PH_NO_MATERIAL);
}

/* A name is any text up to the line's end, unless the whole file is on that line. */
static ph_bytes read_name(ph_text *text) {
    ph_text_skip_blanks(text);
    const uint8_t *start = text->at;
    for (ph_text before = *text;; before = *text) {
        ph_bytes word = ph_text_word(text);
        ph_text ahead = *text;
        if (!word.size || (ph_word_is(word, "facet") && ph_word_is(ph_text_word(&ahead), "normal"))) {
            *text = before;
            return (ph_bytes){start, (size_t)(text->at - start)};
        }
    }
}

/* Only a solid with a facet is a part. */
static bool open_facet(text_reader *reader) {
    ph_builder *builder = reader->weld.builder;
    uint32_t part;
    bool ok =
        close_facet(reader) && (reader->in_solid || (ph_build_named_part(builder, reader->name, &part) &&
                                                     ph_build_segment(builder, part, ph_raw_counts(&builder->raw))));
    reader->in_solid = reader->awaits_end = reader->in_facet = true;
    return ok;
}

static bool read_keyword(text_reader *reader) {
    ph_bytes word = ph_text_word(&reader->text);
    if (ph_word_is(word, "vertex") && reader->in_solid)
        return read_vertex(reader);
    if (ph_word_is(word, "endloop") || ph_word_is(word, "endfacet"))
        return close_facet(reader);
    if (ph_word_is(word, "facet"))
        return open_facet(reader);
    if (ph_word_is(word, "end")) {
        ph_text ahead = reader->text;
        if (!ph_word_is(ph_text_word(&ahead), "solid"))
            return close_facet(reader);
    } else if (!ph_word_is(word, "solid") && !ph_word_is(word, "endsolid")) {
        return true;
    }
    ph_bytes name = read_name(&reader->text);
    reader->in_solid = false;
    reader->awaits_end = ph_word_is(word, "solid");
    reader->name = reader->awaits_end ? name : (ph_bytes){0};
    return close_facet(reader);
}

bool ph_read_text_stl(ph_import *import, ph_bytes bytes) {
    text_reader reader = {.text = ph_text_open(bytes), .weld = welder_for(import)};
    bool ok = true;
    while (ok && ph_text_skip_space(&reader.text))
        ok = read_keyword(&reader);
    if (ok && reader.in_facet)
        ok = ph_text_expected(&reader.text, import->error, "the rest of a facet");
    if (ok && reader.awaits_end)
        ph_warn(import->builder, "the file ends with no endsolid, so it may be cut short");
    free(reader.corners);
    return ok;
}
