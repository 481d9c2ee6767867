/* Files are mended before assimp sees them, where it would refuse them or lose something. Each of these leaves `bytes`
 * as they are, or points them at a copy that lasts as long as the load. */
#pragma once

#include "core/formats/import.h"

/* Also refuses versions that assimp can't read. */
bool ph_mend_fbx(ph_import *import, ph_bytes *bytes);

/* A polygon's holes then follow its outer loop in the same face, each after so many extra copies of its first corner.
 */
enum { PH_HOLE_MARK = 3 };
bool ph_mend_collada(ph_import *import, ph_bytes *bytes, bool *has_holes);

bool ph_mend_first_glb(ph_import *import, ph_bytes *bytes);
