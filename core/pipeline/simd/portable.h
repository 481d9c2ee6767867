/* Plain C with the compiler's vector types, for any processor: --isa scalar. See simd.h. */
#pragma once

#include "core/pipeline/simd/four_lanes.h"

INLINE vi vi_min(vi a, vi b) {
    return vi_select(a < b, a, b);
}

INLINE vi vi_max(vi a, vi b) {
    return vi_select(a > b, a, b);
}

INLINE vf vf_sqrt(vf a) {
    return (vf){__builtin_sqrtf(a[0]), __builtin_sqrtf(a[1]), __builtin_sqrtf(a[2]), __builtin_sqrtf(a[3])};
}

INLINE unsigned mask_bits(vmask mask) {
    vi bits = mask & (vi){1, 2, 4, 8};
    bits |= __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
    return (unsigned)(bits[0] | bits[1]);
}

INLINE void quads_load(const void *from, vi words[4]) {
    quads_fetch(from, (const uint32_t[]){0, 2, 4, 6}, words);
}

INLINE void quads_store(void *to, const vi words[4]) {
    vi records[4];
    transpose(words, records);
    memcpy(to, records, sizeof records);
}
