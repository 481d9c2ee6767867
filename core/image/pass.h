/* Passes hold floats and signed numbers; PNG holds neither. */
#pragma once

#include "core/image/encode.h"

enum { PH_MOST_IN_GREY = 0xFFFF, PH_MOST_IN_RGB = 0xFFFFFF };

typedef enum {
    PH_PACKING_DEPTH,      /* FLOAT to GREY16, times a scale; a depth above 0 stays above 0, which means empty */
    PH_PACKING_FRACTION,   /* FLOAT from 0 to 1, to GREY16 */
    PH_PACKING_NORMAL,     /* FLOAT3 to RGBA8, as (n + 1) / 2; zero becomes transparent */
    PH_PACKING_NUMBER_RGB, /* INT32 to RGB8, plus 1, red lowest */
    PH_PACKING_NUMBER_GREY /* INT32 to GREY16, plus 1 */
} ph_packing;

/* Of a FLOAT image: how many depths that scale can't pack, since they are too far. */
size_t ph_count_clipped_depths(const ph_image *image, double depth_scale);

/* In place. Values out of range become the nearest in range. */
bool ph_pack_pass(const ph_encoder *encoder, ph_image *image, ph_packing packing, double depth_scale, ph_error *error);
