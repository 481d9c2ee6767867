/* For those who make a model or check one. */
#pragma once

#include "core/model/rig/pose.h"

/* An empty one, which releases whatever arrays it is then given. NULL if memory runs out. */
ph_model *ph_model_create(void);
/* Takes the pixels over, with their mipmaps, and sets the model's appearance. Its materials must be in place. */
bool ph_model_take_textures(ph_model *model, ph_raw_model *raw);
/* Sets what follows from the stored facts, texts and segments. */
void ph_model_describe(ph_model *model);

/* As ph_model_prepare, for a raw model whose materials name the textures of `lender`. */
ph_model *ph_model_prepare_beside(ph_raw_model *raw, const ph_appearance *lender, ph_worker *worker, ph_error *error);
/* A model with all the arrays of another, but for these materials, which it takes over. NULL if they are, or if memory
 * runs out. */
ph_model *ph_model_repaint(const ph_model *model, ph_material *materials);
/* A model keeps one other state of itself. These give and take a reference of their own. */
ph_model *ph_model_recall(const ph_model *model, ph_model_state state);
void ph_model_remember(const ph_model *model, ph_model_state state, ph_model *result);

/* Whether the arrays fit together well enough for the model to be described. */
bool ph_model_adds_up(const ph_model *model);
/* Whether every index and number that drawing relies on is in range. `block` is the one that is mapped, or NULL. */
bool ph_model_is_sound(const ph_model *model, const ph_mapped_block *block);
/* The same of a set whose meshes are described, and have the model's own numbers for their triangles. */
bool ph_mesh_set_is_sound(const ph_mesh_set *set, const ph_model *model, const ph_mapped_block *block);
bool ph_rig_is_sound(const ph_model *model);
