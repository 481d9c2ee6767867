/* A model as it is at one moment of a clip, or in one of its variants. */
#pragma once

#include "core/model/model.h"

typedef struct {
    uint32_t clip, variant; /* either may be PH_NONE */
    double seconds;
} ph_model_state;

/* Returns a reference to a model in its own right, with the same numbering and no clips or variants, or NULL. It uses
 * the textures of `model`, which must outlive it, and which keeps the latest for whoever asks for the same again. */
ph_model *ph_model_in_state(const ph_model *model, ph_model_state state, ph_worker *worker, ph_error *error);
