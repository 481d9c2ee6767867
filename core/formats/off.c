/* Geomview's OFF, as text. */
#include "core/formats/phong.h"
#include "core/formats/reader.h"

#include <string.h>

typedef struct {
    ph_import *import;
    ph_text text;
    bool has_normals, has_colors;
    PH_LIST(ph_corner) corners;
} off_reader;

static void skip_comments(ph_text *text) {
    while (ph_text_skip_space(text) && ph_text_line_is_done(text))
        ph_text_skip_line(text);
}

/* Such as CNOFF: the letters say what each vertex has. ModelNet's files run the first count on after it. */
static ph_bytes read_keyword(ph_text *text) {
    skip_comments(text);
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
    skip_comments(&reader->text);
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
    skip_comments(&reader->text);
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
    ph_corner *corners = reader->corners.items;
    double numbers[4] = {0, 0, 0, -1};
    if (ph_text_numbers(&reader->text, numbers, 4) >= 3 && !reader->has_colors) {
        float color[4];
        uint32_t number;
        copy_numbers(color, numbers, 4);
        if (!ph_build_value(builder, PH_COLORS, color, &number))
            return false;
        for (size_t i = 0; i < count; i++)
            corners[i].values[PH_COLORS] = number;
    }
    ph_text_skip_line(&reader->text);
    return ph_build_shape(builder, corners, count, PH_NO_MATERIAL);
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
    for (size_t i = 0; ok && i < vertices + faces; i++)
        ok = i < vertices ? read_vertex(&reader) : read_face(&reader);
    free(reader.corners.items);
    ph_settle_colors(import->builder, 1);
    return ok && (faces || ph_build_cloud(import->builder, PH_NO_MATERIAL));
}
