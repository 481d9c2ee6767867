/* A picture in at most 255 colours, and one index for the pixels that are empty. */
#pragma once

#include "core/image/encode.h"

enum { PH_PALETTE_SIZE = 256, PH_PALETTE_CLEAR = 0 };

typedef struct {
    uint8_t colors[PH_PALETTE_SIZE][3];
    uint8_t *indices; /* one a pixel, from the worker's arena */
} ph_paletted;

/* Takes RGBA8. Pixels that are partly transparent are laid on white. A picture of few colours keeps them exactly. */
bool ph_quantize(const ph_encoder *encoder, const ph_image *image, ph_paletted *out, ph_error *error);
