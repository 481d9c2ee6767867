#include "core/formats/ply_header.h"

static const char *const type_names[] = {
    [PH_I8] = "char int8",      [PH_U8] = "uchar uint8 byte", [PH_I16] = "short int16", [PH_U16] = "ushort uint16",
    [PH_I32] = "int int32",     [PH_U32] = "uint uint32",     [PH_I64] = "int64",       [PH_U64] = "uint64",
    [PH_F32] = "float float32", [PH_F64] = "double float64"};

static const char *const role_names[PH_PLY_ROLE_COUNT] = {[PH_PLY_OTHER] = "",
                                                          [PH_PLY_X] = "x",
                                                          [PH_PLY_Y] = "y",
                                                          [PH_PLY_Z] = "z",
                                                          [PH_PLY_NX] = "nx normal_x",
                                                          [PH_PLY_NY] = "ny normal_y",
                                                          [PH_PLY_NZ] = "nz normal_z",
                                                          [PH_PLY_RED] = "red r diffuse_red",
                                                          [PH_PLY_GREEN] = "green g diffuse_green",
                                                          [PH_PLY_BLUE] = "blue b diffuse_blue",
                                                          [PH_PLY_ALPHA] = "alpha a diffuse_alpha",
                                                          [PH_PLY_SPLAT_RED] = "f_dc_0",
                                                          [PH_PLY_SPLAT_GREEN] = "f_dc_1",
                                                          [PH_PLY_SPLAT_BLUE] = "f_dc_2",
                                                          [PH_PLY_U] = "s u texture_u texture_s",
                                                          [PH_PLY_V] = "t v texture_v texture_t",
                                                          [PH_PLY_FROM] = "vertex1",
                                                          [PH_PLY_TO] = "vertex2",
                                                          [PH_PLY_TEXTURE] = "texnumber",
                                                          [PH_PLY_CORNERS] = "vertex_indices vertex_index",
                                                          [PH_PLY_CORNER_UVS] = "texcoord"};

static const char *const kind_names[] = {[PH_PLY_SKIPPED] = "",
                                         [PH_PLY_VERTICES] = "vertex vertices",
                                         [PH_PLY_FACES] = "face faces polygon",
                                         [PH_PLY_STRIPS] = "tristrips",
                                         [PH_PLY_EDGES] = "edge"};

/* The row that lists the word, or `fallback`. */
static size_t row_of(ph_bytes word, const char *const *names, size_t count, size_t fallback) {
    for (size_t i = 0; i < count; i++)
        if (ph_word_among(word, names[i]))
            return i;
    return fallback;
}

static bool read_type(ph_import *import, ph_text *text, ph_scalar *type) {
    ph_text before = *text;
    size_t row = row_of(ph_text_word(text), type_names, PH_COUNT(type_names), SIZE_MAX);
    *type = (ph_scalar)row;
    return row != SIZE_MAX || ph_text_expected(&before, import->error, "a type such as float or uchar");
}

static bool read_property(ph_import *import, ph_text *text, ph_ply_header *header) {
    if (!header->elements.count)
        return ph_damaged(import, "line %zu: a property comes before any element", ph_text_line_number(text));
    ph_text ahead = *text;
    ph_ply_property property = {.is_list = ph_word_is(ph_text_word(&ahead), "list")};
    if (property.is_list)
        *text = ahead;
    if ((property.is_list && !read_type(import, text, &property.length_type)) ||
        !read_type(import, text, &property.type))
        return false;
    ph_ply_element *element = &header->elements.items[header->elements.count - 1];
    property.name = ph_text_word(text);
    property.role = row_of(property.name, role_names, PH_COUNT(role_names), PH_PLY_OTHER);
    if (property.is_list && property.role == PH_PLY_OTHER && property.type < PH_F32 && element->kind == PH_PLY_FACES &&
        !element->has[PH_PLY_CORNERS])
        property.role = PH_PLY_CORNERS;
    if (property.is_list != (property.role >= PH_PLY_CORNERS))
        property.role = PH_PLY_OTHER;
    element->has[property.role] = true;
    element->has_whole_colors |= property.role == PH_PLY_RED && property.type < PH_F32;
    element->property_count++;
    element->list_count += property.is_list;
    return PH_APPEND(import, &header->properties, &property);
}

static bool read_element(ph_import *import, ph_text *text, ph_ply_header *header) {
    ph_ply_element element = {.name = ph_text_word(text), .first_property = header->properties.count};
    element.kind = row_of(element.name, kind_names, PH_COUNT(kind_names), PH_PLY_SKIPPED);
    ph_text before = *text;
    double count;
    if (!ph_text_number(text, &count) || !(count >= 0 && count < 1e18) || count != floor(count))
        return ph_text_expected(&before, import->error, "the number of elements");
    element.count = (size_t)count;
    return PH_APPEND(import, &header->elements, &element);
}

static bool read_format(ph_import *import, ph_text *text, ph_ply_header *header) {
    ph_text before = *text;
    ph_bytes word = ph_text_word(text);
    header->is_text = ph_word_is(word, "ascii");
    header->is_big_endian = ph_word_is(word, "binary_big_endian");
    return header->is_text || header->is_big_endian || ph_word_is(word, "binary_little_endian") ||
           ph_text_expected(&before, import->error, "ascii, binary_little_endian or binary_big_endian");
}

/* Binary data may well open with a line feed, so only the line end that the first line had is taken. */
static void skip_to_data(ph_text *text) {
    ph_text first = {text->start, text->start, text->end};
    ph_text_skip_space(&first);
    ph_text_skip_line(&first);
    bool has_feeds = first.end - first.at < 2 || first.at[0] == '\n' || ph_is_line_end(first.at[1]);
    ph_text_skip_line(text);
    while (has_feeds && text->at < text->end && *text->at == '\r')
        text->at++;
    text->at += text->at < text->end && *text->at == (has_feeds ? '\n' : '\r');
}

bool ph_ply_header_read(ph_import *import, ph_text *text, ph_ply_header *header) {
    *header = (ph_ply_header){.is_text = true};
    bool ok = true;
    for (; ok && ph_text_skip_space(text); ph_text_skip_line(text)) {
        ph_bytes word = ph_text_word(text);
        if (ph_word_is(word, "end_header")) {
            skip_to_data(text);
            return true;
        }
        if (ph_word_is(word, "format")) {
            ok = read_format(import, text, header);
        } else if (ph_word_is(word, "element")) {
            ok = read_element(import, text, header);
        } else if (ph_word_is(word, "property")) {
            ok = read_property(import, text, header);
        } else if (ph_word_is(word, "comment") && ph_word_is(ph_text_word(text), "texturefile")) {
            ph_bytes name = ph_text_rest(text);
            ok = PH_APPEND(import, &header->textures, &name);
        }
    }
    return ok && ph_text_expected(text, import->error, "end_header");
}

void ph_ply_header_release(ph_ply_header *header) {
    free(header->elements.items);
    free(header->properties.items);
    free(header->textures.items);
}
