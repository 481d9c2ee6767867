/* A picture or a pass, in memory. */
#pragma once

#include "core/base/common.h"

typedef enum {
    PH_PIXEL_RGBA8, /* sRGB, straight alpha */
    PH_PIXEL_FLOAT,
    PH_PIXEL_FLOAT3,
    PH_PIXEL_INT32,
} ph_pixel_type;

typedef struct {
    ph_pixel_type type;
    int width, height;
    void *pixels; /* top row first, with no gaps */
} ph_image;

static inline size_t ph_pixel_size(ph_pixel_type type) {
    return type == PH_PIXEL_FLOAT3 ? 12 : 4;
}
