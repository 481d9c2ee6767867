/* Many allocations, freed together. */
#pragma once

#include "core/base/common.h"

typedef struct ph_arena_block ph_arena_block;

/* Zero is empty. One thread uses an arena at a time. */
typedef struct {
    ph_arena_block *blocks, *current;
    size_t used;    /* of the current block */
    size_t counted; /* of all that is taken, the bytes that an allowance has counted */
    bool roomy;     /* it will need megabytes, so it starts with them */
} ph_arena;

/* Aligned to 64 bytes and not cleared; NULL if memory runs out or the size overflows. */
void *ph_arena_take(ph_arena *arena, size_t count, size_t item_size);
void *ph_arena_take_zeroed(ph_arena *arena, size_t count, size_t item_size);
#define PH_NEW(arena, type, count) ((type *)ph_arena_take(arena, count, sizeof(type)))
#define PH_NEW_ZEROED(arena, type, count) ((type *)ph_arena_take_zeroed(arena, count, sizeof(type)))

/* A copy of the arena is a checkpoint: rewinding gives back all that was taken since, and keeps the pages. */
void ph_arena_rewind(ph_arena *arena, ph_arena checkpoint);

/* Gives back everything, and keeps up to `keep_bytes` of pages for next time. */
void ph_arena_reset(ph_arena *arena, size_t keep_bytes);
/* The bytes that it holds, taken or not. */
size_t ph_arena_size(const ph_arena *arena);
void ph_arena_release(ph_arena *arena);
