/* GIF. giflib writes each frame as a file of its own, with its own palette, so frames can be made side by side. */
#include "core/base/library.h"
#include "core/image/animation.h"
#include "core/image/palette.h"

#include <gif_lib.h>

/* The signature and the screen's descriptor, with no global palette. */
enum { SIGNATURE_SIZE = 6, HEADER_SIZE = 13 };
enum { CLEARS_AFTERWARDS = 2 << 2, HAS_CLEAR_INDEX = 1 };

static int append_bytes(GifFileType *file, const GifByteType *bytes, int count) {
    ph_buffer *out = file->UserData;
    ph_buffer_append(out, bytes, (size_t)count);
    return out->failed ? 0 : count;
}

/* The library fails only for want of memory. */
static bool write_image(const ph_encoder *encoder, GifFileType *file, const ph_image *image, ph_paletted *picture,
                        ph_error *error) {
    ColorMapObject palette = {PH_PALETTE_SIZE, 8, false, (GifColorType *)picture->colors};
    if (!EGifPutScreenDesc(file, image->width, image->height, 8, PH_PALETTE_CLEAR, NULL) ||
        !EGifPutImageDesc(file, 0, 0, image->width, image->height, false, &palette))
        return ph_fail_memory(error);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        if (!EGifPutLine(file, picture->indices + (size_t)y * image->width, image->width))
            return ph_fail_memory(error);
    }
    return true;
}

bool ph_encode_gif(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error) {
    ph_paletted picture;
    if (!ph_library_load("gif", error) || !ph_quantize(encoder, image, &picture, error))
        return false;
    int code = 0;
    GifFileType *file = EGifOpen(out, append_bytes, &code);
    if (!file)
        return ph_fail_memory(error);
    bool written = write_image(encoder, file, image, &picture, error);
    EGifCloseFile(file, &code);
    return written && (!out->failed || ph_fail_memory(error));
}

void ph_gif_add(ph_animation *animation, ph_bytes gif, ph_buffer *out) {
    static const char endless_loop[] = "!\xFF\x0BNETSCAPE2.0\3\1\0\0";
    if (animation->frames_written == 0) {
        ph_buffer_text(out, "GIF89a");
        ph_buffer_append(out, gif.data + SIGNATURE_SIZE, HEADER_SIZE - SIGNATURE_SIZE);
        ph_buffer_append(out, endless_loop, sizeof endless_loop);
    }
    uint32_t delay = ph_animation_delay(animation, 100);
    const uint8_t control[] = {'!',
                               GRAPHICS_EXT_FUNC_CODE,
                               4,
                               CLEARS_AFTERWARDS | HAS_CLEAR_INDEX,
                               delay & 255,
                               delay >> 8 & 255,
                               PH_PALETTE_CLEAR,
                               0};
    ph_buffer_append(out, control, sizeof control);
    /* Only the last frame keeps its trailer. */
    bool last = ++animation->frames_written == animation->frame_count;
    ph_buffer_append(out, gif.data + HEADER_SIZE, gif.size - HEADER_SIZE - !last);
}
