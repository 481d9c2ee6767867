/* JPEG by libjpeg-turbo, a row at a time, so that a large picture can pause. */
#include "core/image/encode.h"

#include <setjmp.h>
#include <stdio.h>

#include <jpeglib.h>

/* From this quality up, colour is kept at full resolution. */
enum { FULL_CHROMA_QUALITY = 90, OUTPUT_STEP = 32 << 10 };

typedef struct {
    struct jpeg_compress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_destination_mgr destination;
    jmp_buf escape;
    ph_buffer *out;
} jpeg_writer;

static void give_up(j_common_ptr jpeg) {
    longjmp(((jpeg_writer *)jpeg)->escape, 1);
}

static void offer_room(j_compress_ptr jpeg) {
    jpeg->dest->next_output_byte = ph_buffer_reserve(((jpeg_writer *)jpeg)->out, OUTPUT_STEP);
    jpeg->dest->free_in_buffer = OUTPUT_STEP;
    if (!jpeg->dest->next_output_byte)
        give_up((j_common_ptr)jpeg);
}

static boolean keep_full_room(j_compress_ptr jpeg) {
    ((jpeg_writer *)jpeg)->out->size += OUTPUT_STEP;
    offer_room(jpeg);
    return TRUE;
}

static void keep_last_room(j_compress_ptr jpeg) {
    ((jpeg_writer *)jpeg)->out->size += OUTPUT_STEP - jpeg->dest->free_in_buffer;
}

static void start_picture(jpeg_writer *writer, const ph_image *image, int quality) {
    j_compress_ptr jpeg = &writer->jpeg;
    jpeg_create_compress(jpeg);
    jpeg->dest = &writer->destination;
    jpeg->image_width = image->width;
    jpeg->image_height = image->height;
    jpeg->input_components = 3;
    jpeg->in_color_space = JCS_RGB;
    jpeg_set_defaults(jpeg);
    jpeg_set_quality(jpeg, quality, TRUE);
    if (quality >= FULL_CHROMA_QUALITY)
        jpeg->comp_info[0].h_samp_factor = jpeg->comp_info[0].v_samp_factor = 1;
    jpeg_start_compress(jpeg, TRUE);
}

static bool write_rows(jpeg_writer *writer, const ph_encoder *encoder, const ph_image *image, ph_error *error) {
    uint8_t *row = ph_arena_take(ph_worker_arena(encoder->worker), image->width, 3);
    if (!row)
        return ph_fail_memory(error);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        ph_lay_on_white(ph_image_row(image, y), image->width, row);
        jpeg_write_scanlines(&writer->jpeg, &row, 1);
    }
    jpeg_finish_compress(&writer->jpeg);
    return true;
}

/* Given a picture of a size that it allows, the library fails only for want of memory. */
static bool write_guarded(jpeg_writer *writer, const ph_encoder *encoder, const ph_image *image, int quality,
                          ph_error *error) {
    if (setjmp(writer->escape))
        return ph_fail_memory(error);
    start_picture(writer, image, quality);
    return write_rows(writer, encoder, image, error);
}

bool ph_encode_jpeg(const ph_encoder *encoder, const ph_image *image, int quality, ph_buffer *out, ph_error *error) {
    jpeg_writer writer = {.out = out,
                          .destination = {.init_destination = offer_room,
                                          .empty_output_buffer = keep_full_room,
                                          .term_destination = keep_last_room}};
    writer.jpeg.err = jpeg_std_error(&writer.errors);
    writer.errors.error_exit = give_up;
    bool written = write_guarded(&writer, encoder, image, quality, error);
    jpeg_destroy_compress(&writer.jpeg);
    return written;
}
