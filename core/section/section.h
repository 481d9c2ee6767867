/* The faces that close an object's cuts. */
#pragma once

#include "core/base/deadline.h"
#include "core/model/scene.h"

/* Each line of a cap has one of these in the first byte of its colour. */
typedef enum { PH_CUT_OUTLINE, PH_CUT_HATCH } ph_cut_line;

typedef struct {
    const ph_vec4 *planes; /* in the world; their positive side is kept */
    size_t plane_count;
    double hatch_spacing; /* in the world; 0 for no lines at all */
    const ph_deadline *deadline;
} ph_section;

/* The cap of scene object `number`, in world coordinates. Its model is in the arena, or NULL if nothing is cut. */
bool ph_find_cap(const ph_section *section, const ph_scene *scene, size_t number, ph_worker *worker, ph_object *cap,
                 ph_error *error);
