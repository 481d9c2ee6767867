/* Visibility under the curved projections, in place of binning and rasterizing. */
#pragma once

#include "core/pipeline/tile.h"

/* Sets frame->curved, in the worker's arena. The placements and batches are ready. */
bool ph_curved_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);

/* Offers the tile's samples every triangle that covers them, through ph_tile_takes. False if memory ran out. */
bool ph_curved_rasterize(ph_tile *tile);
