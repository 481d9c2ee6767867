/* Elementary functions from exact operations alone, so that they agree on every instruction set. Each is a truncated
 * series that is right to about 1e-5. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

/* Powers are held within ±100. */
INLINE vf vf_exp2(vf power) {
    power = vf_clamp(power, -100, 100);
    vi exponent = vi_truncate(power + 127.5F);
    vf t = (power - vf_from(exponent - 127)) * (float)M_LN2;
    return (vf)(exponent << 23) * (1 + t * (1 + t * (0.5F + t * (1.0F / 6 + t * (1.0F / 24 + t * (1.0F / 120))))));
}

/* Of a normal number above 0. */
INLINE vf vf_log2(vf value) {
    vi exponent = ((vi)value - (vi)vf_all((float)M_SQRT1_2)) >> 23;
    vf mantissa = (vf)((vi)value - (exponent << 23)), t = (mantissa - 1) / (mantissa + 1), squared = t * t;
    return vf_from(exponent) + t * (float)(2 / M_LN2) * (1 + squared * (1.0F / 3 + squared * 0.2F));
}

INLINE vf vf_cos(vf radians) {
    vf turns = vf_min(vf_abs(radians * (float)(0.5 / M_PI)), vf_all(1e6F));
    vf t = (vf_abs(turns - vf_from(vi_truncate(turns)) - 0.5F) - 0.25F) * (float)(2 * M_PI), s = t * t;
    return t * (1 - s * (1.0F / 6 - s * (1.0F / 120 - s * (1.0F / 5040 - s * (1.0F / 362880)))));
}

INLINE vf vf_fifth_power(vf value) {
    vf squared = value * value;
    return squared * squared * value;
}

INLINE vf3 grey(vf value) {
    return (vf3){value, value, value};
}

INLINE vf brightest(vf3 color) {
    return vf_max(vf_max(color.x, color.y), color.z);
}

INLINE vf dimmest(vf3 color) {
    return vf_min(vf_min(color.x, color.y), color.z);
}

INLINE vf3 vf3_mix(vf3 from, vf3 to, vf share) {
    return vf3_step(from, vf3_sub(to, from), share);
}
