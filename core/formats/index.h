/* A hash table from bytes to pointers, held in an arena. */
#pragma once

#include "core/base/arena.h"

typedef struct ph_index_entry ph_index_entry;

/* Zero is empty. */
typedef struct {
    ph_index_entry *entries;
    size_t count, capacity;
} ph_index;

/* NULL if the key is absent. */
void *ph_index_find(const ph_index *index, ph_bytes key);

/* Copies the key, and replaces any earlier value. False if memory runs out. */
bool ph_index_put(ph_index *index, ph_arena *arena, ph_bytes key, void *value);

/* With a zero byte after it; NULL if memory runs out. */
char *ph_arena_text(ph_arena *arena, ph_bytes bytes);
