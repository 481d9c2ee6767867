/* Geomview's OFF, as text. */
#include "core/formats/phong.h"
#include "core/formats/reader.h"

#include <string.h>

typedef struct {
    ph_import *import;
    ph_text text;
    bool has_normals, has_colors; /* at its vertices */
    bool are_colors_blank;
    PH_LIST(ph_corner) corners;
} off_reader;

/* Such as CNOFF: the letters say what each vertex has. ModelNet's files run the first count on after it. */
static ph_bytes read_keyword(ph_text *text) {
    ph_text_skip_comments(text);
    ph_bytes word = ph_text_word(text);
    while (word.size && word.data[word.size - 1] >= '0' && word.data[word.size - 1] <= '9')
        word.size--;
    text->at = word.data + word.size;
    return word;
}

bool ph_is_off(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    return ph_word_among(read_keyword(&text), "off coff noff cnoff ncoff stoff stcoff stnoff stcnoff") &&
           (ph_text_line_is_done(&text) || ph_text_number(&text, &(double){0}));
}

static bool read_below(off_reader *reader, double bound, const char *what, size_t *value) {
    ph_text_skip_comments(&reader->text);
    ph_text before = reader->text;
    double number;
    if (!ph_text_number(&reader->text, &number) || !(number >= 0 && number < bound))
        return ph_text_expected(&before, reader->import->error, what);
    *value = (size_t)number;
    return true;
}

static void copy_numbers(float *out, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++)
        out[i] = (float)numbers[i];
}

static bool read_vertex(off_reader *reader) {
    ph_builder *builder = reader->import->builder;
    double numbers[10] = {0};
    ph_text_skip_comments(&reader->text);
    size_t count = ph_text_numbers(&reader->text, numbers, PH_COUNT(numbers)), color_at = reader->has_normals ? 6 : 3;
    if (count < 3)
        return ph_text_expected(&reader->text, reader->import->error, "a vertex's three coordinates");
    ph_text_skip_line(&reader->text);
    float *normal = NULL, *color = NULL;
    if (!ph_build_vertex(builder, (ph_vec3){numbers[0], numbers[1], numbers[2]}) ||
        (reader->has_normals && !(normal = ph_build_vertex_values(builder, PH_NORMALS, 1))) ||
        (reader->has_colors && !(color = ph_build_vertex_values(builder, PH_COLORS, 1))))
        return false;
    if (normal)
        copy_numbers(normal, numbers + 3, 3);
    for (size_t i = 0; color && i < 4; i++)
        color[i] = color_at + i < count ? (float)numbers[color_at + i] : -1;
    return true;
}

/* The numbers after its corners. The vertices' colours win, unless they are blank. */
static bool read_face_color(off_reader *reader) {
    ph_builder *builder = reader->import->builder;
    double numbers[4] = {0, 0, 0, -1};
    size_t count = ph_text_numbers(&reader->text, numbers, 4);
    if (count && count < 3)
        ph_warn(builder, "faces' colours that are numbers in a colour map are not drawn");
    if (count < 3)
        return true;
    float color[4];
    copy_numbers(color, numbers, 4);
    if (reader->has_colors && reader->are_colors_blank) {
        ph_drop_blank_colors(builder);
        reader->has_colors = false;
    }
    if (reader->has_colors || reader->corners.count < 3) {
        if (!ph_is_blank_color_layer(color, 1))
            ph_warn(builder, reader->has_colors ? "the faces' colours are not drawn, since the vertices have their own"
                                                : "the colours of lines and points are not drawn");
        return true;
    }
    uint32_t number;
    if (!ph_build_value(builder, PH_COLORS, color, &number))
        return false;
    for (size_t i = 0; i < reader->corners.count; i++)
        reader->corners.items[i].values[PH_COLORS] = number;
    return true;
}

static bool read_face(off_reader *reader) {
    ph_builder *builder = reader->import->builder;
    size_t count, vertex;
    if (!read_below(reader, (double)(reader->text.end - reader->text.at), "a face's number of corners", &count))
        return false;
    for (reader->corners.count = 0; reader->corners.count < count;) {
        if (!read_below(reader, (double)builder->raw.vertex_count, "the number of one of the file's vertices", &vertex))
            return false;
        ph_corner corner = ph_plain_corner((uint32_t)vertex);
        if (!PH_APPEND(reader->import, &reader->corners, &corner))
            return false;
    }
    if (!read_face_color(reader))
        return false;
    ph_text_skip_line(&reader->text);
    return ph_build_shape(builder, reader->corners.items, count, PH_NO_MATERIAL);
}

bool ph_read_off(ph_import *import, ph_bytes bytes) {
    off_reader reader = {.import = import, .text = ph_text_open(bytes)};
    ph_bytes keyword = read_keyword(&reader.text);
    for (size_t i = 0; i < keyword.size; i++) {
        reader.has_normals |= (keyword.data[i] | 0x20) == 'n';
        reader.has_colors |= (keyword.data[i] | 0x20) == 'c';
    }
    size_t vertices = 0, faces = 0;
    bool ok = read_below(&reader, (double)bytes.size, "a number of vertices that the file could hold", &vertices) &&
              read_below(&reader, (double)bytes.size, "a number of faces that the file could hold", &faces);
    ph_text_skip_line(&reader.text);
    for (size_t i = 0; ok && i < vertices; i++)
        ok = read_vertex(&reader);
    const ph_attribute *colors = &import->builder->raw.colors;
    reader.are_colors_blank = ph_is_blank_color_layer(colors->values, colors->count);
    for (size_t i = 0; ok && i < faces; i++)
        ok = read_face(&reader);
    free(reader.corners.items);
    ph_settle_colors(import->builder, 1);
    return ok && (faces || ph_build_cloud(import->builder, PH_NO_MATERIAL));
}
