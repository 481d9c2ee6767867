/* One function for each kind of supplement. Those with no error return false if memory runs out. */
#pragma once

#include "core/model/supplements/supplements.h"

/* Both arrays are from malloc. `radius` is that of the mesh that it is, or was separated from. */
bool ph_find_edges(const ph_mesh *mesh, double radius, ph_arena *arena, ph_mesh_edges *edges, size_t *bytes);
bool ph_separate_parts(const ph_model *model, ph_mesh_set *set, ph_arena *arena, ph_error *error);
bool ph_color_parts(const ph_model *model, uint8_t *colors, ph_arena *arena);
bool ph_measure_parts(const ph_model *model, ph_measures *measures, ph_arena *arena);
