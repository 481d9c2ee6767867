/* What every kernel includes. PH_KERNEL(shade) is that kernel's name in the instruction set being compiled. */
#pragma once

#include "core/pipeline/isa.h"
#include "core/pipeline/simd/simd.h"

#ifndef PH_ISA
#define PH_ISA scalar
#endif
#define PH_JOIN(name, isa) ph_##name##_##isa
#define PH_JOIN_EXPANDED(name, isa) PH_JOIN(name, isa)
#define PH_KERNEL(name) PH_JOIN_EXPANDED(name, PH_ISA)

PH_KERNELS(PH_KERNEL_PROTOTYPE)

INLINE int mask_count(vmask mask) {
    /* A processor with only four lanes may have no instruction for it, so their counts are a nibble each. */
    return LANES == 4 ? (int)(0x4332322132212110U >> (4 * (mask_bits(mask) & 15)) & 15)
                      : __builtin_popcount(mask_bits(mask));
}

/* A vector of pixels, as one vector for each of their samples. */
INLINE void load_samples(const void *from, int samples, vi out[4]) {
    if (samples == 4)
        quads_load(from, out);
    else
        out[0] = vi_load(from);
}

/* The centres of the pixels from `x` on, in a row. */
INLINE vf pixel_centres(int x) {
    return vf_from(vi_lanes() + x) + 0.5F;
}

/* Stores no more than `count` lanes, and touches no memory after them: it may be another thread's. */
INLINE void store_first(void *to, vi value, int count) {
    if (count >= LANES)
        vi_store(to, value);
    else
        memcpy(to, &value, 4 * (size_t)count);
}
