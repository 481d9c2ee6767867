/* Help for a word that isn't known: the nearest one that is, and lists of those. */
#pragma once

#include "core/base/common.h"

/* Zero but for `word` is a search that has seen nothing yet. */
typedef struct {
    const char *word;
    const char *best, *best_owner;
    int distance;
    char all[320]; /* those with no owner, with commas between */
} ph_suggestion;

/* `owner` is the key within which the candidate belongs, or NULL for here. */
void ph_suggestion_consider(ph_suggestion *suggestion, const char *owner, const char *candidate);

/* "did you mean ...?" if one is near, or else "use one of: ...". */
void ph_suggestion_write(const ph_suggestion *suggestion, char *text, size_t size);
