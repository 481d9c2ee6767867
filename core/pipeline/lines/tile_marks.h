/* The scene's own points and lines, in a tile. */
#pragma once

#include "core/drawing/drawing.h"
#include "core/pipeline/tile.h"

typedef struct ph_tile_marks ph_tile_marks;

/* What all tiles share, in the arena; NULL if memory runs out. */
ph_tile_marks *ph_tile_marks_begin(const ph_drawing *drawing, ph_arena *arena);

/* Into the tile's colours, or for a pass into its depths and ids. False if memory runs out. */
bool ph_tile_marks_draw(const ph_tile_marks *marks, ph_tile *tile);
