/* JPEG, by libjpeg-turbo. */
#include "core/formats/picture.h"

#include <setjmp.h>
#include <stdio.h>

#include <jerror.h>
#include <jpeglib.h>

typedef struct {
    struct jpeg_decompress_struct decoder;
    struct jpeg_error_mgr errors;
    jmp_buf escape;
    ph_picture *picture;
} jpeg_reader;

static void stop(j_common_ptr decoder) {
    jpeg_reader *reader = (jpeg_reader *)decoder;
    char message[JMSG_LENGTH_MAX];
    decoder->err->format_message(decoder, message);
    (void)ph_picture_damaged(reader->picture, "the JPEG is damaged (%s)", message);
    longjmp(reader->escape, 1);
}

/* Left alone, libjpeg would make up the pixels that a file lacks. */
static void judge_warning(j_common_ptr decoder, int level) {
    if (level < 0 && decoder->err->msg_code == JWRN_HIT_MARKER)
        stop(decoder);
}

static void read_rows(j_decompress_ptr decoder, ph_picture *picture) {
    jpeg_create_decompress(decoder);
    jpeg_mem_src(decoder, picture->bytes.data, picture->bytes.size);
    jpeg_read_header(decoder, TRUE);
    if (!ph_picture_wants_pixels(picture, decoder->image_width, decoder->image_height))
        return;
    bool is_inks = decoder->out_color_space == JCS_CMYK;
    decoder->out_color_space = is_inks ? JCS_CMYK : JCS_EXT_RGBA;
    jpeg_start_decompress(decoder);
    const ph_bitmap *bitmap = &picture->bitmap;
    for (size_t y = 0; y < bitmap->height; y++) {
        uint8_t *row = ph_bitmap_row(bitmap, y);
        jpeg_read_scanlines(decoder, &row, 1);
        /* Inks are stored inverted, as Photoshop began. */
        for (size_t i = 0; is_inks && i < 4 * (size_t)bitmap->width; i++)
            row[i] = i % 4 == 3 ? 255 : (uint8_t)(row[i] * row[i | 3] / 255);
    }
}

static bool try_rows(jpeg_reader *reader) {
    if (setjmp(reader->escape))
        return false;
    read_rows(&reader->decoder, reader->picture);
    return true;
}

bool ph_decode_jpeg(ph_picture *picture) {
    jpeg_reader reader = {.picture = picture};
    reader.decoder.err = jpeg_std_error(&reader.errors);
    reader.errors.error_exit = stop;
    reader.errors.emit_message = judge_warning;
    bool ok = try_rows(&reader);
    jpeg_destroy_decompress(&reader.decoder);
    return ok;
}
