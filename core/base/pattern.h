/* Patterns for names: `*` is any run of characters and `?` any one, in either letter case. */
#pragma once

#include "core/base/common.h"

/* Both are UTF-8. Each step lowers `*effort`, and once none is left nothing matches. */
bool ph_pattern_matches(const char *pattern, const char *text, int64_t *effort);
