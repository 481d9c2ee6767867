/* What to type in place of a word that no key has: from the names in the table of keys, and other tools' words. */
#pragma once

#include "core/request/keys.h"

/* "did you mean ...?", with all else that the key needs in order to work; empty if nothing is near. */
typedef struct {
    char text[200];
} ph_hint;

/* For a key that `table` lacks. */
ph_hint ph_hint_for_key(const char *word, const ph_key_table *table, ph_route route);

/* For a value that its key lacks, but that another key has or stands for, as in shading=wireframe. */
ph_hint ph_hint_for_value(const char *word, ph_route route);

/* Whether the word is among the key's `words`. */
bool ph_key_is_also_called(const ph_key *key, const char *word);
