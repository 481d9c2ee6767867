/* Any PNG, by libpng, which also judges those that the quick decoder gives up on. */
#include "core/formats/picture.h"

#include <png.h>
#include <setjmp.h>
#include <string.h>

static void supply_bytes(png_structp png, png_bytep out, size_t size) {
    ph_bytes *rest = png_get_io_ptr(png);
    if (size > rest->size)
        png_error(png, "cut short");
    memcpy(out, rest->data, size);
    *rest = (ph_bytes){rest->data + size, rest->size - size};
}

static void stop(png_structp png, png_const_charp message) {
    (void)ph_picture_damaged((ph_picture *)png_get_error_ptr(png), "the PNG is damaged (%s)", message);
    png_longjmp(png, 1);
}

static void ignore_warning(png_structp png, png_const_charp message) {
    (void)png, (void)message;
}

static void read_rows(ph_picture *picture, png_structp png, png_infop info) {
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    png_read_info(png, info);
    if (!ph_picture_wants_pixels(picture, png_get_image_width(png, info), png_get_image_height(png, info)))
        return;
    png_set_expand(png);
    png_set_scale_16(png);
    png_set_gray_to_rgb(png);
    png_set_add_alpha(png, 255, PNG_FILLER_AFTER);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    const ph_bitmap *bitmap = &picture->bitmap;
    for (size_t row = 0; row < (size_t)passes * bitmap->height; row++)
        png_read_row(png, ph_bitmap_row(bitmap, row % bitmap->height), NULL);
}

static bool try_rows(ph_picture *picture, png_structp png, png_infop info) {
    if (setjmp(png_jmpbuf(png)))
        return false;
    read_rows(picture, png, info);
    return true;
}

bool ph_decode_png(ph_picture *picture) {
    if (picture->bitmap.rgba && ph_decode_plain_png(picture))
        return true;
    ph_bytes rest = picture->bytes;
    png_structp png = png_create_read_struct(PNG_LIBPNG_VER_STRING, picture, stop, ignore_warning);
    png_infop info = png_create_info_struct(png);
    png_set_read_fn(png, &rest, supply_bytes);
    bool ok = info ? try_rows(picture, png, info) : ph_fail_memory(&picture->error);
    png_destroy_read_struct(&png, &info, NULL);
    return ok;
}
