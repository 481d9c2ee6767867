/* AVX-512 F, DQ, BW and VL. See simd.h. */
#pragma once

#include <immintrin.h>

enum { LANES = 16 };
typedef float vf __attribute__((vector_size(64)));
typedef int32_t vi __attribute__((vector_size(64)));
typedef uint32_t vu __attribute__((vector_size(64)));
typedef __mmask16 vmask;

INLINE vf vf_min(vf a, vf b) {
    return _mm512_min_ps(a, b);
}

INLINE vf vf_max(vf a, vf b) {
    return _mm512_max_ps(a, b);
}

INLINE vi vi_min(vi a, vi b) {
    return (vi)_mm512_min_epi32((__m512i)a, (__m512i)b);
}

INLINE vi vi_max(vi a, vi b) {
    return (vi)_mm512_max_epi32((__m512i)a, (__m512i)b);
}

INLINE vf vf_sqrt(vf a) {
    return _mm512_sqrt_ps(a);
}

INLINE vmask vf_less(vf a, vf b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ);
}

INLINE vmask vf_equal(vf a, vf b) {
    return _mm512_cmp_ps_mask(a, b, _CMP_EQ_OQ);
}

INLINE vmask vi_less(vi a, vi b) {
    return _mm512_cmplt_epi32_mask((__m512i)a, (__m512i)b);
}

INLINE vmask vi_equal(vi a, vi b) {
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}

INLINE vi vi_select(vmask mask, vi chosen, vi otherwise) {
    return (vi)_mm512_mask_blend_epi32(mask, (__m512i)otherwise, (__m512i)chosen);
}

INLINE unsigned mask_bits(vmask mask) {
    return mask;
}

INLINE void vi_store_where(void *to, vmask mask, vi value) {
    _mm512_mask_storeu_epi32(to, mask, (__m512i)value);
}

/* Through a register: some processors take a hundred times longer to compress straight to memory. */
INLINE void vi_pack(void *to, vmask mask, vi value) {
    _mm512_storeu_si512(to, _mm512_mask_compress_epi32((__m512i)value, mask, (__m512i)value));
}

INLINE vi vi_unpack(const void *from, vmask mask) {
    return (vi)_mm512_maskz_expand_epi32(mask, _mm512_loadu_si512(from));
}

INLINE vi vi_gather(const void *base, vi index) {
    return (vi)_mm512_i32gather_epi32((__m512i)index, base, 4);
}

INLINE vi vi_dot_halves(vi a, vi b) {
    return (vi)_mm512_madd_epi16((__m512i)a, (__m512i)b);
}

INLINE vf vf_pick(const float *base, vi index) {
    return _mm512_permutexvar_ps((__m512i)index, _mm512_loadu_ps(base));
}

INLINE vi pick_from_two(vi a, vi b, vi index) {
    return (vi)_mm512_permutex2var_epi32((__m512i)a, (__m512i)index, (__m512i)b);
}

/* Two rounds of the same pair of shuffles turn records into vectors, or vectors into records. */
INLINE void shuffle_twice(const vi in[4], vi low, vi high, bool gathering, vi out[4]) {
    int second = gathering ? 1 : 2, third = gathering ? 2 : 1;
    vi a = pick_from_two(in[0], in[second], low), b = pick_from_two(in[0], in[second], high);
    vi c = pick_from_two(in[third], in[3], low), d = pick_from_two(in[third], in[3], high);
    out[0] = pick_from_two(a, c, low);
    out[third] = pick_from_two(a, c, high);
    out[second] = pick_from_two(b, d, low);
    out[3] = pick_from_two(b, d, high);
}

INLINE void quads_load(const void *from, vi words[4]) {
    const vi even = {0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30};
    vi records[4];
    for (int i = 0; i < 4; i++)
        records[i] = (vi)_mm512_loadu_si512((const __m512i *)from + i);
    shuffle_twice(records, even, even + 1, true, words);
}

INLINE void quads_store(void *to, const vi words[4]) {
    const vi zipped = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    vi records[4];
    shuffle_twice(words, zipped, zipped + 8, false, records);
    for (int i = 0; i < 4; i++)
        _mm512_storeu_si512((__m512i *)to + i, (__m512i)records[i]);
}

/* Sixteen plain loads beat four gathers. */
INLINE void quads_fetch(const void *base, const uint32_t *offsets, vi words[4]) {
    const uint64_t *halves = base;
    __m512 rows[4];
    for (int i = 0; i < 4; i++) {
        rows[i] = _mm512_castps128_ps512(_mm_loadu_ps((const float *)(halves + offsets[i])));
        rows[i] = _mm512_insertf32x4(rows[i], _mm_loadu_ps((const float *)(halves + offsets[i + 4])), 1);
        rows[i] = _mm512_insertf32x4(rows[i], _mm_loadu_ps((const float *)(halves + offsets[i + 8])), 2);
        rows[i] = _mm512_insertf32x4(rows[i], _mm_loadu_ps((const float *)(halves + offsets[i + 12])), 3);
    }
    __m512 a = _mm512_unpacklo_ps(rows[0], rows[1]), b = _mm512_unpackhi_ps(rows[0], rows[1]);
    __m512 c = _mm512_unpacklo_ps(rows[2], rows[3]), d = _mm512_unpackhi_ps(rows[2], rows[3]);
    words[0] = (vi)_mm512_shuffle_ps(a, c, 0x44);
    words[1] = (vi)_mm512_shuffle_ps(a, c, 0xEE);
    words[2] = (vi)_mm512_shuffle_ps(b, d, 0x44);
    words[3] = (vi)_mm512_shuffle_ps(b, d, 0xEE);
}

/* A cluster's 64 vertices fit four registers a word, so a look-up is two shuffles and a blend. */
#define HAS_VERTEX_TABLE
typedef struct {
    vi x[4], y[4], z[4];
} vertex_table;

INLINE void table_put(vertex_table *table, int first, vi x, vi y, vi z) {
    table->x[first / LANES] = x;
    table->y[first / LANES] = y;
    table->z[first / LANES] = z;
}

INLINE vi pick_from_four(const vi column[4], vi index, vmask upper) {
    return vi_select(upper, pick_from_two(column[2], column[3], index), pick_from_two(column[0], column[1], index));
}

INLINE void table_get(const vertex_table *table, vi index, vi *x, vi *y, vi *z) {
    vmask upper = _mm512_test_epi32_mask((__m512i)index, _mm512_set1_epi32(32));
    *x = pick_from_four(table->x, index, upper);
    *y = pick_from_four(table->y, index, upper);
    *z = pick_from_four(table->z, index, upper);
}
