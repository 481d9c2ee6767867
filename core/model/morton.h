/* Puts things that are near in space near in memory. */
#pragma once

#include "core/model/local.h"

/* The numbers of the points in Morton order, as scratch; NULL if memory runs out. */
uint32_t *ph_morton_order(const ph_float3 *points, size_t count);

/* Writes the different points in that order, and for each of the given ones its place among them. Returns how many
 * there are; 0 if memory runs out. */
size_t ph_morton_weld(const ph_float3 *points, size_t count, ph_float3 *distinct, uint32_t *places);
