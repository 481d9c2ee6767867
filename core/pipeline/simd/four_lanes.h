/* What the portable and NEON sets share: all that the compiler does well enough unaided. */
#pragma once

enum { LANES = 4 };
typedef float vf __attribute__((vector_size(16)));
typedef int32_t vi __attribute__((vector_size(16)));
typedef uint32_t vu __attribute__((vector_size(16)));

#include "core/pipeline/simd/wide_masks.h"

INLINE vf vf_min(vf a, vf b) {
    return (vf)vi_select(a < b, (vi)a, (vi)b);
}

INLINE vf vf_max(vf a, vf b) {
    return (vf)vi_select(a > b, (vi)a, (vi)b);
}

INLINE void vi_pack(void *to, vmask mask, vi value) {
    char *next = to;
    for (int lane = 0; lane < LANES; lane++) {
        int32_t word = value[lane];
        memcpy(next, &word, sizeof word);
        next += mask[lane] & 4;
    }
}

INLINE int32_t word_at(const void *base, ptrdiff_t index) {
    int32_t word;
    memcpy(&word, (const char *)base + 4 * index, sizeof word);
    return word;
}

INLINE vi vi_gather(const void *base, vi index) {
    return (vi){word_at(base, index[0]), word_at(base, index[1]), word_at(base, index[2]), word_at(base, index[3])};
}

INLINE vi vi_dot_halves(vi a, vi b) {
    return ((vi)((vu)a << 16) >> 16) * ((vi)((vu)b << 16) >> 16) + (a >> 16) * (b >> 16);
}

INLINE vf vf_pick(const float *base, vi index) {
    return (vf)vi_gather(base, index);
}

INLINE vi vi_unpack(const void *from, vmask mask) {
    return vi_gather(from, -(vi){0, mask[0], mask[0] + mask[1], mask[0] + mask[1] + mask[2]}) & mask;
}

INLINE void transpose(const vi in[4], vi out[4]) {
    vi a = __builtin_shufflevector(in[0], in[1], 0, 4, 1, 5), b = __builtin_shufflevector(in[0], in[1], 2, 6, 3, 7);
    vi c = __builtin_shufflevector(in[2], in[3], 0, 4, 1, 5), d = __builtin_shufflevector(in[2], in[3], 2, 6, 3, 7);
    out[0] = __builtin_shufflevector(a, c, 0, 1, 4, 5);
    out[1] = __builtin_shufflevector(a, c, 2, 3, 6, 7);
    out[2] = __builtin_shufflevector(b, d, 0, 1, 4, 5);
    out[3] = __builtin_shufflevector(b, d, 2, 3, 6, 7);
}

INLINE void quads_fetch(const void *base, const uint32_t *offsets, vi words[4]) {
    vi records[4];
    for (int i = 0; i < 4; i++)
        memcpy(&records[i], (const uint64_t *)base + offsets[i], sizeof(vi));
    transpose(records, words);
}
