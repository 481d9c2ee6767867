/* Colours in linear light, and the sRGB curve. */
#pragma once

#include <math.h>

/* Linear light with straight alpha, each from 0 to 1. */
typedef struct {
    float r, g, b, a;
} ph_color;

static inline float ph_srgb_to_linear(double encoded) {
    return (float)(encoded <= 0.04045 ? encoded / 12.92 : pow((encoded + 0.055) / 1.055, 2.4));
}

static inline double ph_linear_to_srgb(double linear) {
    return linear <= 0.0031308 ? linear * 12.92 : 1.055 * pow(linear, 1 / 2.4) - 0.055;
}
