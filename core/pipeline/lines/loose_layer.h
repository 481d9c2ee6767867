/* The scene's own points and lines, in a tile. */
#pragma once

#include "core/pipeline/lines/picture.h"
#include "core/pipeline/tile.h"

typedef struct ph_loose_layer ph_loose_layer;

/* What all tiles share, in the arena; NULL if memory runs out. */
ph_loose_layer *ph_loose_layer_begin(const ph_frame *frame, ph_arena *arena);

/* Into the tile's colours, or for a pass into its depths and ids. False if memory runs out. */
bool ph_loose_layer_draw(const ph_loose_layer *layer, ph_tile *tile);
