/* Between linear light and sRGB, without libm. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

/* A least-squares fit, within 0.05 of a byte's step. */
INLINE vf srgb_to_linear(vf e) {
    vf curve = 0.00095477578F +
               e * (0.031784392F + e * (0.52634069F + e * (0.6479451F + e * (-0.2855596F + e * 0.078687848F))));
    return vf_select(vf_less(e, vf_all(0.04045F)), e * (1 / 12.92F), vf_min(curve, vf_all(1)));
}

/* In bytes' steps, and half a step more. A minimax fit in the square root, within 0.09 of a step. */
INLINE vf to_srgb_steps(vf linear) {
    linear = vf_clamp(linear, 0, 1);
    vf root = vf_sqrt(linear);
    vf curve = (-9.7264678F + linear * (-357.56219F - linear * 413.71386F)) +
               root * (387.05234F + linear * (517.73984F + linear * 131.79246F));
    return vf_select(vf_less(linear, vf_all(0.0031308F)), linear * (12.92F * 255) + 0.5F, curve);
}

INLINE vi to_srgb_byte(vf linear) {
    return vi_truncate(to_srgb_steps(linear));
}

INLINE vf linear_to_srgb(vf linear) {
    return (to_srgb_steps(linear) - 0.5F) * (1.0F / 255);
}
