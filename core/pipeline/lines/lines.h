/* What is drawn over and among the surfaces: lines, points, edges, the grid and the axes. */
#pragma once

#include "core/pipeline/tile.h"

/* Sets frame->lines, in the worker's arena, if there is anything to draw. The surfaces are already binned. */
bool ph_lines_begin(ph_frame *frame, const ph_runner *runner, ph_error *error);

/* The pixels that they may touch, in the tile's coordinates. */
ph_rect ph_lines_reach(const ph_tile *tile);

/* Draws them once the tile's surfaces are: into its colours, or for a pass into its depths and ids. False if memory
 * ran out. */
bool ph_lines_draw(ph_tile *tile);

/* Inks edges, the grid and the axes once all the tiles are in the picture: they need depths across tiles' borders. */
bool ph_lines_finish(const ph_frame *frame, ph_worker *worker, const ph_image *picture, ph_error *error);
