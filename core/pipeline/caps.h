/* The faces that close a section's cuts. */
#pragma once

#include "core/pipeline/render.h"

typedef struct {
    ph_object object; /* already cut by every section plane; its model lasts as long as the worker's arena */
    int32_t number;   /* the place in the scene of the object that it closes */
} ph_cap;

/* Called only when the style has sections. The caps are in the worker's arena. */
bool ph_find_caps(const ph_runner *runner, const ph_scene *scene, const ph_style *style, ph_cap **caps, size_t *count,
                  ph_error *error);
