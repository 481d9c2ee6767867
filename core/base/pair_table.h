/* Numbers pairs of integers in the order in which they are first seen. */
#pragma once

#include "core/base/arena.h"

typedef struct {
    uint64_t *keys;
    uint32_t *slots; /* a pair's number plus one */
    uint32_t count;
    int bits;
} ph_pair_table;

/* For up to `most` different pairs. False if memory runs out. */
static inline bool ph_pair_table_create(ph_pair_table *table, size_t most, ph_arena *arena) {
    *table = (ph_pair_table){.bits = 4};
    while (((size_t)1 << table->bits) < most + most / 2)
        table->bits++;
    table->keys = most < UINT32_MAX ? PH_NEW(arena, uint64_t, most) : NULL;
    table->slots = table->keys ? PH_NEW_ZEROED(arena, uint32_t, (size_t)1 << table->bits) : NULL;
    return table->slots != NULL;
}

static inline uint32_t ph_pair_number(ph_pair_table *table, uint32_t first, uint32_t second) {
    uint64_t key = (uint64_t)first << 32 | second, hash = key * 0x9E3779B97F4A7C15U;
    size_t slot = (hash ^ hash >> 32) * 0xD6E8FEB86659FD93U >> (64 - table->bits);
    while (table->slots[slot] && table->keys[table->slots[slot] - 1] != key)
        slot = (slot + 1) & (((size_t)1 << table->bits) - 1);
    if (!table->slots[slot]) {
        table->keys[table->count] = key;
        table->slots[slot] = ++table->count;
    }
    return table->slots[slot] - 1;
}
