/* Matching names against what a person types. */
#pragma once

#include "core/base/buffer.h"

#include <locale.h>

typedef struct {
    locale_t unicode; /* for letter case; without it, only ASCII's is ignored */
    ph_buffer words, name;
} ph_search;

ph_search ph_search_start(const char *text);
/* Whether the name holds every word, in any order and letter case. */
bool ph_search_matches(ph_search *search, const char *name);
/* False if memory ran out on the way. */
bool ph_search_finish(ph_search *search);
