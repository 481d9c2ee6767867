/* Lossy WebP, with exact alpha. */
#include "core/image/encode.h"

#include "core/base/library.h"

#include <webp/encode.h>

/* Of 0 to 6. The library's default, 4, takes about twice as long for files that are a little smaller. */
enum { EFFORT = 2 };

typedef struct {
    const ph_encoder *encoder;
    ph_error *error;
} progress;

static int append_bytes(const uint8_t *bytes, size_t count, const WebPPicture *picture) {
    ph_buffer *out = picture->custom_ptr;
    ph_buffer_append(out, bytes, count);
    return !out->failed;
}

static int report_progress(int percent, const WebPPicture *picture) {
    (void)percent;
    const progress *state = picture->user_data;
    return ph_encoder_carry_on(state->encoder, state->error);
}

static bool explain_failure(WebPEncodingError code, const ph_encoder *encoder, ph_error *error) {
    if (code == VP8_ENC_ERROR_PARTITION0_OVERFLOW || code == VP8_ENC_ERROR_PARTITION_OVERFLOW)
        return ph_fail(error, PH_INVALID, "/format", "webp cannot hold this much detail; lower the size or quality");
    return ph_deadline_check(encoder->deadline, error) && ph_fail_memory(error);
}

bool ph_encode_webp(const ph_encoder *encoder, const ph_image *image, int quality, ph_buffer *out, ph_error *error) {
    if (!ph_library_load("webp", error))
        return false;
    WebPConfig config;
    WebPPicture picture;
    if (!WebPConfigPreset(&config, WEBP_PRESET_DEFAULT, (float)quality) || !WebPPictureInit(&picture))
        return ph_fail(error, PH_INTERNAL, NULL, "libwebp is not the version that pinhole was built with");
    config.method = EFFORT;
    progress state = {encoder, error};
    picture.width = image->width;
    picture.height = image->height;
    picture.writer = append_bytes;
    picture.custom_ptr = out;
    picture.progress_hook = report_progress;
    picture.user_data = &state;
    bool written = WebPPictureImportRGBA(&picture, image->pixels, image->width * 4) && WebPEncode(&config, &picture);
    WebPEncodingError code = picture.error_code;
    WebPPictureFree(&picture);
    return written || explain_failure(code, encoder, error);
}
