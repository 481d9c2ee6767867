/* AVX2. See simd.h. */
#pragma once

#include <immintrin.h>

enum { LANES = 8 };
typedef float vf __attribute__((vector_size(32)));
typedef int32_t vi __attribute__((vector_size(32)));
typedef uint32_t vu __attribute__((vector_size(32)));

#include "core/pipeline/simd/wide_masks.h"

INLINE vf vf_min(vf a, vf b) {
    return _mm256_min_ps(a, b);
}

INLINE vf vf_max(vf a, vf b) {
    return _mm256_max_ps(a, b);
}

INLINE vi vi_min(vi a, vi b) {
    return (vi)_mm256_min_epi32((__m256i)a, (__m256i)b);
}

INLINE vi vi_max(vi a, vi b) {
    return (vi)_mm256_max_epi32((__m256i)a, (__m256i)b);
}

INLINE vf vf_sqrt(vf a) {
    return _mm256_sqrt_ps(a);
}

INLINE unsigned mask_bits(vmask mask) {
    return (unsigned)_mm256_movemask_ps((vf)mask);
}

/* Tables with an entry for each mask: eight lane numbers, four bits each. */
#define HAS(mask, lane) ((mask) >> (lane)&1U)
#define RANK(mask, lane) __builtin_popcount((mask) & ((1U << (lane)) - 1))
#define PACKED(mask, lane) (HAS(mask, lane) * (lane) << 4 * RANK(mask, lane))
#define UNPACKED(mask, lane) ((unsigned)RANK(mask, lane) << 4 * (lane))
#define ENTRY(f, m) (f(m, 0) | f(m, 1) | f(m, 2) | f(m, 3) | f(m, 4) | f(m, 5) | f(m, 6) | f(m, 7))
#define ENTRIES_4(f, m) ENTRY(f, m), ENTRY(f, (m) + 1), ENTRY(f, (m) + 2), ENTRY(f, (m) + 3)
#define ENTRIES_16(f, m) ENTRIES_4(f, m), ENTRIES_4(f, (m) + 4), ENTRIES_4(f, (m) + 8), ENTRIES_4(f, (m) + 12)
#define ENTRIES_64(f, m) ENTRIES_16(f, m), ENTRIES_16(f, (m) + 16), ENTRIES_16(f, (m) + 32), ENTRIES_16(f, (m) + 48)
#define ENTRIES_256(f) ENTRIES_64(f, 0), ENTRIES_64(f, 64), ENTRIES_64(f, 128), ENTRIES_64(f, 192)

INLINE __m256i permute_by_entry(__m256i value, uint32_t entry) {
    return _mm256_permutevar8x32_epi32(value, (__m256i)(entry >> (vu){0, 4, 8, 12, 16, 20, 24, 28}));
}

INLINE void vi_pack(void *to, vmask mask, vi value) {
    static const uint32_t sources[256] = {ENTRIES_256(PACKED)};
    _mm256_storeu_si256(to, permute_by_entry((__m256i)value, sources[mask_bits(mask)]));
}

INLINE vi vi_unpack(const void *from, vmask mask) {
    static const uint32_t sources[256] = {ENTRIES_256(UNPACKED)};
    return (vi)permute_by_entry(_mm256_loadu_si256(from), sources[mask_bits(mask)]) & mask;
}

INLINE vi vi_gather(const void *base, vi index) {
    return (vi)_mm256_i32gather_epi32(base, (__m256i)index, 4);
}

INLINE vi vi_dot_halves(vi a, vi b) {
    return (vi)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}

INLINE vf vf_pick(const float *base, vi index) {
    return _mm256_permutevar8x32_ps(_mm256_loadu_ps(base), (__m256i)index);
}

/* Within each half. */
INLINE void transpose(const vi in[4], vi out[4]) {
    __m256 a = _mm256_unpacklo_ps((vf)in[0], (vf)in[1]), b = _mm256_unpackhi_ps((vf)in[0], (vf)in[1]);
    __m256 c = _mm256_unpacklo_ps((vf)in[2], (vf)in[3]), d = _mm256_unpackhi_ps((vf)in[2], (vf)in[3]);
    out[0] = (vi)_mm256_shuffle_ps(a, c, 0x44);
    out[1] = (vi)_mm256_shuffle_ps(a, c, 0xEE);
    out[2] = (vi)_mm256_shuffle_ps(b, d, 0x44);
    out[3] = (vi)_mm256_shuffle_ps(b, d, 0xEE);
}

INLINE void quads_load(const void *from, vi words[4]) {
    const __m128i *records = from;
    vi rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = (vi)_mm256_loadu2_m128i(records + i + 4, records + i);
    transpose(rows, words);
}

INLINE void quads_store(void *to, const vi words[4]) {
    __m128i *records = to;
    vi rows[4];
    transpose(words, rows);
    for (int i = 0; i < 4; i++)
        _mm256_storeu2_m128i(records + i + 4, records + i, (__m256i)rows[i]);
}

INLINE void quads_fetch(const void *base, const uint32_t *offsets, vi words[4]) {
    const uint64_t *halves = base;
    vi rows[4];
    for (int i = 0; i < 4; i++)
        rows[i] = (vi)_mm256_loadu2_m128i((const void *)(halves + offsets[i + 4]), (const void *)(halves + offsets[i]));
    transpose(rows, words);
}

/* Eight plain loads beat two gathers. */
#define HAS_PAIRS_FETCH
INLINE void pairs_fetch(const uint32_t *base, const uint32_t *indices, vi halves[2]) {
    const __m256i by_halves =
        (__m256i)(vi){0x05040100, 0x0D0C0908, 0x07060302, 0x0F0E0B0A, 0x05040100, 0x0D0C0908, 0x07060302, 0x0F0E0B0A};
    __m256i pairs[8], rows[2];
    for (int i = 0; i < 8; i++)
        pairs[i] = _mm256_broadcastq_epi64(_mm_loadl_epi64((const void *)(base + indices[i])));
    for (int i = 0; i < 2; i++) {
        __m256i low = _mm256_blend_epi32(pairs[2 * i], pairs[2 * i + 1], 0xCC);
        __m256i high = _mm256_blend_epi32(pairs[2 * i + 4], pairs[2 * i + 5], 0xCC);
        rows[i] = _mm256_shuffle_epi8(_mm256_blend_epi32(low, high, 0xF0), by_halves);
    }
    halves[0] = (vi)_mm256_unpacklo_epi64(rows[0], rows[1]);
    halves[1] = (vi)_mm256_unpackhi_epi64(rows[0], rows[1]);
}
