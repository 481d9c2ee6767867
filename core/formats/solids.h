/* The primitive solids of scene formats, with X3D's texture coordinates. Each is about the origin, along y, and reaches
 * from −1 to 1 in x and z. */
#pragma once

#include "core/formats/polymesh.h"

typedef enum { PH_BOX, PH_CAPSULE, PH_FRUSTUM } ph_solid_kind;

/* It has no padding, so that it can be a key. */
typedef struct {
    /* A capsule is a ball that is stretched by twice this at its equator. A frustum, which reaches from −1 to 1 in y,
     * has this radius at its top. */
    double size;
    ph_solid_kind kind;
    bool lacks_side, lacks_top, lacks_bottom, unused;
} ph_solid;

/* The same mesh for equal solids, which `made` keeps. NULL on failure. */
const ph_polymesh *ph_solid_mesh(ph_import *import, ph_index *made, ph_solid solid);
