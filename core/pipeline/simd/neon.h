/* NEON, on arm64. See simd.h. */
#pragma once

#include "core/pipeline/simd/four_lanes.h"

#include <arm_neon.h>

INLINE vi vi_min(vi a, vi b) {
    return (vi)vminq_s32((int32x4_t)a, (int32x4_t)b);
}

INLINE vi vi_max(vi a, vi b) {
    return (vi)vmaxq_s32((int32x4_t)a, (int32x4_t)b);
}

INLINE vf vf_sqrt(vf a) {
    return (vf)vsqrtq_f32((float32x4_t)a);
}

INLINE unsigned mask_bits(vmask mask) {
    return (unsigned)vaddvq_s32((int32x4_t)(mask & (vi){1, 2, 4, 8}));
}

INLINE void quads_load(const void *from, vi words[4]) {
    int32x4x4_t loaded = vld4q_s32(from);
    for (int i = 0; i < 4; i++)
        words[i] = (vi)loaded.val[i];
}

INLINE void quads_store(void *to, const vi words[4]) {
    vst4q_s32(to, (int32x4x4_t){{(int32x4_t)words[0], (int32x4_t)words[1], (int32x4_t)words[2], (int32x4_t)words[3]}});
}
