/* KTX 2 textures, by Khronos's KTX and Data Format specifications. Only the largest level is read. */
#pragma once

#include "core/formats/picture.h"

#include <string.h>

/* Both encodings go by blocks of this many texels a side. */
enum { PH_BLOCK_SIDE = 4, PH_BLOCK_TEXELS = 16, PH_UASTC_BLOCK_BYTES = 16 };

static inline size_t ph_blocks_in(uint32_t texels) {
    return ((size_t)texels + PH_BLOCK_SIDE - 1) / PH_BLOCK_SIDE;
}

/* `blocks` has one for each in the bitmap. */
void ph_decode_uastc(const uint8_t *blocks, const ph_bitmap *bitmap);

/* `global` is the file's BasisLZ data, which describes `image_count` images, and `level` holds the first of them. */
bool ph_decode_etc1s(ph_picture *picture, ph_bytes global, size_t image_count, ph_bytes level);
