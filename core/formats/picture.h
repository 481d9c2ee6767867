/* Decoding PNG, JPEG, WebP, BMP, TGA and GIF. */
#pragma once

#include "core/formats/import.h"

/* Checks the size against the limits, and allocates the pixels. */
bool ph_bitmap_create(ph_import *import, uint32_t width, uint32_t height, ph_bitmap *bitmap);

/* Told from the content. Colour profiles and gamma are ignored, as glTF asks. A failure leaves nothing to free. */
bool ph_decode_picture(ph_import *import, ph_bytes bytes, ph_bitmap *bitmap);
