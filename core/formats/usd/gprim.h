/* The prims that are drawn, and their materials. Failure is as in stage.h. */
#pragma once

#include "core/formats/usd/stage.h"

typedef struct ph_usd_look {
    ph_material material;
    bool is_given;                          /* else the prim's display colour is drawn */
    const char *uv_primvar, *color_primvar; /* that it reads; or NULL */
} ph_usd_look;

/* Of the material that is bound to the prim or to an ancestor. Never NULL. */
const ph_usd_look *ph_usd_look_of(ph_usd_prim *prim);

#define PH_USD_GPRIMS "mesh points basiscurves nurbscurves hermitecurves " PH_USD_SOLIDS
#define PH_USD_SOLIDS "cube sphere cylinder cylinder_1 cone capsule capsule_1 plane"

/* Makes the node a part. For a solid, it sets the matrix that gives that its size. */
bool ph_usd_measure_gprim(ph_usd_prim *prim, ph_tree_node *node);

/* To its parent's coordinates. */
ph_mat4 ph_usd_transform(const ph_usd_prim *prim);
/* From four numbers, the real part first. */
ph_mat4 ph_usd_turn(const double *quaternion);
