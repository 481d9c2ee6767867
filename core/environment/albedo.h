/* How much of an even light a layer reflects in all, by its roughness and the cosine of the angle that it is seen at.
 * With a light map, that is the split sum of Karis (2013). The tables are worked out when the program is built. */
#pragma once

#include "core/base/common.h"

enum { PH_ALBEDO_SIDE = 32, PH_ALBEDO_ONE = INT16_MAX };

/* A smoother sheen would be too thin a rim to see. */
#define PH_LEAST_SHEEN_ALPHA 0.005F

/* Two quantities, each at the upper left, upper right, lower left and lower right corners. */
typedef struct {
    int16_t corners[2][4];
} ph_albedo_cell;

/* Roughness runs down from 0 to 1, and the cosine across. */
typedef struct {
    ph_albedo_cell specular[PH_ALBEDO_SIDE][PH_ALBEDO_SIDE]; /* GGX: the factors of Schlick's F0 and F90 */
    ph_albedo_cell sheen[PH_ALBEDO_SIDE][PH_ALBEDO_SIDE];    /* the first alone */
} ph_albedo_tables;
