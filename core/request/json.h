/* JSON from outside. It is checked against RFC 8259 first, so cJSON's leniencies never come into play. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"
#include "core/base/limits.h"

#include <cJSON.h>

/* A tree takes about 80 bytes a value, so a long list of points is left out of it, to be read an item at a time. */
typedef struct {
    ph_bytes rest; /* from the next item */
    size_t count;
} ph_json_list;

/* With `points`, a top-level list of lists of that name is set aside there, and a number stands in its place. `pointer`
 * is the key whose value the text is, or NULL for a body. */
cJSON *ph_json_parse(ph_bytes text, const ph_limits *limits, const char *pointer, ph_json_list *points,
                     ph_error *error);

/* NULL if memory runs out. */
cJSON *ph_json_list_next(ph_json_list *list);

bool ph_json_is_blank(ph_bytes text);
