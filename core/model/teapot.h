/* The built-in teapot. */
#pragma once

#include "core/model/mesh.h"

/* Gives an empty mesh its positions, normals and triangles. False if memory runs out. */
bool ph_make_teapot(ph_mesh *mesh);
