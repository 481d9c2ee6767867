/* The built-in teapot. */
#pragma once

#include "core/model/raw.h"

/* Gives an empty mesh its positions, normals and triangles. False if memory runs out. */
bool ph_make_teapot(ph_raw_model *raw);
