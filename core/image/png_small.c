/* PNG by libpng, which picks a filter for each row and has zlib search hard. */
#include "core/image/encode.h"
#include "core/image/png_chunk.h"

#include <png.h>

/* Level 9 takes several times as long, for a few bytes in a hundred. */
enum { ZLIB_LEVEL = 7, CHUNK_BYTES = 64 << 10 };

static void append_bytes(png_structp png, png_bytep bytes, size_t count) {
    ph_buffer_append(png_get_io_ptr(png), bytes, count);
}

static void flush_nothing(png_structp png) {
    (void)png;
}

static void give_up(png_structp png, png_const_charp message) {
    (void)message;
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message) {
    (void)png, (void)message;
}

static bool write_rows(png_structp png, png_infop info, const ph_encoder *encoder, const ph_image *image,
                       ph_error *error) {
    png_set_compression_level(png, ZLIB_LEVEL);
    png_set_compression_buffer_size(png, CHUNK_BYTES);
    png_set_IHDR(png, info, image->width, image->height, ph_png_bit_depth(image->type), ph_png_color_type(image->type),
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, info);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_carry_on(encoder, error))
            return false;
        png_write_row(png, ph_image_row(image, y));
    }
    png_write_end(png, NULL);
    return true;
}

/* Given a sound picture, libpng fails only for want of memory. */
static bool write_guarded(png_structp png, png_infop info, const ph_encoder *encoder, const ph_image *image,
                          ph_error *error) {
    if (setjmp(png_jmpbuf(png)))
        return ph_fail_memory(error);
    return write_rows(png, info, encoder, image, error);
}

bool ph_encode_png_small(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, ignore_warning);
    png_infop info = png_create_info_struct(png);
    png_set_write_fn(png, out, append_bytes, flush_nothing);
    bool written = info ? write_guarded(png, info, encoder, image, error) : ph_fail_memory(error);
    png_destroy_write_struct(&png, &info);
    return written && (!out->failed || ph_fail_memory(error));
}
