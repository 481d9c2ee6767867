#include "core/formats/picture.h"

#include <inttypes.h>
#include <limits.h>
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

#include <jerror.h>
#include <jpeglib.h>
#include <png.h>
#include <stb_image.h>
#include <webp/decode.h>

static bool allows_size(ph_import *import, uint32_t width, uint32_t height) {
    uint64_t most = PH_MIN(import->source->limits.texture_side, 1U << (PH_MOST_MIP_LEVELS - 1));
    if (!width || !height)
        return ph_damaged(import, "it has no pixels");
    if (width > most || height > most)
        return ph_fail(import->error, PH_TOO_LARGE, NULL,
                       "a texture of %u by %u has a side past the %" PRIu64 " that --max-texture allows", width, height,
                       most);
    return ph_import_spend(import, 4 * (uint64_t)width * height);
}

bool ph_bitmap_create(ph_import *import, uint32_t width, uint32_t height, ph_bitmap *bitmap) {
    if (!allows_size(import, width, height))
        return false;
    *bitmap = (ph_bitmap){width, height, malloc(4 * (size_t)width * height)};
    return bitmap->rgba || ph_fail_memory(import->error);
}

static uint8_t *row_of(const ph_bitmap *bitmap, size_t row) {
    return bitmap->rgba + 4 * row * bitmap->width;
}

static void supply_png(png_structp png, png_bytep out, size_t size) {
    ph_bytes *rest = png_get_io_ptr(png);
    if (size > rest->size)
        png_error(png, "cut short");
    memcpy(out, rest->data, size);
    *rest = (ph_bytes){rest->data + size, rest->size - size};
}

static void stop_png(png_structp png, png_const_charp message) {
    ph_import *import = png_get_error_ptr(png);
    (void)ph_damaged(import, "the PNG is damaged (%s)", message);
    png_longjmp(png, 1);
}

static void ignore_png_warning(png_structp png, png_const_charp message) {
    (void)png, (void)message;
}

static bool read_png_rows(ph_import *import, png_structp png, png_infop info, ph_bitmap *bitmap) {
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    if (!ph_bitmap_create(import, png_get_image_width(png, info), png_get_image_height(png, info), bitmap))
        return false;
    png_set_expand(png);
    png_set_scale_16(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 255, PNG_FILLER_AFTER);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    for (size_t row = 0; row < (size_t)passes * bitmap->height; row++)
        png_read_row(png, row_of(bitmap, row % bitmap->height), NULL);
    return true;
}

static bool try_png(ph_import *import, png_structp png, png_infop info, ph_bitmap *bitmap) {
    if (setjmp(png_jmpbuf(png)))
        return false;
    return read_png_rows(import, png, info, bitmap);
}

static bool decode_png(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap) {
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, import, stop_png, ignore_png_warning);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, &bytes, supply_png);
    bool ok = info ? try_png(import, png, info, bitmap) : ph_fail_memory(import->error);
    png_destroy_read_struct(&png, &info, NULL);
    return ok;
}

typedef struct {
    struct jpeg_decompress_struct decoder;
    struct jpeg_error_mgr errors;
    jmp_buf escape;
    ph_import *import;
} jpeg_reader;

static void stop_jpeg(j_common_ptr decoder) {
    jpeg_reader *reader = (jpeg_reader *)decoder;
    char message[JMSG_LENGTH_MAX];
    decoder->err->format_message(decoder, message);
    (void)ph_damaged(reader->import, "the JPEG is damaged (%s)", message);
    longjmp(reader->escape, 1);
}

/* Left alone, libjpeg would make up the pixels that a file lacks. */
static void judge_jpeg_warning(j_common_ptr decoder, int level) {
    if (level < 0 && decoder->err->msg_code == JWRN_HIT_MARKER)
        stop_jpeg(decoder);
}

static bool read_jpeg_rows(jpeg_reader *reader, ph_bytes bytes, ph_bitmap *bitmap) {
    j_decompress_ptr decoder = &reader->decoder;
    jpeg_create_decompress(decoder);
    jpeg_mem_src(decoder, bytes.data, bytes.size);
    jpeg_read_header(decoder, TRUE);
    if (!ph_bitmap_create(reader->import, decoder->image_width, decoder->image_height, bitmap))
        return false;
    bool is_inks = decoder->out_color_space == JCS_CMYK;
    decoder->out_color_space = is_inks ? JCS_CMYK : JCS_EXT_RGBA;
    jpeg_start_decompress(decoder);
    for (size_t y = 0; y < bitmap->height; y++) {
        uint8_t *row = row_of(bitmap, y);
        jpeg_read_scanlines(decoder, &row, 1);
        /* Inks are stored inverted, as Photoshop began. */
        for (size_t i = 0; is_inks && i < 4 * (size_t)bitmap->width; i++)
            row[i] = i % 4 == 3 ? 255 : (uint8_t)(row[i] * row[i | 3] / 255);
    }
    return true;
}

static bool try_jpeg(jpeg_reader *reader, ph_bytes bytes, ph_bitmap *bitmap) {
    if (setjmp(reader->escape))
        return false;
    return read_jpeg_rows(reader, bytes, bitmap);
}

static bool decode_jpeg(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap) {
    jpeg_reader reader = {.import = import};
    reader.decoder.err = jpeg_std_error(&reader.errors);
    reader.errors.error_exit = stop_jpeg;
    reader.errors.emit_message = judge_jpeg_warning;
    bool ok = try_jpeg(&reader, bytes, bitmap);
    jpeg_destroy_decompress(&reader.decoder);
    return ok;
}

static bool decode_webp(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap) {
    int width, height;
    if (!WebPGetInfo(bytes.data, bytes.size, &width, &height))
        return ph_damaged(import, "the WebP's header is damaged");
    return ph_bitmap_create(import, (uint32_t)width, (uint32_t)height, bitmap) &&
           (WebPDecodeRGBAInto(bytes.data, bytes.size, bitmap->rgba, 4 * (size_t)width * height, 4 * width) ||
            ph_damaged(import, "the WebP is damaged"));
}

/* TGA has no signature: its second and third bytes tell whether it has a palette, and its kind. */
static bool is_older_picture(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "BM") || ph_bytes_open_with(bytes, "GIF8") ||
           (bytes.size > 18 && bytes.data[1] <= 1 && (bytes.data[2] & 3) && !(bytes.data[2] & ~11));
}

static bool decode_older_picture(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap) {
    enum { MOST_PIXELS_A_BYTE = 1000 };
    int size = (int)PH_MIN(bytes.size, INT_MAX), width, height;
    if (!stbi_info_from_memory(bytes.data, size, &width, &height, &(int){0}) ||
        fabs((double)width * height) > (double)size * MOST_PIXELS_A_BYTE)
        return ph_damaged(import, "its header is damaged");
    if (!allows_size(import, (uint32_t)width, (uint32_t)abs(height)))
        return false;
    uint8_t *rgba = stbi_load_from_memory(bytes.data, size, &width, &height, &(int){0}, 4);
    *bitmap = (ph_bitmap){(uint32_t)width, (uint32_t)height, rgba};
    return (rgba && width > 0 && height > 0) || ph_damaged(import, "its pixels are damaged");
}

bool ph_decode_picture(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap) {
    *bitmap = (ph_bitmap){0};
    bool ok = ph_bytes_open_with(bytes, "\x89PNG")    ? decode_png(import, bytes, bitmap)
              : ph_bytes_open_with(bytes, "\xFF\xD8") ? decode_jpeg(import, bytes, bitmap)
              : ph_bytes_open_with(bytes, "RIFF")     ? decode_webp(import, bytes, bitmap)
              : is_older_picture(bytes)               ? decode_older_picture(import, bytes, bitmap)
                                                      : ph_damaged(import, "it is no PNG, JPEG, WebP, BMP, TGA or GIF");
    if (!ok) {
        free(bitmap->rgba);
        *bitmap = (ph_bitmap){0};
    }
    return ok;
}
