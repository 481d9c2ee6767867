/* Niantic's SPZ. Versions 2 and 3 come here with their gzip already unpacked; version 4 packs each array with zstd. */
#include "core/base/library.h"
#include "core/formats/splats/splats.h"

#include <zstd.h>
#include <zstd_errors.h>

enum {
    VERSION_AT = 4,
    COUNT_AT = 8,
    DEGREE_AT = 12,
    FRACTION_AT = 13,
    FLAGS_AT = 14,
    STREAMS_AT = 15,
    OLD_HEADER = 16
};
enum { TABLE_OFFSET_AT = 16, HEADER = 32, TABLE_ROW = 16, ANTIALIASED = 1, HIGHEST_DEGREE = 4 };
enum { POSITIONS, OPACITIES, COLORS, SCALES, ROTATIONS, HARMONICS, ARRAY_COUNT };

typedef struct {
    const uint8_t *arrays[ARRAY_COUNT];
    size_t widths[ARRAY_COUNT], count;
    double step; /* of a coordinate */
    float scales[256];
} spz_file;

/* Into x, y, z, w. Version 2 leaves out w, and later ones the largest. */
static void decode_rotation(const uint8_t *at, size_t width, float quaternion[4]) {
    float smallest[3];
    for (int i = 0; i < 3; i++) {
        uint32_t bits = width == 4 ? ph_u32_at(at) >> 10 * (2 - i) : 0;
        smallest[i] = width == 3 ? (float)at[i] / 127.5F - 1
                                 : (float)(bits & 511) * (float)((bits & 512 ? -M_SQRT1_2 : M_SQRT1_2) / 511);
    }
    ph_complete_quaternion(smallest, width == 4 ? at[3] >> 6 : 3, quaternion);
}

static void decode(const void *context, size_t index, ph_splat *splat) {
    const float color_scale = 0.15F;
    const spz_file *file = context;
    const uint8_t *at[ARRAY_COUNT];
    for (int array = 0; array < ARRAY_COUNT; array++)
        at[array] = file->arrays[array] + index * file->widths[array];
    float quaternion[4];
    decode_rotation(at[ROTATIONS], file->widths[ROTATIONS], quaternion);
    for (size_t i = 0; i < 4; i++)
        splat->rotation[(i + 1) % 4] = quaternion[i];
    for (size_t i = 0; i < 3; i++) {
        splat->position[i] = (ph_u16_at(at[POSITIONS] + 3 * i) + (int8_t)at[POSITIONS][3 * i + 2] * 65536) * file->step;
        splat->scales[i] = file->scales[at[SCALES][i]];
        splat->color[i] = 0.5F + PH_FIRST_HARMONIC / color_scale * ((float)at[COLORS][i] / 255 - 0.5F);
    }
    splat->opacity = (float)*at[OPACITIES] / 255;
    for (size_t i = 0; i < PH_MIN(file->widths[HARMONICS], 3 * PH_MOST_HARMONICS); i++)
        splat->harmonics[i / 3][i % 3] = (float)(at[HARMONICS][i] - 128) / 128;
}

static bool fail_at_end(ph_import *import, ph_bytes bytes) {
    return ph_damaged(import, "byte %zu: the file ends before all the splats that its header counts", bytes.size);
}

static bool find_arrays(ph_import *import, ph_bytes bytes, spz_file *file) {
    size_t at = OLD_HEADER;
    for (int array = 0; array < ARRAY_COUNT; at += file->count * file->widths[array++]) {
        if (file->count * file->widths[array] > bytes.size - at)
            return fail_at_end(import, bytes);
        file->arrays[array] = bytes.data + at;
    }
    return true;
}

static bool unpack_array(ph_import *import, ph_bytes packed, size_t size, const uint8_t **array) {
    if (!ph_import_spend(import, size))
        return false;
    uint8_t *out = PH_NEW(import->arena, uint8_t, size);
    size_t made = out ? ZSTD_decompress(out, size, packed.data, packed.size) : 0;
    if (!out || ZSTD_getErrorCode(made) == ZSTD_error_memory_allocation)
        return ph_fail_memory(import->error);
    *array = out;
    return made == size || ph_damaged(import, "the packed splats are damaged (%s)",
                                      ZSTD_isError(made) ? ZSTD_getErrorName(made) : "they are too few");
}

/* A table gives each array's packed and unpacked size, and the arrays follow it. An empty one may be left out. */
static bool unpack_arrays(ph_import *import, ph_bytes bytes, spz_file *file) {
    size_t table = bytes.size >= HEADER ? ph_u32_at(bytes.data + TABLE_OFFSET_AT) : bytes.size;
    size_t streams = bytes.data[STREAMS_AT], at = table + streams * TABLE_ROW, total = 0;
    if (at > bytes.size)
        return fail_at_end(import, bytes);
    for (size_t array = 0; array < ARRAY_COUNT; array++)
        total += file->count * file->widths[array];
    ph_import trial = *import;
    if (!ph_import_unpack(&trial, bytes.size, total) || !ph_library_load("zstd", import->error))
        return false;
    for (size_t array = 0; array < ARRAY_COUNT; array++) {
        size_t size = file->count * file->widths[array];
        file->arrays[array] = bytes.data;
        if (!size)
            continue;
        if (array >= streams || ph_u64_at(bytes.data + table + array * TABLE_ROW + 8) != size)
            return ph_damaged(import, "byte %zu: the table of arrays doesn't suit the header", table);
        uint64_t packed = ph_u64_at(bytes.data + table + array * TABLE_ROW);
        if (packed > bytes.size - at)
            return fail_at_end(import, bytes);
        if (!unpack_array(import, (ph_bytes){bytes.data + at, packed}, size, &file->arrays[array]))
            return false;
        at += packed;
    }
    return true;
}

bool ph_read_spz(ph_import *import, ph_bytes bytes) {
    if (bytes.size < OLD_HEADER)
        return fail_at_end(import, bytes);
    uint32_t version = ph_u32_at(bytes.data + VERSION_AT);
    size_t degree = bytes.data[DEGREE_AT];
    if (version < 2 || version > 4)
        return ph_fail(import->error, PH_UNKNOWN_FORMAT, NULL, "this is version %u of SPZ; 2, 3 and 4 are read",
                       version);
    if (degree > HIGHEST_DEGREE)
        return ph_damaged(import, "byte %d: SPZ has no harmonics of degree %zu", DEGREE_AT, degree);
    if (bytes.data[FLAGS_AT] & ANTIALIASED)
        ph_warn(import->builder,
                "the splats were trained with antialiasing and are drawn without, so thin ones look thicker");
    spz_file file = {.widths = {9, 1, 3, 3, version == 2 ? 3 : 4, 3 * ph_harmonic_count(degree)},
                     .count = ph_u32_at(bytes.data + COUNT_AT),
                     .step = ldexp(1, -bytes.data[FRACTION_AT])};
    for (int i = 0; i < 256; i++)
        file.scales[i] = (float)exp(i / 16.0 - 10);
    return ph_build_allows(import->builder, 0, (double)file.count) &&
           (version == 4 ? unpack_arrays(import, bytes, &file) : find_arrays(import, bytes, &file)) &&
           ph_build_splats(import, file.count, degree, decode, &file);
}
