/* The PNGs that most textures are, by ISA-L's inflate, in bands that stay in the cache. */
#include "core/formats/binary.h"
#include "core/formats/picture.h"
#include "core/formats/picture_unfilter.h"

#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

enum { SIGNATURE = 8, CHUNK_FRAME = 12, HEADER_SIZE = 13, GREY = 0, RGB = 2, PALETTE = 3, GREY_ALPHA = 4, RGBA = 6 };

/* Each call to inflate costs a copy of its 32 KiB window, so it is given much at a time, in and out. */
enum { PACKED_BYTES = 128 << 10, BAND_BYTES = 256 << 10 };

#define OPAQUE 0xFF000000U

typedef struct {
    ph_bytes rest, data; /* the chunks to come, and what is left of the IDAT in hand */
    uint8_t color_type;
    size_t pixel_size;
    uint32_t palette[256];
    struct inflate_state inflater;
    uint8_t packed[PACKED_BYTES];
} png_reader;

static uint32_t big_endian_at(const uint8_t *at) {
    return __builtin_bswap32(ph_u32_at(at));
}

static bool comes_next(const png_reader *reader, const char *type) {
    return reader->rest.size >= CHUNK_FRAME && memcmp(reader->rest.data + 4, type, 4) == 0;
}

static bool take_chunk(png_reader *reader, ph_bytes *content) {
    ph_bytes rest = reader->rest;
    size_t size = rest.size >= CHUNK_FRAME ? big_endian_at(rest.data) : SIZE_MAX;
    if (size == SIZE_MAX || size > rest.size - CHUNK_FRAME)
        return false;
    *content = (ph_bytes){rest.data + 8, size};
    reader->rest = (ph_bytes){rest.data + size + CHUNK_FRAME, rest.size - size - CHUNK_FRAME};
    return crc32_gzip_refl(0, rest.data + 4, size + 4) == big_endian_at(rest.data + 8 + size);
}

static bool read_header(png_reader *reader, const ph_bitmap *bitmap) {
    static const uint8_t pixel_sizes[] = {[GREY] = 1, [RGB] = 3, [PALETTE] = 1, [GREY_ALPHA] = 2, [RGBA] = 4};
    ph_bytes header;
    if (!comes_next(reader, "IHDR") || !take_chunk(reader, &header) || header.size != HEADER_SIZE)
        return false;
    reader->color_type = header.data[9];
    reader->pixel_size = reader->color_type <= RGBA ? pixel_sizes[reader->color_type] : 0;
    for (uint32_t i = 0; i < 256; i++)
        reader->palette[i] = OPAQUE | (reader->color_type == GREY ? i * 0x010101 : 0);
    return big_endian_at(header.data) == bitmap->width && big_endian_at(header.data + 4) == bitmap->height &&
           header.data[8] == 8 && reader->pixel_size && !header.data[12];
}

/* Up to the first IDAT. One colour that stands for clear is rare, and left to libpng. */
static bool read_palette(png_reader *reader) {
    size_t count = 0;
    while (!comes_next(reader, "IDAT")) {
        bool is_colors = comes_next(reader, "PLTE") && reader->color_type == PALETTE;
        bool is_alphas = comes_next(reader, "tRNS");
        ph_bytes chunk;
        if (!take_chunk(reader, &chunk) || (is_alphas && chunk.size > count))
            return false;
        count = is_colors ? PH_MIN(chunk.size / 3, 256) : count;
        for (size_t i = 0; is_colors && i < count; i++)
            memcpy(&reader->palette[i], chunk.data + 3 * i, 3);
        for (size_t i = 0; is_alphas && i < chunk.size; i++)
            reader->palette[i] = (reader->palette[i] & ~OPAQUE) | (uint32_t)chunk.data[i] << 24;
    }
    return true;
}

static bool refill(png_reader *reader) {
    size_t size = 0;
    while (size < PACKED_BYTES && (reader->data.size || comes_next(reader, "IDAT"))) {
        if (!reader->data.size && !take_chunk(reader, &reader->data))
            return false;
        size_t taken = PH_MIN(reader->data.size, PACKED_BYTES - size);
        memcpy(reader->packed + size, reader->data.data, taken);
        reader->data = (ph_bytes){reader->data.data + taken, reader->data.size - taken};
        size += taken;
    }
    reader->inflater.next_in = reader->packed;
    reader->inflater.avail_in = (uint32_t)size;
    return true;
}

/* Returns how many bytes came before the stream's end, or SIZE_MAX if it is damaged. */
static size_t inflate_some(png_reader *reader, uint8_t *out, size_t size) {
    struct inflate_state *inflater = &reader->inflater;
    inflater->next_out = out;
    inflater->avail_out = (uint32_t)size;
    while (inflater->avail_out && inflater->block_state != ISAL_BLOCK_FINISH) {
        if (!inflater->avail_in && !refill(reader))
            return SIZE_MAX;
        uint32_t had = inflater->avail_in, wanted = inflater->avail_out;
        if (isal_inflate(inflater) != ISAL_DECOMP_OK ||
            (inflater->avail_in == had && inflater->avail_out == wanted && inflater->block_state != ISAL_BLOCK_FINISH))
            return SIZE_MAX;
    }
    return size - inflater->avail_out;
}

static void write_row(const png_reader *reader, const uint32_t *restrict pixels, size_t width, uint32_t *restrict out) {
    if (reader->pixel_size == 1) {
        for (size_t x = 0; x < width; x++)
            out[x] = reader->palette[pixels[x] & 0xFF];
    } else if (reader->pixel_size == 2) {
        for (size_t x = 0; x < width; x++)
            out[x] = (pixels[x] & 0xFF) * 0x010101 | pixels[x] >> 8 << 24;
    } else {
        /* A count that is known to be whole vectors lets the compiler use them. */
        uint32_t alpha = reader->color_type == RGB ? OPAQUE : 0;
        size_t most = width & ~(size_t)3;
        for (size_t x = 0; x < most; x++)
            out[x] = pixels[x] | alpha;
        for (size_t x = most; x < width; x++)
            out[x] = pixels[x] | alpha;
    }
}

static bool read_rows(png_reader *reader, const ph_bitmap *bitmap, ph_arena *scratch) {
    enum { ROWS = PH_UNFILTER_ROWS, MARGIN = PH_UNFILTER_MARGIN };
    size_t width = bitmap->width, row_size = 1 + width * reader->pixel_size, stride = width + 2 * MARGIN / 4;
    size_t band_rows = (PH_MIN(BAND_BYTES / row_size, bitmap->height) / ROWS + 1) * ROWS;
    uint8_t *band = PH_NEW_ZEROED(scratch, uint8_t, band_rows * row_size + 2 * MARGIN);
    uint32_t *rows = PH_NEW_ZEROED(scratch, uint32_t, (ROWS + 1) * stride);
    if (!band || !rows)
        return false;
    band += MARGIN;
    rows += MARGIN / 4;
    for (size_t y = 0; y < bitmap->height; y += ROWS) {
        size_t size = PH_MIN(band_rows, bitmap->height - y) * row_size;
        if ((y % band_rows == 0 && inflate_some(reader, band, size) != size) ||
            !ph_unfilter_rows(band + y % band_rows * row_size, width, reader->pixel_size, rows, stride))
            return false;
        for (size_t row = 0; row < PH_MIN(ROWS, bitmap->height - y); row++)
            write_row(reader, rows + (row + 1) * stride, width, (uint32_t *)ph_bitmap_row(bitmap, y + row));
        memcpy(rows, rows + ROWS * stride, width * sizeof *rows);
    }
    return inflate_some(reader, band, 1) == 0;
}

bool ph_decode_plain_png(const ph_picture *picture) {
    png_reader *reader = PH_NEW(picture->scratch, png_reader, 1);
    if (!reader || picture->bytes.size < SIGNATURE)
        return false;
    reader->rest = (ph_bytes){picture->bytes.data + SIGNATURE, picture->bytes.size - SIGNATURE};
    reader->data = (ph_bytes){0};
    isal_inflate_init(&reader->inflater);
    reader->inflater.crc_flag = ISAL_ZLIB;
    return read_header(reader, &picture->bitmap) && read_palette(reader) &&
           read_rows(reader, &picture->bitmap, picture->scratch);
}
