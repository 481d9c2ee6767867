/* Splats in PLY: as the paper's trainer writes them, or compressed as PlayCanvas does. */
#include "core/formats/splats/splats.h"

#include <stdio.h>

enum { HIGHEST_DEGREE = 4, MOST_REST = 3 * HIGHEST_DEGREE * (HIGHEST_DEGREE + 2), CHUNK = 256 };

/* One property of every record of an element. */
typedef struct {
    const uint8_t *first; /* NULL if there is no such property */
    size_t stride;
    ph_scalar type;
} column;

typedef struct {
    ph_import *import;
    const ph_ply_header *header;
    const uint8_t **records;          /* of each element, little-endian; text becomes doubles */
    size_t count, degree, rest_count; /* the last is for one channel */
    column rest[MOST_REST];
    column position[3], scales[3], rotation[4], color[3], opacity;
    float color_scale, color_offset;
    column packed[4], least[9], most[9]; /* compressed: a chunk's ranges are of position, scale and colour */
} splat_ply;

enum { PACKED_POSITION, PACKED_SCALE, PACKED_ROTATION, PACKED_COLOR };

/* Its number in the element, or SIZE_MAX. */
static size_t find_property(const ph_ply_header *header, const ph_ply_element *element, const char *name) {
    for (size_t i = 0; element && i < element->property_count; i++)
        if (ph_word_is(header->properties.items[element->first_property + i].name, name))
            return i;
    return SIZE_MAX;
}

static const ph_ply_element *find_element(const ph_ply_header *header, const char *name) {
    for (size_t i = 0; i < header->elements.count; i++)
        if (ph_word_is(header->elements.items[i].name, name))
            return &header->elements.items[i];
    return NULL;
}

static bool has_all(const ph_ply_header *header, const char *element, const char *names) {
    ph_text text = ph_text_open(ph_bytes_of(names));
    for (ph_bytes word; (word = ph_text_word(&text)).size;) {
        char name[32];
        snprintf(name, sizeof name, "%.*s", (int)word.size, (const char *)word.data);
        if (find_property(header, find_element(header, element), name) == SIZE_MAX)
            return false;
    }
    return true;
}

static bool is_compressed(const ph_ply_header *header) {
    return has_all(header, "vertex", "packed_position packed_scale packed_rotation packed_color") &&
           has_all(header, "chunk", "min_x max_x min_scale_x max_scale_x");
}

bool ph_is_splat_ply(const ph_ply_header *header) {
    for (size_t i = 0; i < header->elements.count; i++)
        if (header->elements.items[i].count && header->elements.items[i].list_count)
            return false;
    return is_compressed(header) ||
           (has_all(header, "vertex", "x y z opacity scale_0 scale_1 rot_0 rot_1 rot_2 rot_3") &&
            (has_all(header, "vertex", "f_dc_0 f_dc_1 f_dc_2") || has_all(header, "vertex", "red green blue")));
}

static ph_scalar stored_type(const ph_ply_header *header, const ph_ply_element *element, size_t property) {
    return header->is_text ? PH_F64 : header->properties.items[element->first_property + property].type;
}

/* Of the properties before `end`. */
static size_t stored_size(const ph_ply_header *header, const ph_ply_element *element, size_t end) {
    size_t size = 0;
    for (size_t i = 0; i < end; i++)
        size += ph_scalar_size(stored_type(header, element, i));
    return size;
}

static bool parse_records(ph_import *import, ph_text *text, size_t count, double *values) {
    for (size_t i = 0; i < count; i++)
        if (!ph_text_skip_comments(text) || !ph_text_number(text, &values[i]))
            return ph_text_expected(text, import->error, "a number");
    return true;
}

static void swap_records(const ph_ply_header *header, const ph_ply_element *element, const uint8_t *from, uint8_t *to) {
    for (size_t record = 0; record < element->count; record++)
        for (size_t i = 0; i < element->property_count; i++) {
            size_t size = ph_scalar_size(stored_type(header, element, i));
            for (size_t k = size; k-- > 0;)
                *to++ = from[k];
            from += size;
        }
}

static bool find_records(splat_ply *file, const ph_ply_element *element, ph_text *text, const uint8_t **records) {
    const ph_ply_header *header = file->header;
    size_t size = stored_size(header, element, element->property_count), left = (size_t)(text->end - text->at);
    *records = text->at;
    if (!size || !element->count)
        return true;
    if (element->count > left / (header->is_text ? element->property_count : size))
        return ph_damaged(file->import, "byte %zu: the file ends before the %zu of %.*s that its header counts",
                          (size_t)(text->end - text->start), element->count, PH_QUOTE(element->name));
    if (header->is_text || header->is_big_endian) {
        double *copy = PH_TAKE(file->import, double, element->count *size / sizeof *copy + 1);
        if (!(*records = (const uint8_t *)copy))
            return false;
        if (header->is_text)
            return parse_records(file->import, text, element->count * element->property_count, copy);
        swap_records(header, element, text->at, (uint8_t *)copy);
    }
    text->at += element->count * size;
    return true;
}

static column find_column(const splat_ply *file, const char *element_name, const char *stem, const char *ending) {
    const ph_ply_header *header = file->header;
    const ph_ply_element *element = find_element(header, element_name);
    char name[32];
    snprintf(name, sizeof name, "%s%s", stem, ending);
    size_t number = find_property(header, element, name);
    if (number == SIZE_MAX)
        return (column){0};
    return (column){file->records[element - header->elements.items] + stored_size(header, element, number),
                    stored_size(header, element, element->property_count), stored_type(header, element, number)};
}

/* Those named by a stem and a number from 0. Returns how many there are in a row. */
static size_t find_numbered(const splat_ply *file, const char *element, const char *stem, column *columns,
                            size_t most) {
    for (size_t i = 0; i < most; i++) {
        char number[24];
        snprintf(number, sizeof number, "%zu", i);
        if (!(columns[i] = find_column(file, element, stem, number)).first)
            return i;
    }
    return most;
}

/* They hold all of red's harmonics, then green's and blue's. */
static void find_harmonics(splat_ply *file, const char *element) {
    file->rest_count = find_numbered(file, element, "f_rest_", file->rest, MOST_REST) / 3;
    while (ph_harmonic_count(file->degree + 1) <= file->rest_count)
        file->degree++;
}

static inline double value_at(const column *of, size_t index) {
    const uint8_t *at = of->first + index * of->stride;
    return of->type == PH_F32 ? ph_f32_at(at) : ph_scalar_at(at, of->type);
}

static inline float float_at(const column *of, size_t index) {
    return (float)value_at(of, index);
}

static void decode_harmonics(const splat_ply *file, size_t index, ph_splat *splat, float scale, float offset) {
    for (size_t channel = 0; channel < 3; channel++)
        for (size_t i = 0; i < PH_MIN(file->rest_count, PH_MOST_HARMONICS); i++)
            splat->harmonics[i][channel] =
                float_at(&file->rest[channel * file->rest_count + i], index) * scale + offset;
}

/* Splats with two scales are flat discs. */
static void decode_plain(const splat_ply *file, size_t index, ph_splat *splat) {
    for (int i = 0; i < 3; i++) {
        splat->position[i] = value_at(&file->position[i], index);
        splat->scales[i] = file->scales[i].first ? expf(float_at(&file->scales[i], index)) : 0;
        splat->color[i] = float_at(&file->color[i], index) * file->color_scale + file->color_offset;
    }
    for (int i = 0; i < 4; i++)
        splat->rotation[i] = float_at(&file->rotation[i], index);
    splat->opacity = 1 / (1 + expf(-float_at(&file->opacity, index)));
    decode_harmonics(file, index, splat, 1, 0);
}

static void find_plain_columns(splat_ply *file) {
    bool has_mean = find_numbered(file, "vertex", "f_dc_", file->color, 3) == 3;
    for (int i = 0; i < 3; i++) {
        file->position[i] = find_column(file, "vertex", (const char *[]){"x", "y", "z"}[i], "");
        if (!has_mean)
            file->color[i] = find_column(file, "vertex", (const char *[]){"red", "green", "blue"}[i], "");
    }
    file->color_scale = has_mean                                                 ? PH_FIRST_HARMONIC
                        : find_element(file->header, "vertex")->has_whole_colors ? 1.0F / 255
                                                                                 : 1;
    file->color_offset = has_mean ? 0.5F : 0;
    file->opacity = find_column(file, "vertex", "opacity", "");
    find_numbered(file, "vertex", "scale_", file->scales, 3);
    find_numbered(file, "vertex", "rot_", file->rotation, 4);
    find_harmonics(file, "vertex");
}

static double fraction_of(uint32_t word, unsigned shift, unsigned bits) {
    return (double)(word >> shift & ((1U << bits) - 1)) / ((1U << bits) - 1);
}

/* Early files give colours no range. */
static double within_range(const splat_ply *file, int range, size_t index, double fraction) {
    if (!file->least[range].first || !file->most[range].first)
        return fraction;
    double least = value_at(&file->least[range], index / CHUNK);
    return least + (value_at(&file->most[range], index / CHUNK) - least) * fraction;
}

/* From the highest bit down, a position and scales have 11, 10 and 11 bits; a rotation 2 and three times 10. */
static void decode_compressed(const splat_ply *file, size_t index, ph_splat *splat) {
    static const unsigned shifts[] = {21, 11, 0}, bits[] = {11, 10, 11};
    uint32_t words[4];
    for (int i = 0; i < 4; i++) {
        double word = value_at(&file->packed[i], index);
        words[i] = word >= INT32_MIN && word <= UINT32_MAX ? (uint32_t)(int64_t)word : 0;
    }
    float smallest[3];
    for (int i = 0; i < 3; i++) {
        splat->position[i] = within_range(file, i, index, fraction_of(words[PACKED_POSITION], shifts[i], bits[i]));
        splat->scales[i] =
            expf((float)within_range(file, 3 + i, index, fraction_of(words[PACKED_SCALE], shifts[i], bits[i])));
        splat->color[i] = (float)within_range(file, 6 + i, index, fraction_of(words[PACKED_COLOR], 24 - 8 * i, 8));
        smallest[i] = (float)((fraction_of(words[PACKED_ROTATION], 20 - 10 * i, 10) - 0.5) * M_SQRT2);
    }
    ph_complete_quaternion(smallest, words[PACKED_ROTATION] >> 30, splat->rotation);
    splat->opacity = (float)fraction_of(words[PACKED_COLOR], 0, 8);
    decode_harmonics(file, index, splat, 8.0F / 256, 8 * (0.5F / 256 - 0.5F));
}

static bool find_compressed_columns(splat_ply *file) {
    static const char *const words[] = {"position", "scale", "rotation", "color"};
    static const char *const ranges[] = {"x", "y", "z", "scale_x", "scale_y", "scale_z", "r", "g", "b"};
    const ph_ply_element *harmonics = find_element(file->header, "sh");
    if (find_element(file->header, "chunk")->count < (file->count + CHUNK - 1) / CHUNK ||
        (harmonics && harmonics->count < file->count))
        return ph_damaged(file->import, "the header counts too few of chunk or sh for its %zu splats", file->count);
    for (size_t i = 0; i < PH_COUNT(words); i++)
        file->packed[i] = find_column(file, "vertex", "packed_", words[i]);
    for (size_t i = 0; i < PH_COUNT(ranges); i++) {
        file->least[i] = find_column(file, "chunk", "min_", ranges[i]);
        file->most[i] = find_column(file, "chunk", "max_", ranges[i]);
    }
    find_harmonics(file, "sh");
    return true;
}

static void decode(const void *context, size_t index, ph_splat *splat) {
    const splat_ply *file = context;
    (file->packed->first ? decode_compressed : decode_plain)(file, index, splat);
}

bool ph_read_splat_ply(ph_import *import, const ph_ply_header *header, ph_text text) {
    splat_ply file = {import, header, PH_TAKE(import, const uint8_t *, header->elements.count),
                      .count = find_element(header, "vertex")->count};
    bool ok = file.records;
    for (size_t i = 0; ok && i < header->elements.count; i++)
        ok = find_records(&file, &header->elements.items[i], &text, &file.records[i]);
    if (ok && is_compressed(header))
        ok = find_compressed_columns(&file);
    else if (ok)
        find_plain_columns(&file);
    import->builder->raw.up = PH_UP_MINUS_Y;
    return ok && ph_build_splats(import, file.count, file.degree, decode, &file);
}
