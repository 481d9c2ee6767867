/* The Point Cloud Library's PCD: as text, binary, or binary and compressed. */
#include "core/formats/clouds/clouds.h"
#include "core/formats/ranges.h"

typedef enum { X, Y, Z, NX, NY, NZ, RED, GREEN, BLUE, PACKED_COLOR, OTHER } pcd_role;

static const char *const role_names[OTHER] = {"x",           "y",     "z",       "normal_x nx", "normal_y ny",
                                              "normal_z nz", "r red", "g green", "b blue",      "rgb rgba"};

typedef struct {
    pcd_role role;
    double size, count;
    uint8_t letter; /* of its type: i, u or f */
} pcd_field;

/* Where a role's values are, in binary. */
typedef struct {
    size_t offset, stride; /* a stride of 0 if the file has none */
    ph_scalar type;
} pcd_column;

typedef struct {
    ph_import *import;
    ph_text text;
    PH_LIST(pcd_field) fields;
    double width, height, points;
    size_t count, record_size;
    pcd_column columns[OTHER];
    ph_cloud_channels channels;
    ph_cloud_point batch[PH_CLOUD_BATCH];
    size_t batch_count;
} pcd_reader;

bool ph_is_pcd(ph_bytes bytes) {
    ph_text text = ph_text_open(bytes);
    if (ph_bytes_open_with(bytes, "# .PCD"))
        return true;
    ph_text_skip_comments(&text);
    if (ph_word_is(ph_text_word(&text), "version"))
        ph_text_skip_line(&text);
    else
        text.at = text.start;
    return ph_text_skip_comments(&text) && ph_word_among(ph_text_word(&text), "fields columns") &&
           ph_bytes_mention(bytes, 4096, "DATA ");
}

static bool read_fields(pcd_reader *reader) {
    for (ph_bytes name; (name = ph_text_word(&reader->text)).size;) {
        pcd_field field = {X, 4, 1, 'f'};
        while (field.role < OTHER && !ph_word_among(name, role_names[field.role]))
            field.role++;
        if (!PH_APPEND(reader->import, &reader->fields, &field))
            return false;
    }
    return true;
}

static bool read_count(pcd_reader *reader, double *count) {
    ph_text before = reader->text;
    return (ph_text_number(&reader->text, count) && *count >= 0 && *count < 1e12 && *count == floor(*count)) ||
           ph_text_expected(&before, reader->import->error, "a count");
}

static bool read_header_line(pcd_reader *reader, ph_bytes keyword) {
    if (ph_word_among(keyword, "fields columns"))
        return read_fields(reader);
    if (ph_word_among(keyword, "width height points"))
        return read_count(reader, ph_word_is(keyword, "width")    ? &reader->width
                                  : ph_word_is(keyword, "height") ? &reader->height
                                                                  : &reader->points);
    for (size_t i = 0; i < reader->fields.count && ph_word_among(keyword, "size count type"); i++) {
        pcd_field *field = &reader->fields.items[i];
        if (ph_word_is(keyword, "type")) {
            ph_bytes word = ph_text_word(&reader->text);
            field->letter = word.size ? word.data[0] | 0x20 : 0;
        } else if (!read_count(reader, ph_word_is(keyword, "size") ? &field->size : &field->count)) {
            return false;
        }
    }
    return true;
}

static bool type_of(const pcd_field *field, ph_scalar *type) {
    for (*type = PH_I8; *type <= PH_F64; ++*type)
        if ((double)ph_scalar_size(*type) == field->size && (uint8_t) "iuiuiuiuff"[*type] == field->letter)
            return true;
    return false;
}

static bool lay_out(pcd_reader *reader) {
    enum { LONGEST_RECORD = 1 << 24 };
    for (size_t i = 0; i < reader->fields.count; i++) {
        pcd_field *field = &reader->fields.items[i];
        ph_scalar type;
        if (!type_of(field, &type) || field->size * field->count + (double)reader->record_size > LONGEST_RECORD)
            return ph_damaged(reader->import, "the header gives field %zu a size, type or count that can't be", i + 1);
        size_t size = (size_t)(field->size * field->count);
        if (!size || (field->role == PACKED_COLOR && size < 3))
            field->role = OTHER;
        if (field->role != OTHER)
            reader->columns[field->role] = (pcd_column){reader->record_size, size, type};
        reader->record_size += size;
    }
    const pcd_column *columns = reader->columns;
    reader->channels = (ph_cloud_channels){columns[PACKED_COLOR].stride || columns[BLUE].stride, columns[NZ].stride};
    if (!columns[X].stride || !columns[Y].stride)
        return ph_damaged(reader->import, "the header gives points no x and y");
    double count = reader->points >= 0 ? reader->points : reader->width * reader->height;
    if (!ph_build_allows(reader->import->builder, 0, count))
        return false;
    reader->count = (size_t)count;
    return true;
}

/* A scanner's ray that met nothing is a point of NaNs, and no fault. */
static bool add_point(pcd_reader *reader, const double values[OTHER]) {
    if (isnan(values[X] + values[Y] + values[Z]))
        return true;
    ph_cloud_point *point = &reader->batch[reader->batch_count++];
    point->position = (ph_vec3){values[X], values[Y], values[Z]};
    for (int i = 0; i < 3; i++) {
        point->normal[i] = (float)values[NX + i];
        point->color[i] = reader->columns[PACKED_COLOR].stride
                              ? (float)((uint32_t)values[PACKED_COLOR] >> (16 - 8 * i) & 255)
                              : (float)values[RED + i];
    }
    if (reader->batch_count < PH_CLOUD_BATCH)
        return true;
    reader->batch_count = 0;
    return ph_add_cloud_points(reader->import->builder, reader->channels, reader->batch, PH_CLOUD_BATCH);
}

/* A packed colour is a float's very bits, unless it is spelled as a whole number. */
static double unpack_color(ph_bytes word, double number) {
    int64_t whole = 0;
    float bits = (float)number;
    if (ph_parse_integer(word.data, word.data + word.size, &whole) == word.data + word.size)
        return (uint32_t)whole;
    return ph_u32_at((const uint8_t *)&bits);
}

static bool read_text_point(pcd_reader *reader) {
    ph_text *text = &reader->text;
    double values[OTHER + 1] = {0};
    for (const pcd_field *field = reader->fields.items; field < reader->fields.items + reader->fields.count; field++) {
        for (size_t i = 0; i < (size_t)field->count; i++) {
            ph_text_skip_blanks(text);
            const uint8_t *first = text->at;
            pcd_role role = i ? OTHER : field->role;
            if (!ph_text_number(text, &values[role]))
                return ph_text_expected(text, reader->import->error, "a number");
            if (role == PACKED_COLOR)
                values[role] = unpack_color((ph_bytes){first, (size_t)(text->at - first)}, values[role]);
        }
    }
    ph_text_skip_line(text);
    return add_point(reader, values);
}

static bool fail_at_end(const pcd_reader *reader, size_t present) {
    return ph_damaged(reader->import, "byte %zu: the file ends at point %zu of the %zu that its header counts",
                      (size_t)(reader->text.end - reader->text.start), present + 1, reader->count);
}

static bool read_text(pcd_reader *reader) {
    const uint8_t *passed = reader->text.start;
    for (size_t i = 0; i < reader->count; i++) {
        if (!ph_text_skip_comments(&reader->text))
            return fail_at_end(reader, i);
        if (!read_text_point(reader))
            return false;
        ph_pass_pages(reader->import, &passed, reader->text.at);
    }
    return true;
}

static bool read_columns(pcd_reader *reader, const uint8_t *data) {
    if (!ph_build_expect(reader->import->builder, reader->count, 0))
        return false;
    for (size_t i = 0; i < reader->count; i++) {
        double values[OTHER] = {0};
        for (pcd_role role = X; role < OTHER; role++) {
            const pcd_column *column = &reader->columns[role];
            const uint8_t *at = data + column->offset + i * column->stride;
            if (column->stride)
                values[role] = role == PACKED_COLOR ? ph_u16_at(at) | at[2] << 16 : ph_scalar_at(at, column->type);
        }
        if (!add_point(reader, values))
            return false;
    }
    return true;
}

static bool read_binary(pcd_reader *reader, ph_bytes data) {
    if (data.size / reader->record_size < reader->count)
        return fail_at_end(reader, data.size / reader->record_size);
    for (pcd_role role = X; role < OTHER; role++)
        reader->columns[role].stride = reader->columns[role].stride ? reader->record_size : 0;
    return read_columns(reader, data.data);
}

/* LZF. A control byte under 32 is followed by that many literals and one. Else its top three bits, and a further byte
 * if all are set, give a match's length, and the rest with the next byte its distance. */
static bool unpack_lzf(ph_bytes packed, uint8_t *out, size_t size) {
    size_t at = 0, made = 0;
    while (at < packed.size) {
        size_t control = packed.data[at++], length = control < 32 ? control + 1 : (control >> 5) + 2;
        if (packed.size - at < (control < 32 ? length : 1U + (length == 9)))
            return false;
        length += control >= 32 && length == 9 ? packed.data[at++] : 0;
        size_t distance = control < 32 ? 0 : ((control & 31) << 8 | packed.data[at++]) + 1;
        if (length > size - made || distance > made)
            return false;
        for (; length; length--, made++)
            out[made] = distance ? out[made - distance] : packed.data[at++];
    }
    return made == size;
}

/* It holds one field of every point, then the next. */
static bool read_compressed(pcd_reader *reader, ph_bytes data) {
    ph_import *import = reader->import;
    if (data.size < 8 || ph_u32_at(data.data) > data.size - 8)
        return ph_damaged(import, "byte %zu: the compressed points are cut short",
                          (size_t)(reader->text.end - reader->text.start));
    enum { LZF_RATIO = 88 };
    ph_bytes packed = {data.data + 8, ph_u32_at(data.data)};
    size_t size = ph_u32_at(data.data + 4);
    if (size != reader->count * reader->record_size || size / LZF_RATIO > packed.size)
        return ph_damaged(import, "the compressed points are not as many as the header counts");
    if (!ph_import_spend(import, size))
        return false;
    uint8_t *unpacked = calloc(size + 1, 1);
    if (!unpacked)
        return ph_fail_memory(import->error);
    for (pcd_role role = X; role < OTHER; role++)
        reader->columns[role].offset *= reader->count;
    bool ok = (unpack_lzf(packed, unpacked, size) || ph_damaged(import, "the compressed points are damaged")) &&
              read_columns(reader, unpacked);
    free(unpacked);
    return ok;
}

static bool read_data(pcd_reader *reader) {
    ph_text *text = &reader->text, before = *text;
    ph_bytes encoding = ph_text_word(text);
    if (!ph_word_among(encoding, "ascii binary binary_compressed"))
        return ph_text_expected(&before, reader->import->error, "ascii, binary or binary_compressed");
    ph_text_skip_line(text);
    if (ph_word_is(encoding, "ascii"))
        return read_text(reader);
    text->at += text->at < text->end && *text->at == '\r';
    text->at += text->at < text->end;
    ph_bytes data = {text->at, (size_t)(text->end - text->at)};
    return ph_word_is(encoding, "binary") ? read_binary(reader, data) : read_compressed(reader, data);
}

static bool read_file(pcd_reader *reader) {
    for (; ph_text_skip_comments(&reader->text); ph_text_skip_line(&reader->text)) {
        ph_bytes keyword = ph_text_word(&reader->text);
        if (ph_word_is(keyword, "data"))
            return lay_out(reader) && read_data(reader);
        if (!read_header_line(reader, keyword))
            return false;
    }
    return ph_text_expected(&reader->text, reader->import->error, "DATA");
}

/* A depth camera's points all lie in a cone about +z, and it has y down. */
static bool is_from_depth_camera(const ph_raw_model *raw) {
    for (const ph_vec3 *point = raw->positions; point < raw->positions + raw->vertex_count; point++)
        if (fabs(point->x) > 1.5 * point->z || fabs(point->y) > 1.5 * point->z)
            return false;
    return true;
}

bool ph_read_pcd(ph_import *import, ph_bytes bytes) {
    pcd_reader reader = {.import = import, .text = ph_text_open(bytes), .height = 1, .points = -1};
    bool ok = read_file(&reader);
    free(reader.fields.items);
    ok = ok && ph_add_cloud_points(import->builder, reader.channels, reader.batch, reader.batch_count);
    if (ok && import->builder->raw.vertex_count && is_from_depth_camera(&import->builder->raw))
        import->builder->raw.up = PH_UP_MINUS_Y;
    return ok && ph_finish_cloud(import->builder, reader.columns[PACKED_COLOR].stride ? 255 : 1);
}
