/* The faces that close an instance's cuts. */
#pragma once

#include "core/base/deadline.h"
#include "core/scene/scene.h"

/* Each line of a cap has one of these in the first byte of its colour. */
typedef enum { PH_CUT_OUTLINE, PH_CUT_HATCH } ph_cut_line;

typedef struct {
    const ph_vec4 *planes; /* in the world; their positive side is kept */
    size_t plane_count;
    double hatch_spacing; /* in the world; 0 for no lines at all */
    const ph_deadline *deadline;
} ph_section;

typedef struct {
    ph_instance instance; /* in world coordinates, and already cut by every plane; its mesh is NULL if nothing is cut */
    const uint32_t *parts; /* the part that each triangle closes */
} ph_cap;

/* The cap is in the worker's arena. Its hatching rises or falls. */
bool ph_find_cap(const ph_section *section, const ph_instance *instance, bool falling, ph_worker *worker, ph_cap *cap,
                 ph_error *error);
