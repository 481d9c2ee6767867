#include "core/image/animation.h"

#include "core/image/png_chunk.h"

#include <string.h>

enum { HEADER_SIZE = PH_PNG_SIGNATURE_SIZE + PH_PNG_CHUNK_FRAME + PH_PNG_HEADER_DATA };

static void open_file(const ph_animation *apng, ph_bytes png, ph_buffer *out) {
    uint8_t animation[8] = {0};
    ph_store_big32(animation, apng->frame_count);
    ph_buffer_append(out, png.data, HEADER_SIZE);
    ph_png_append_chunk(out, "acTL", animation, sizeof animation);
}

/* The zeros put the frame at the top left, in place of the last one, transparent pixels and all. */
static void open_frame(ph_animation *apng, ph_bytes png, ph_buffer *out) {
    uint8_t control[26] = {0};
    ph_store_big32(control, apng->next_sequence_number++);
    memcpy(control + 4, png.data + PH_PNG_SIGNATURE_SIZE + PH_PNG_CHUNK_HEAD, 8); /* width and height */
    ph_store_big32(control + 20, ph_animation_delay(apng, 1000) << 16 | 1000);
    ph_png_append_chunk(out, "fcTL", control, sizeof control);
}

static void append_frame_data(ph_animation *apng, const uint8_t *data, size_t size, ph_buffer *out) {
    uint8_t *chunk = ph_buffer_reserve(out, PH_PNG_CHUNK_FRAME + 4 + size);
    if (!chunk)
        return;
    ph_store_big32(chunk + PH_PNG_CHUNK_HEAD, apng->next_sequence_number++);
    memcpy(chunk + PH_PNG_CHUNK_HEAD + 4, data, size);
    out->size += ph_png_seal_chunk(chunk, "fdAT", 4 + size);
}

void ph_apng_add(ph_animation *apng, ph_bytes png, ph_buffer *out) {
    bool first = apng->frames_written == 0;
    if (first)
        open_file(apng, png, out);
    open_frame(apng, png, out);
    for (const uint8_t *chunk = png.data + HEADER_SIZE; chunk < png.data + png.size;) {
        size_t size = ph_load_big32(chunk);
        bool holds_pixels = memcmp(chunk + 4, "IDAT", 4) == 0;
        if (holds_pixels && first)
            ph_buffer_append(out, chunk, PH_PNG_CHUNK_FRAME + size);
        else if (holds_pixels)
            append_frame_data(apng, chunk + PH_PNG_CHUNK_HEAD, size, out);
        chunk += PH_PNG_CHUNK_FRAME + size;
    }
    if (++apng->frames_written == apng->frame_count)
        ph_png_append_chunk(out, "IEND", NULL, 0);
}
