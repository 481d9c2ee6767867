/* Help for a word that isn't known: the nearest one that is, and lists of those. */
#pragma once

#include "core/base/common.h"

/* Edits, where swapping two neighbours is one. A word that opens the other counts as one away. */
int ph_edit_distance(const char *a, const char *b);

/* Whether so few edits are likelier a slip of the hand than another word. */
bool ph_is_slip(const char *word, int edits);

/* Zero but for `word` is a search that has seen nothing yet. */
typedef struct {
    const char *word;
    const char *best;
    int distance;
    char all[320]; /* with commas between */
} ph_suggestion;

void ph_suggestion_consider(ph_suggestion *suggestion, const char *candidate);

/* "did you mean ...?" if one is near, or else "use one of: ...". */
void ph_suggestion_write(const ph_suggestion *suggestion, char *text, size_t size);
