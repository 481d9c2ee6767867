#include "core/base/library.h"
#include "core/formats/binary.h"
#include "core/formats/ktx2/ktx2.h"

#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { FORMAT_AT = 12, WIDTH_AT = 20, HEIGHT_AT = 24, DEPTH_AT = 28, LAYERS_AT = 32, FACES_AT = 36, LEVELS_AT = 40 };
enum { SCHEME_AT = 44, DESCRIPTOR_AT = 48, GLOBAL_AT = 64, FIRST_LEVEL_AT = 80, HEADER_BYTES = 104 };
enum { UNPACKED, BASIS_LZ, ZSTANDARD, ZLIB };

/* Within the data format descriptor. */
enum { MODEL_AT = 12, SAMPLES_AT = 28, SAMPLE_BYTES = 16, CHANNEL_AT = 3 };
enum { ETC1S = 163, UASTC = 166, ETC1S_GGG = 4, UASTC_RRRG = 5 };

typedef struct {
    uint32_t linear, srgb; /* its numbers in Vulkan */
    uint8_t size, sources[3];
} plain_format;

static const plain_format plain_formats[] = {{9, 15, 1, {0, 0, 0}},
                                             {23, 29, 3, {0, 1, 2}},
                                             {30, 36, 3, {2, 1, 0}},
                                             {37, 43, 4, {0, 1, 2}},
                                             {44, 50, 4, {2, 1, 0}}};

static bool find_range(ph_picture *picture, uint64_t offset, uint64_t size, ph_bytes *range) {
    if (offset > picture->bytes.size || size > picture->bytes.size - offset)
        return ph_picture_damaged(picture, "the KTX2 is cut short");
    *range = (ph_bytes){picture->bytes.data + offset, size};
    return true;
}

static bool unpack_zstandard(ph_picture *picture, ph_bytes packed, uint8_t *out, size_t size) {
    ph_error cause;
    if (!ph_library_load("zstd", &cause))
        return ph_picture_damaged(picture, "%s", cause.detail);
    size_t result = ZSTD_decompress(out, size, packed.data, packed.size);
    if (ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation)
        return ph_fail_memory(&picture->error);
    return result == size || ph_picture_damaged(picture, "the KTX2's zstd data is damaged");
}

static bool unpack_zlib(ph_picture *picture, ph_bytes packed, uint8_t *out, size_t size) {
    uLongf length = size;
    int result = uncompress(out, &length, packed.data, packed.size);
    if (result == Z_MEM_ERROR)
        return ph_fail_memory(&picture->error);
    return (result == Z_OK && length == size) || ph_picture_damaged(picture, "the KTX2's zlib data is damaged");
}

/* Leaves at least `size` bytes in `level`. */
static bool unpack(ph_picture *picture, ph_bytes *level, size_t size) {
    uint32_t scheme = ph_u32_at(picture->bytes.data + SCHEME_AT);
    if (scheme == UNPACKED)
        return level->size >= size || ph_picture_damaged(picture, "the KTX2 has too few texels");
    if (scheme != ZSTANDARD && scheme != ZLIB)
        return ph_picture_damaged(picture, "KTX2's supercompression scheme %u is not read", scheme);
    uint8_t *out = PH_NEW(picture->scratch, uint8_t, size);
    if (!out)
        return ph_fail_memory(&picture->error);
    ph_bytes packed = *level;
    *level = (ph_bytes){out, size};
    return (scheme == ZLIB ? unpack_zlib : unpack_zstandard)(picture, packed, out, size);
}

static bool decode_plain(ph_picture *picture, const plain_format *format, ph_bytes level) {
    size_t count = (size_t)picture->bitmap.width * picture->bitmap.height;
    if (!unpack(picture, &level, count * format->size))
        return false;
    const uint8_t *in = level.data;
    for (uint8_t *out = picture->bitmap.rgba; count--; out += 4, in += format->size) {
        for (int i = 0; i < 3; i++)
            out[i] = in[format->sources[i]];
        out[3] = format->size == 4 ? in[3] : 255;
    }
    return true;
}

/* A texture of two channels keeps its second where alpha would be. */
static void move_alpha_to_green(const ph_bitmap *bitmap) {
    for (uint8_t *texel = bitmap->rgba; texel < ph_bitmap_row(bitmap, bitmap->height); texel += 4)
        memcpy(texel + 1, (const uint8_t[]){texel[3], 0, 255}, 3);
}

static int channel_of(ph_bytes descriptor, size_t sample) {
    size_t at = SAMPLES_AT + sample * SAMPLE_BYTES + CHANNEL_AT;
    return at < descriptor.size ? descriptor.data[at] & 15 : -1;
}

static bool decode_basis(ph_picture *picture, ph_bytes level) {
    const uint8_t *header = picture->bytes.data;
    const ph_bitmap *bitmap = &picture->bitmap;
    ph_bytes descriptor, global;
    if (!find_range(picture, ph_u32_at(header + DESCRIPTOR_AT), ph_u32_at(header + DESCRIPTOR_AT + 4), &descriptor))
        return false;
    int model = descriptor.size > MODEL_AT ? descriptor.data[MODEL_AT] : 0;
    if (model == UASTC) {
        if (!unpack(picture, &level, ph_blocks_in(bitmap->width) * ph_blocks_in(bitmap->height) * PH_UASTC_BLOCK_BYTES))
            return false;
        ph_decode_uastc(level.data, bitmap);
    } else if (model != ETC1S || ph_u32_at(header + SCHEME_AT) != BASIS_LZ) {
        return ph_picture_damaged(picture, "KTX2's colour model %d is not read; ETC1S and UASTC are", model);
    } else if (!find_range(picture, ph_u64_at(header + GLOBAL_AT), ph_u64_at(header + GLOBAL_AT + 8), &global) ||
               !ph_decode_etc1s(picture, global, PH_MAX(ph_u32_at(header + LEVELS_AT), 1), level)) {
        return false;
    }
    if (model == UASTC ? channel_of(descriptor, 0) == UASTC_RRRG : channel_of(descriptor, 1) == ETC1S_GGG)
        move_alpha_to_green(bitmap);
    return true;
}

bool ph_decode_ktx2(ph_picture *picture) {
    ph_bytes header, level;
    if (!find_range(picture, 0, HEADER_BYTES, &header) ||
        !find_range(picture, ph_u64_at(header.data + FIRST_LEVEL_AT), ph_u64_at(header.data + FIRST_LEVEL_AT + 8),
                    &level))
        return false;
    if (ph_u32_at(header.data + DEPTH_AT) > 1 || ph_u32_at(header.data + LAYERS_AT) > 1 ||
        ph_u32_at(header.data + FACES_AT) > 1)
        return ph_picture_damaged(picture, "the KTX2 is a volume, an array or a cube map");
    uint32_t format = ph_u32_at(header.data + FORMAT_AT);
    const plain_format *plain = NULL;
    for (size_t i = 0; i < PH_COUNT(plain_formats); i++)
        plain = format == plain_formats[i].linear || format == plain_formats[i].srgb ? &plain_formats[i] : plain;
    if (format && !plain)
        return ph_picture_damaged(picture, "KTX2's vkFormat %u is not read; ETC1S, UASTC and 8-bit RGBA are", format);
    if (!ph_picture_wants_pixels(picture, ph_u32_at(header.data + WIDTH_AT),
                                 PH_MAX(ph_u32_at(header.data + HEIGHT_AT), 1)))
        return true;
    return plain ? decode_plain(picture, plain, level) : decode_basis(picture, level);
}
