/* Puts things that are near in space near in memory. */
#pragma once

#include "core/model/local.h"

/* The numbers of the points in their order along Morton's curve, from malloc; NULL if memory runs out. */
uint32_t *ph_curve_order(const ph_float3 *points, size_t count);
