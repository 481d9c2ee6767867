/* Loose geometry: a model's own points and lines, in the form in which they are drawn. */
#pragma once

#include "core/model/model.h"

/* Writes the loose vertices and their boxes from the model's positions, points and lines. False if memory runs out. */
bool ph_write_loose(const ph_model *model);
