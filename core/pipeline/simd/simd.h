/* The vectors that kernels are written over. Arithmetic is the compiler's own vector operators; the rest is below and
 * in one thin header an instruction set. Every operation is exact or correctly rounded, so all sets agree to the bit.
 *
 * A set's header gives LANES, the types vf, vi, vu and vmask, and:
 *   vf_min, vf_max, vi_min, vi_max   the second argument wins if one is NaN
 *   vf_sqrt, vf_less, vf_equal, vi_less, vi_equal, vi_select, mask_bits
 *   vi_store_where                   a store that leaves the other lanes as they were
 *   vi_pack, vi_unpack               chosen lanes to and from a dense list; both may touch a whole vector of memory
 *   vi_dot_halves                    of signed 16-bit halves: low × low + high × high
 *   vf_pick                          base[index] for indices below PICKED, which is quicker; it may read a whole vector
 *   vi_gather                        base[index]
 *   quads_load, quads_store          between records of four words in a row and four vectors
 *   quads_fetch                      the same from anywhere, at offsets of 8 bytes, the most that an address scales by
 * and may give a vertex_table and a pairs_fetch of its own. */
#pragma once

#include "core/model/cluster.h"

#include <string.h>

/* With the sanitizers' checks in every copy, kernels would take minutes to compile. */
#ifdef __SANITIZE_ADDRESS__
#define INLINE static inline
#else
#define INLINE static inline __attribute__((always_inline))
#endif

#if defined(PH_ISA_avx512)
#include "core/pipeline/simd/avx512.h"
#elif defined(PH_ISA_avx2)
#include "core/pipeline/simd/avx2.h"
#elif defined(PH_ISA_neon)
#include "core/pipeline/simd/neon.h"
#else
#include "core/pipeline/simd/portable.h"
#endif

enum { PICKED = 8 };

INLINE vi vi_all(int32_t value) {
    return (vi){0} + value;
}

INLINE vf vf_all(float value) {
    return value - (vf){0};
}

INLINE vi vi_load(const void *from) {
    vi value;
    memcpy(&value, from, sizeof value);
    return value;
}

INLINE vf vf_load(const void *from) {
    return (vf)vi_load(from);
}

INLINE void vi_store(void *to, vi value) {
    memcpy(to, &value, sizeof value);
}

INLINE void vf_store(void *to, vf value) {
    memcpy(to, &value, sizeof value);
}

/* 0, 1, 2, ... */
INLINE vi vi_lanes(void) {
    static const int32_t numbers[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return vi_load(numbers);
}

INLINE vmask mask_first(int count) {
    return vi_less(vi_lanes(), vi_all(count));
}

INLINE bool mask_any(vmask mask) {
    return mask_bits(mask) != 0;
}

INLINE vf vf_from(vi value) {
    return __builtin_convertvector(value, vf);
}

/* Instruction sets disagree beyond an int32_t's range, so callers keep within it. */
INLINE vi vi_truncate(vf value) {
    return __builtin_convertvector(value, vi);
}

/* Two signed 16-bit numbers in each word. */
INLINE vi vi_halves(vi low, vi high) {
    return (low & 0xFFFF) | (vi)((vu)high << 16);
}

INLINE vi vi_add_halves(vi a, vi b) {
    typedef uint16_t halves __attribute__((vector_size(sizeof(vi))));
    return (vi)((halves)a + (halves)b);
}

INLINE vf vf_select(vmask mask, vf chosen, vf otherwise) {
    return (vf)vi_select(mask, (vi)chosen, (vi)otherwise);
}

INLINE vf vf_keep(vmask mask, vf value) {
    return vf_select(mask, value, vf_all(0));
}

INLINE vf vf_abs(vf value) {
    return (vf)((vi)value & INT32_MAX);
}

/* Negated where `sign` is negative. */
INLINE vf vf_times_sign(vf value, vf sign) {
    return (vf)((vi)value ^ ((vi)sign & INT32_MIN));
}

/* NaN gives `low`. */
INLINE vf vf_clamp(vf value, float low, float high) {
    return vf_min(vf_max(value, vf_all(low)), vf_all(high));
}

INLINE vf vf_positive(vf value) {
    return vf_max(value, vf_all(0));
}

INLINE vf vf_mix(vf from, vf to, vf share) {
    return from + (to - from) * share;
}

INLINE vf vf_floor(vf value) {
    vf whole = vf_from(vi_truncate(value));
    return whole - vf_keep(vf_less(value, whole), vf_all(1));
}

INLINE vf vf_gather(const float *base, vi index) {
    return (vf)vi_gather(base, index);
}

INLINE void quads_gather(const void *base, vi index, vi words[4]) {
    _Alignas(vi) uint32_t offsets[LANES];
    vi_store(offsets, index + index);
    __asm__("" : "+m"(offsets)); /* reloading a lane is cheaper than the extraction that the compiler would choose */
    quads_fetch(base, offsets, words);
}

/* Of the words at `index` and `step` further on: both their low halves, then both their high halves. */
INLINE void pairs_gather(const void *base, vi index, vi step, vi halves[2]) {
    vi first = vi_gather(base, index), second = vi_gather(base, index + step);
    halves[0] = vi_halves(first, second);
    halves[1] = (vi)((vu)first >> 16) | (second & ~0xFFFF);
}

#ifndef HAS_PAIRS_FETCH
/* Likewise for neighbours. */
INLINE void pairs_fetch(const uint32_t *base, const uint32_t *indices, vi halves[2]) {
    pairs_gather(base, vi_load(indices), vi_all(1), halves);
}
#endif

typedef struct {
    vf x, y, z;
} vf3;

INLINE vf3 vf3_all(const float value[3]) {
    return (vf3){vf_all(value[0]), vf_all(value[1]), vf_all(value[2])};
}

INLINE vf3 vf3_add(vf3 a, vf3 b) {
    return (vf3){a.x + b.x, a.y + b.y, a.z + b.z};
}

INLINE vf3 vf3_sub(vf3 a, vf3 b) {
    return (vf3){a.x - b.x, a.y - b.y, a.z - b.z};
}

INLINE vf3 vf3_mul(vf3 a, vf3 b) {
    return (vf3){a.x * b.x, a.y * b.y, a.z * b.z};
}

INLINE vf3 vf3_scale(vf3 a, vf factor) {
    return (vf3){a.x * factor, a.y * factor, a.z * factor};
}

/* a + b·factor */
INLINE vf3 vf3_step(vf3 a, vf3 b, vf factor) {
    return vf3_add(a, vf3_scale(b, factor));
}

INLINE vf vf3_dot(vf3 a, vf3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

INLINE vf3 vf3_cross(vf3 a, vf3 b) {
    return (vf3){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/* Zero stays zero. */
INLINE vf3 vf3_unit(vf3 a) {
    return vf3_scale(a, 1 / vf_sqrt(vf_max(vf3_dot(a, a), vf_all(1e-36F))));
}

INLINE vf3 vf3_select(vmask mask, vf3 chosen, vf3 otherwise) {
    return (vf3){vf_select(mask, chosen.x, otherwise.x), vf_select(mask, chosen.y, otherwise.y),
                 vf_select(mask, chosen.z, otherwise.z)};
}

/* row · (point, 1), in an order that clip.c repeats. */
INLINE vf vf3_project(const float row[4], vf3 point) {
    return (point.x * row[0] + point.y * row[1]) + (point.z * row[2] + row[3]);
}

INLINE vf3 vf3_turn(const float rows[3][3], vf3 a) {
    return (vf3){vf3_dot(vf3_all(rows[0]), a), vf3_dot(vf3_all(rows[1]), a), vf3_dot(vf3_all(rows[2]), a)};
}

#ifndef HAS_VERTEX_TABLE
/* Three words for each of a cluster's vertices, to be looked up by its triangles. */
typedef struct {
    int32_t records[PH_CLUSTER_VERTICES][4];
} vertex_table;

INLINE void table_put(vertex_table *table, int first, vi x, vi y, vi z) {
    quads_store(table->records[first], (const vi[4]){x, y, z, z});
}

/* Only the low six bits of each index count. */
INLINE void table_get(const vertex_table *table, vi index, vi *x, vi *y, vi *z) {
    vi words[4];
    quads_gather(table->records, index & (PH_CLUSTER_VERTICES - 1), words);
    *x = words[0];
    *y = words[1];
    *z = words[2];
}
#endif
