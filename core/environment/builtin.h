/* What bake/ works out when the program is built, so that no picture waits for it. */
#pragma once

#include "core/environment/albedo.h"
#include "core/environment/light_map.h"

/* A name, the width of its panorama, and the side of each level of its light map. */
#define PH_BUILTIN_ENVIRONMENTS(X)                                                                                     \
    X(studio, 512, 192, 96, 64, 32, 24, 24, 24)                                                                        \
    X(outdoor, 512, 192, 96, 64, 32, 24, 24, 24)                                                                       \
    X(white, 2, 1, 1, 1, 1, 1, 1, 1)

#define PH_LIGHT_CELLS(a, b, c, d, e, f, g)                                                                            \
    (2 * ((a) * (a) + (b) * (b) + (c) * (c) + (d) * (d) + (e) * (e) + (f) * (f) + (g) * (g)))
#define PH_BAKED_MEMBER(name, width, ...) ph_light_cell name[PH_LIGHT_CELLS(__VA_ARGS__)];

typedef struct {
    ph_albedo_tables albedos;
    PH_BUILTIN_ENVIRONMENTS(PH_BAKED_MEMBER)
} ph_baked_light;

extern const ph_baked_light ph_baked;
