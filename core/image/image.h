/* A picture or a pass, in memory. */
#pragma once

#include "core/base/common.h"

typedef enum {
    PH_PIXEL_RGBA8, /* sRGB, straight alpha */
    PH_PIXEL_FLOAT,
    PH_PIXEL_FLOAT3,
    PH_PIXEL_INT32,
    PH_PIXEL_GREY8,
    PH_PIXEL_RGB8,   /* only for encoding */
    PH_PIXEL_GREY16, /* likewise; the high byte first, as PNG has it */
} ph_pixel_type;

typedef struct {
    ph_pixel_type type;
    int width, height;
    void *pixels; /* top row first, with no gaps */
} ph_image;

static inline size_t ph_pixel_size(ph_pixel_type type) {
    return type == PH_PIXEL_FLOAT3   ? 12
           : type == PH_PIXEL_RGB8   ? 3
           : type == PH_PIXEL_GREY16 ? 2
           : type == PH_PIXEL_GREY8  ? 1
                                     : 4;
}

static inline size_t ph_image_row_size(const ph_image *image) {
    return (size_t)image->width * ph_pixel_size(image->type);
}

static inline uint8_t *ph_image_row(const ph_image *image, int row) {
    return (uint8_t *)image->pixels + (size_t)row * ph_image_row_size(image);
}
