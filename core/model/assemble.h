/* For those who make a model or check one. */
#pragma once

#include "core/model/model.h"

/* An empty one, which releases whatever arrays it is then given. NULL if memory runs out. */
ph_model *ph_model_create(void);
/* Takes the pixels over, with their mipmaps, and sets the model's appearance. Its materials must be in place. */
bool ph_model_take_textures(ph_model *model, ph_raw_model *raw);
/* Sets what follows from the stored facts, texts and segments. */
void ph_model_describe(ph_model *model);

/* Whether the arrays fit together well enough for the model to be described. */
bool ph_model_adds_up(const ph_model *model);
/* Whether every index and number that drawing relies on is in range. `block` is the one that is mapped, or NULL. */
bool ph_model_is_sound(const ph_model *model, const ph_mapped_block *block);
/* The same of a set whose meshes are described, and have the model's own numbers for their triangles. */
bool ph_mesh_set_is_sound(const ph_mesh_set *set, const ph_model *model, const ph_mapped_block *block);
