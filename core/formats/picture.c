#include "core/formats/picture.h"

#include "core/model/mipmaps.h"

#include <inttypes.h>
#include <limits.h>
#include <string.h>

#include <stb_image.h>
#include <webp/decode.h>

bool ph_bitmap_create(ph_import *import, uint32_t width, uint32_t height, ph_bitmap *bitmap) {
    uint64_t most = PH_MIN(import->source->limits.texture_side, 1U << (PH_MOST_MIP_LEVELS - 1));
    if (!width || !height)
        return ph_damaged(import, "it has no pixels");
    if (width > most || height > most)
        return ph_fail(import->error, PH_TOO_LARGE, NULL,
                       "a texture of %u by %u has a side past the %" PRIu64 " that --max-texture allows", width, height,
                       most);
    if (!ph_import_spend(import, 4 * (uint64_t)width * height))
        return false;
    *bitmap = (ph_bitmap){width, height, ph_mip_chain_allocate(width, height)};
    return bitmap->rgba || ph_fail_memory(import->error);
}

bool ph_picture_wants_pixels(ph_picture *picture, uint32_t width, uint32_t height) {
    ph_bitmap *bitmap = &picture->bitmap;
    if (!bitmap->rgba)
        *bitmap = (ph_bitmap){width, height, NULL};
    /* A mapped file may have been rewritten since it was measured. */
    return bitmap->rgba && width == bitmap->width && height == bitmap->height;
}

static bool decode_webp(ph_picture *picture) {
    ph_bytes bytes = picture->bytes;
    int width, height;
    if (!WebPGetInfo(bytes.data, bytes.size, &width, &height))
        return ph_picture_damaged(picture, "the WebP's header is damaged");
    return !ph_picture_wants_pixels(picture, (uint32_t)width, (uint32_t)height) ||
           WebPDecodeRGBAInto(bytes.data, bytes.size, picture->bitmap.rgba, 4 * (size_t)width * height, 4 * width) ||
           ph_picture_damaged(picture, "the WebP is damaged");
}

/* The byte order, and then 42, or 43 for BigTIFF. */
static bool is_tiff(ph_bytes bytes) {
    return bytes.size >= 4 && ((ph_bytes_open_with(bytes, "II") && (bytes.data[2] | 1) == 43) ||
                               (ph_bytes_open_with(bytes, "MM") && (bytes.data[3] | 1) == 43));
}

/* TGA has no signature: its second and third bytes tell whether it has a palette, and its kind. */
static bool is_older_picture(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "BM") || ph_bytes_open_with(bytes, "GIF8") ||
           (bytes.size > 18 && bytes.data[1] <= 1 && (bytes.data[2] & 3) && !(bytes.data[2] & ~11));
}

static bool decode_older_picture(ph_picture *picture) {
    enum { MOST_PIXELS_A_BYTE = 1000 };
    int size = (int)PH_MIN(picture->bytes.size, INT_MAX), width, height;
    if (!stbi_info_from_memory(picture->bytes.data, size, &width, &height, &(int){0}) ||
        fabs((double)width * height) > (double)size * MOST_PIXELS_A_BYTE)
        return ph_picture_damaged(picture, "its header is damaged");
    if (!ph_picture_wants_pixels(picture, (uint32_t)width, (uint32_t)llabs(height)))
        return true;
    uint8_t *rgba = stbi_load_from_memory(picture->bytes.data, size, &width, &height, &(int){0}, 4);
    bool ok = rgba && ph_picture_wants_pixels(picture, (uint32_t)width, (uint32_t)height);
    if (ok)
        memcpy(picture->bitmap.rgba, rgba, 4 * (size_t)width * height);
    stbi_image_free(rgba);
    return ok || ph_picture_damaged(picture, "its pixels are damaged");
}

bool ph_decode_picture(ph_picture *picture) {
    ph_bytes bytes = picture->bytes;
    return ph_bytes_open_with(bytes, "\x89PNG")      ? ph_decode_png(picture)
           : ph_bytes_open_with(bytes, "\xFF\xD8")   ? ph_decode_jpeg(picture)
           : ph_bytes_open_with(bytes, "RIFF")       ? decode_webp(picture)
           : ph_bytes_open_with(bytes, "\xABKTX 20") ? ph_decode_ktx2(picture)
           : is_tiff(bytes)                          ? ph_decode_tiff(picture)
           : is_older_picture(bytes)
               ? decode_older_picture(picture)
               : ph_picture_damaged(picture, "it is no PNG, JPEG, WebP, KTX2, TIFF, BMP, TGA or GIF");
}
