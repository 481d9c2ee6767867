/* A band of a PNG's rows, filtered and deflated on its own. It ends on a byte boundary, so bands in a row are one
 * deflate stream whichever threads made them. */
#pragma once

#include "core/base/arena.h"
#include "core/image/image.h"

enum { PH_ADLER_MODULUS = 65521 };

typedef struct {
    const ph_image *image;
    int first_row, end_row;
    uint8_t *out;   /* of ph_png_band_room bytes */
    size_t size;    /* these two are the result */
    uint32_t adler; /* of the filtered bytes */
} ph_png_band;

static inline size_t ph_png_band_filtered_size(const ph_png_band *band) {
    return (size_t)(band->end_row - band->first_row) * (ph_image_row_size(band->image) + 1);
}

/* No byte's code is longer than 15 bits. Room that isn't written is never paged in. */
static inline size_t ph_png_band_room(size_t filtered_size) {
    return 2 * filtered_size + 1024;
}

/* For any pixel type: the Up filter and ISA-L's deflate. False if memory runs out. */
bool ph_png_band_by_matches(ph_png_band *band, ph_arena *arena);

/* For RGBA8, and several times as fast. False if memory runs out, or if the band doesn't suit it. */
bool ph_png_band_by_runs(ph_png_band *band, ph_arena *arena);
