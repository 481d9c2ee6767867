/* Drawing Gaussian splats, by the equations of Kerbl and others (2023). A frame projects them all once. Each tile then
 * gathers its own, sorts them by the depth of their centres, and blends them from the front over its surfaces. */
#pragma once

#include "core/pipeline/tile.h"

/* Sets the frame's `splats`, if the scene has any. */
bool ph_splats_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);

/* The part of the tile that they may draw in. */
ph_rect ph_splats_reach(const ph_tile *tile);

/* A pixel's depth and id become those of the splat that leaves it half covered. False if memory runs out. */
bool ph_splats_draw(ph_tile *tile);
