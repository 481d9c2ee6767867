/* Which way is up in a model or a scene. */
#pragma once

#include "core/base/matrix.h"

typedef enum { PH_UP_Y, PH_UP_Z, PH_UP_X, PH_UP_MINUS_Y, PH_UP_MINUS_Z, PH_UP_MINUS_X, PH_UP_COUNT } ph_up;

/* In that order, then NULL. */
extern const char *const ph_up_names[];

/* The rotation that takes the up axis to +y. */
ph_mat4 ph_upright(ph_up up);
ph_vec3 ph_up_axis(ph_up up);
