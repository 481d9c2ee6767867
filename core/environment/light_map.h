/* Radiance by direction and roughness, laid out so that one load gives all that a bilinear look-up needs.
 *
 * Each level is two square grids of cells, for the half of the sphere with y ≥ 0 and then for the other. A unit
 * direction lies at (x, z) / (1 + |y|) in its grid, which spans −1 to 1: the stereographic projection. Values are those
 * at the cells' corners, so a look-up never crosses a border. */
#pragma once

#include "core/base/common.h"

/* Level n is the panorama as GGX mirrors it head on at the roughness r for which n = 6 r (2 − r). The first is sharp.
 * The last is the cosine-weighted mean, so it is the diffuse light too. */
enum { PH_LIGHT_LEVELS = 7, PH_LARGEST_LIGHT_SIDE = 1536 };

#define PH_BRIGHTEST 1e6F

typedef struct {
    uint8_t corners[3][4]; /* of red, green and blue: upper left, lower left, upper right, lower right */
    float scale;           /* times a byte, radiance */
} ph_light_cell;

typedef struct {
    uint32_t sides[PH_LIGHT_LEVELS];
    const ph_light_cell *cells; /* of all the levels, one after another */
} ph_light_map;

/* The cells before a level. With PH_LIGHT_LEVELS, all of them. */
static inline size_t ph_light_level_start(const uint32_t sides[PH_LIGHT_LEVELS], int level) {
    size_t count = 0;
    for (int i = 0; i < level; i++)
        count += 2 * (size_t)sides[i] * sides[i];
    return count;
}

/* For a panorama of this width. Each level has about two cells across its blur. */
static inline void ph_light_map_sides(uint32_t width, uint32_t sides[PH_LIGHT_LEVELS]) {
    static const uint32_t most[PH_LIGHT_LEVELS] = {PH_LARGEST_LIGHT_SIDE, 192, 96, 48, 32, 24, 24};
    for (int level = 0; level < PH_LIGHT_LEVELS; level++)
        sides[level] = PH_CLAMP(width / (level ? 3 : 2), most[PH_LIGHT_LEVELS - 1], most[level]);
}
