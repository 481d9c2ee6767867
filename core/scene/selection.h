/* Which parts `show` and `hide` name. */
#pragma once

#include "core/scene/scene.h"

/* Digits may be a number or a name, and then it has both. */
typedef struct {
    const char *pattern; /* for the name of a part or of a node above it; or NULL */
    uint32_t number;     /* or PH_NONE */
    bool prefers_pattern;
} ph_part_term;

typedef struct {
    const ph_part_term *terms;
    size_t count;
} ph_part_list;

/* Hides the parts of these objects that `show`, unless it is empty, doesn't name, and those that `hide` does. Numbers
 * run through the objects. A term that matches nothing is PH_INVALID, with a pointer that starts with `owner`. */
bool ph_select_parts(ph_object *objects, size_t count, ph_part_list show, ph_part_list hide, const char *owner,
                     ph_arena *arena, ph_error *error);
