/* WebP's extended container, as RFC 9649 has it. Frames are encoded apart, so they can be made side by side. */
#include "core/image/animation.h"

#include <string.h>

enum { RIFF_HEAD = 12, CHUNK_HEAD = 8, EXTENDED_CHUNK = CHUNK_HEAD + 10, FRAME_FIELDS = 16 };
enum { HAS_ANIMATION = 0x02, HAS_ALPHA = 0x10, DOES_NOT_BLEND = 0x02 };

static void store_little(uint8_t *bytes, size_t number, int count) {
    for (int i = 0; i < count; i++)
        bytes[i] = (uint8_t)(number >> 8 * i);
}

static void append_little(ph_buffer *out, size_t number, int count) {
    uint8_t bytes[4];
    store_little(bytes, number, count);
    ph_buffer_append(out, bytes, (size_t)count);
}

static void open_chunk(ph_buffer *out, const char *tag, size_t size) {
    ph_buffer_text(out, tag);
    append_little(out, size, 4);
}

static void append_size(const ph_animation *animation, ph_buffer *out) {
    append_little(out, (size_t)animation->width - 1, 3);
    append_little(out, (size_t)animation->height - 1, 3);
}

static void open_file(const ph_animation *animation, ph_buffer *out) {
    open_chunk(out, "RIFF", 0);
    ph_buffer_text(out, "WEBP");
    open_chunk(out, "VP8X", EXTENDED_CHUNK - CHUNK_HEAD);
    append_little(out, HAS_ANIMATION | HAS_ALPHA, 4);
    append_size(animation, out);
    open_chunk(out, "ANIM", 6);
    append_little(out, 0, 4); /* a clear canvas */
    append_little(out, 0, 2); /* and no end to the loop */
}

void ph_webp_add(ph_animation *animation, ph_bytes webp, ph_buffer *out) {
    if (animation->frames_written == 0)
        open_file(animation, out);
    size_t skipped = RIFF_HEAD + (memcmp(webp.data + RIFF_HEAD, "VP8X", 4) == 0 ? EXTENDED_CHUNK : 0);
    open_chunk(out, "ANMF", FRAME_FIELDS + webp.size - skipped);
    append_little(out, 0, 3); /* left */
    append_little(out, 0, 3); /* top */
    append_size(animation, out);
    append_little(out, ph_animation_delay(animation, 1000), 3);
    append_little(out, DOES_NOT_BLEND, 1);
    ph_buffer_append(out, webp.data + skipped, webp.size - skipped);
    animation->frames_written++;
    if (!out->failed)
        store_little(out->data + 4, out->size - CHUNK_HEAD, 4);
}
