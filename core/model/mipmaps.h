/* Textures, each with its chain of ever smaller copies. */
#pragma once

#include "core/model/model.h"

/* Fills in the levels from the width and height. Returns the texels in all of them; 0 if the size is out of range. */
uint64_t ph_texture_lay_out(ph_texture *texture);

/* Writes a model's textures and texels. False if memory runs out. */
bool ph_write_textures(const ph_model *model, const ph_mesh *mesh);
