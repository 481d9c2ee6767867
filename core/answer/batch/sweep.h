/* All that a scene passes through in a batch's `frames`, so that each of them can be framed alike. */
#pragma once

#include "core/answer/setup.h"

/* A cloud of the scene's farthest points in many directions, in world coordinates; or NULL. */
ph_model *ph_sweep_create(const ph_request *request, ph_model *const *models, const ph_runner *runner, ph_error *error);
