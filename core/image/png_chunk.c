#include "core/image/png_chunk.h"

#include <isa-l/crc.h>
#include <string.h>

size_t ph_png_seal_chunk(uint8_t *chunk, const char *type, size_t data_size) {
    ph_store_big32(chunk, (uint32_t)data_size);
    memcpy(chunk + 4, type, 4);
    ph_store_big32(chunk + PH_PNG_CHUNK_HEAD + data_size, crc32_gzip_refl(0, chunk + 4, 4 + data_size));
    return PH_PNG_CHUNK_FRAME + data_size;
}

void ph_png_append_chunk(ph_buffer *out, const char *type, const uint8_t *data, size_t size) {
    uint8_t *chunk = ph_buffer_reserve(out, PH_PNG_CHUNK_FRAME + size);
    if (!chunk)
        return;
    if (size)
        memcpy(chunk + PH_PNG_CHUNK_HEAD, data, size);
    out->size += ph_png_seal_chunk(chunk, type, size);
}

void ph_png_append_header(ph_buffer *out, const ph_image *image) {
    uint8_t header[PH_PNG_HEADER_DATA] = {[8] = ph_png_bit_depth(image->type), ph_png_color_type(image->type)};
    ph_store_big32(header, (uint32_t)image->width);
    ph_store_big32(header + 4, (uint32_t)image->height);
    ph_buffer_append(out, "\x89PNG\r\n\x1a\n", PH_PNG_SIGNATURE_SIZE);
    ph_png_append_chunk(out, "IHDR", header, sizeof header);
}

void ph_png_insert_text(ph_buffer *out, size_t start, const char *keyword, const char *text) {
    size_t keyword_size = strlen(keyword) + 1, size = keyword_size + strlen(text);
    if (!ph_buffer_reserve(out, PH_PNG_CHUNK_FRAME + size))
        return;
    size_t place = start + PH_PNG_SIGNATURE_SIZE + PH_PNG_CHUNK_FRAME + PH_PNG_HEADER_DATA;
    uint8_t *chunk = out->data + place;
    memmove(chunk + PH_PNG_CHUNK_FRAME + size, chunk, out->size - place);
    memcpy(mempcpy(chunk + PH_PNG_CHUNK_HEAD, keyword, keyword_size), text, size - keyword_size);
    out->size += ph_png_seal_chunk(chunk, "tEXt", size);
}
