/* Textures, each with its chain of ever smaller copies. */
#pragma once

#include "core/model/model.h"

/* Fills in the levels from the width and height. Returns the texels in all of them; 0 if the size is out of range. */
uint64_t ph_texture_lay_out(ph_texture *texture);

/* For free(): room for all the levels of a texture whose size is in range, so that ph_make_mipmaps moves nothing. */
void *ph_mip_chain_allocate(uint32_t width, uint32_t height);

/* Each bitmap's `rgba` becomes one block for free(), with all its levels as laid out above. False if memory runs out.
 */
bool ph_make_mipmaps(ph_raw_model *raw, ph_worker *worker);
