/* What each output makes of a drawn tile. */
#pragma once

#include "core/pipeline/isa.h"

/* The bits of a pixel that shows nothing: of each of its words, or of its byte. */
uint32_t ph_pass_empty(ph_output output, const ph_style *style, const ph_view *view);

/* Writes the tile's used pixels. Normals take the place of the tile's colours. */
void ph_pass_write(const ph_tile *tile, ph_output output, ph_render_target target);

/* The passes' values at one used pixel, in the tile's coordinates. Its normals must have been found. */
ph_hit ph_pass_hit(const ph_tile *tile, int x, int y);
