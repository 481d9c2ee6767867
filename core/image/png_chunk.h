/* PNG's framing: a signature, then chunks of length, type, data and checksum. */
#pragma once

#include "core/base/buffer.h"
#include "core/image/image.h"

enum { PH_PNG_SIGNATURE_SIZE = 8, PH_PNG_CHUNK_HEAD = 8, PH_PNG_CHUNK_FRAME = 12, PH_PNG_HEADER_DATA = 13 };

static inline void ph_store_big32(uint8_t *bytes, uint32_t value) {
    for (int i = 0; i < 4; i++)
        bytes[i] = (uint8_t)(value >> (24 - 8 * i));
}

static inline uint32_t ph_load_big32(const uint8_t *bytes) {
    return (uint32_t)bytes[0] << 24 | (uint32_t)bytes[1] << 16 | (uint32_t)bytes[2] << 8 | bytes[3];
}

static inline int ph_png_bit_depth(ph_pixel_type type) {
    return type == PH_PIXEL_GREY16 ? 16 : 8;
}

static inline int ph_png_color_type(ph_pixel_type type) {
    return type == PH_PIXEL_GREY16 || type == PH_PIXEL_GREY8 ? 0 : type == PH_PIXEL_RGB8 ? 2 : 6;
}

/* Frames the data that already lies at chunk + PH_PNG_CHUNK_HEAD, and returns the whole chunk's size. */
size_t ph_png_seal_chunk(uint8_t *chunk, const char *type, size_t data_size);
void ph_png_append_chunk(ph_buffer *out, const char *type, const uint8_t *data, size_t size);
/* The signature and the IHDR chunk. */
void ph_png_append_header(ph_buffer *out, const ph_image *image);

/* Puts a tEXt chunk after the header of the PNG that begins at `start`. */
void ph_png_insert_text(ph_buffer *out, size_t start, const char *keyword, const char *text);
