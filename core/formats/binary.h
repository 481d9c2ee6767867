/* Numbers in binary files, at any alignment. Every CPU that pinhole runs on is little-endian. */
#pragma once

#include "core/base/common.h"

#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "the readers take the CPU to be little-endian");

static inline uint16_t ph_u16_at(const uint8_t *at) {
    uint16_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint32_t ph_u32_at(const uint8_t *at) {
    uint32_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline uint64_t ph_u64_at(const uint8_t *at) {
    uint64_t value;
    memcpy(&value, at, sizeof value);
    return value;
}

static inline float ph_f32_at(const uint8_t *at) {
    float value;
    memcpy(&value, at, sizeof value);
    return value;
}

typedef enum { PH_I8, PH_U8, PH_I16, PH_U16, PH_I32, PH_U32, PH_I64, PH_U64, PH_F32, PH_F64 } ph_scalar;

static inline size_t ph_scalar_size(ph_scalar type) {
    return type == PH_F32 ? 4 : type == PH_F64 ? 8 : (size_t)1 << type / 2;
}

/* What stands for 1 where the type holds a fraction. */
static inline double ph_scalar_unit(ph_scalar type) {
    return type >= PH_F32 ? 1 : (double)(UINT64_MAX >> (64 - 8 * ph_scalar_size(type) + (type % 2 == 0)));
}

static inline double ph_scalar_at(const uint8_t *at, ph_scalar type) {
    double value;
    switch (type) {
    case PH_I8: return (int8_t)*at;
    case PH_U8: return *at;
    case PH_I16: return (int16_t)ph_u16_at(at);
    case PH_U16: return ph_u16_at(at);
    case PH_I32: return (int32_t)ph_u32_at(at);
    case PH_U32: return ph_u32_at(at);
    case PH_I64: return (double)(int64_t)ph_u64_at(at);
    case PH_U64: return (double)ph_u64_at(at);
    case PH_F32: return ph_f32_at(at);
    default: memcpy(&value, at, sizeof value); return value;
    }
}
