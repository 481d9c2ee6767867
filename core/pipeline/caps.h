/* The faces that close a section's cuts. */
#pragma once

#include "core/pipeline/render.h"
#include "core/section/section.h"

/* Called only when the style has sections. The caps are in the worker's arena. */
bool ph_find_caps(const ph_runner *runner, const ph_scene *scene, const ph_style *style, ph_cap **caps, size_t *count,
                  ph_error *error);
