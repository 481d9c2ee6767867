#include "core/image/png_band.h"

#include <isa-l/igzip_lib.h>
#include <string.h>

enum { FILTER_UP = 2 };

typedef uint8_t byte_vector __attribute__((vector_size(16), aligned(1), may_alias));

static void subtract_row(uint8_t *out, const uint8_t *row, const uint8_t *above, size_t size) {
    size_t i = 0;
    for (; i + sizeof(byte_vector) <= size; i += sizeof(byte_vector))
        *(byte_vector *)(out + i) = *(const byte_vector *)(row + i) - *(const byte_vector *)(above + i);
    for (; i < size; i++)
        out[i] = row[i] - above[i];
}

static void filter_rows(const ph_image *image, int first, int count, uint8_t *out) {
    size_t size = ph_image_row_size(image);
    for (int y = first; y < first + count; y++, out += size + 1) {
        out[0] = FILTER_UP;
        if (y == 0)
            memcpy(out + 1, image->pixels, size);
        else
            subtract_row(out + 1, ph_image_row(image, y), ph_image_row(image, y - 1), size);
    }
}

bool ph_png_band_by_matches(ph_png_band *band, ph_arena *arena) {
    size_t size = ph_png_band_filtered_size(band);
    uint8_t *filtered = PH_NEW(arena, uint8_t, size), *tables = PH_NEW(arena, uint8_t, ISAL_DEF_LVL1_DEFAULT);
    struct isal_zstream *stream = PH_NEW(arena, struct isal_zstream, 1);
    if (!filtered || !tables || !stream)
        return false;
    filter_rows(band->image, band->first_row, band->end_row - band->first_row, filtered);
    band->adler = isal_adler32(1, filtered, size);
    isal_deflate_stateless_init(stream);
    stream->hist_bits = 0; /* the whole window; ISA-L 2.30 leaves it unset */
    stream->level = 1;
    stream->level_buf = tables;
    stream->level_buf_size = ISAL_DEF_LVL1_DEFAULT;
    stream->end_of_stream = band->end_row == band->image->height;
    stream->flush = stream->end_of_stream ? NO_FLUSH : FULL_FLUSH;
    stream->next_in = filtered;
    stream->avail_in = (uint32_t)size;
    stream->next_out = band->out;
    stream->avail_out = (uint32_t)ph_png_band_room(size);
    bool deflated = isal_deflate_stateless(stream) == COMP_OK;
    band->size = stream->total_out;
    return deflated;
}
