/* Puts things that are near in space near in memory. */
#pragma once

#include "core/model/local.h"

/* The numbers of the points in Morton order, in the arena; NULL if memory runs out. */
uint32_t *ph_morton_order(const ph_float3 *points, size_t count, ph_arena *arena);

/* Moves ten bits to every third place. */
static inline uint32_t ph_morton_spread(uint32_t bits) {
    bits = (bits | bits << 16) & 0x030000FF;
    bits = (bits | bits << 8) & 0x0300F00F;
    bits = (bits | bits << 4) & 0x030C30C3;
    return (bits | bits << 2) & 0x09249249;
}
