/* From pixels to the bytes of a file. Each encoder appends to `out`, pauses for quick tasks and minds the deadline. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/deadline.h"
#include "core/base/pool.h"
#include "core/image/image.h"

typedef struct {
    ph_worker *worker;
    const ph_deadline *deadline;
} ph_encoder;

/* Call it every millisecond or so of a long encoding. */
static inline bool ph_encoder_carry_on(const ph_encoder *encoder, ph_error *error) {
    ph_worker_pause(encoder->worker);
    return ph_deadline_check(encoder->deadline, error);
}

/* The same, for a quick loop over rows: it spares most of them a look at the clock. */
static inline bool ph_encoder_reach_row(const ph_encoder *encoder, int row, ph_error *error) {
    return row % 8 != 0 || ph_encoder_carry_on(encoder, error);
}

/* Blends the sRGB values, as a browser does with a PNG on a white page. */
static inline void ph_lay_on_white(const uint8_t *rgba, int width, uint8_t *rgb) {
    for (int x = 0; x < width; x++, rgba += 4, rgb += 3)
        for (int channel = 0; channel < 3; channel++)
            rgb[channel] = (uint8_t)(255 - ((255U - rgba[channel]) * rgba[3] + 127) / 255);
}

/* These two take RGBA8, RGB8, GREY8 and GREY16. */
bool ph_encode_png_fast(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error);
bool ph_encode_png_small(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error);

enum { PH_JPEG_LONGEST_SIDE = 65500, PH_WEBP_LONGEST_SIDE = 16383 };

/* These two take RGBA8, and a quality up to 100. JPEG has no alpha, so the picture is laid on white. */
bool ph_encode_jpeg(const ph_encoder *encoder, const ph_image *image, int quality, ph_buffer *out, ph_error *error);
bool ph_encode_webp(const ph_encoder *encoder, const ph_image *image, int quality, ph_buffer *out, ph_error *error);

/* Takes RGBA8, and makes a frame for ph_gif_add. */
bool ph_encode_gif(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error);

/* Takes RGBA8, GREY8, FLOAT, FLOAT3 and INT32. */
bool ph_encode_npy(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error);

/* What opens an npy file. Both texts are Python: "'<f4'" and "(3, 2)", say. What follows is aligned in `out`. */
void ph_npy_header(ph_buffer *out, const char *type, const char *shape);
void ph_npy_image_header(ph_buffer *out, const ph_image *image);
