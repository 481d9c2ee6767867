/* Decoding PNG, JPEG, WebP, KTX2, TIFF, BMP, TGA and GIF. Colour profiles and gamma are ignored, as glTF asks. */
#pragma once

#include "core/formats/import.h"

/* Checks the size against the limits, and allocates the pixels, with room for their mipmaps. */
bool ph_bitmap_create(ph_import *import, uint32_t width, uint32_t height, ph_bitmap *bitmap);

/* One picture, on whichever thread. With no pixels in `bitmap`, a decoder only fills in its size. */
typedef struct {
    ph_bytes bytes;
    ph_bitmap bitmap;
    ph_arena *scratch;
    ph_error error;
} ph_picture;

/* The format is told from the content. */
bool ph_decode_picture(ph_picture *picture);

#define ph_picture_damaged(picture, ...) ph_fail(&(picture)->error, PH_DAMAGED, NULL, __VA_ARGS__)

/* Takes the size from a header. Returns whether the pixels are wanted too, and have room. */
bool ph_picture_wants_pixels(ph_picture *picture, uint32_t width, uint32_t height);

static inline uint8_t *ph_bitmap_row(const ph_bitmap *bitmap, size_t row) {
    return bitmap->rgba + 4 * row * bitmap->width;
}

bool ph_decode_png(ph_picture *picture);
bool ph_decode_jpeg(ph_picture *picture);
bool ph_decode_ktx2(ph_picture *picture);
bool ph_decode_tiff(ph_picture *picture);

/* The pixels of a sound PNG of 8 bits a channel that is not interlaced. False, with no error, for any other. */
bool ph_decode_plain_png(const ph_picture *picture);
