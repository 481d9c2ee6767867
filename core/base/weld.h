/* Welding: numbers different keys in the order in which they are first seen. A key is a few 32-bit words, such as a
 * position's bits or a pair of numbers. */
#pragma once

#include "core/base/arena.h"

#include <string.h>

/* An open-addressed table, at most half full. Set `arena` and `words`, and leave the rest zero. */
typedef struct {
    ph_arena *arena;
    size_t words;
    uint32_t *keys;  /* by number */
    uint32_t *slots; /* a key's number plus one */
    uint32_t count, room;
    int bits;
} ph_weld;

bool ph_weld_grow(ph_weld *weld, size_t room);

/* Must come before so many more keys are given. False if memory runs out. */
static inline bool ph_weld_reserve(ph_weld *weld, size_t more) {
    return (weld->slots && weld->count + more <= weld->room) || ph_weld_grow(weld, weld->count + more);
}

/* `words` is the table's own. As a constant, it lets the compiler unroll these. */
static inline size_t ph_weld_slot(const ph_weld *weld, const void *key, size_t words) {
    uint64_t hash = 0;
    for (size_t i = 0; i < words; i += 2) {
        uint64_t pair = 0;
        memcpy(&pair, (const uint32_t *)key + i, i + 1 < words ? 8 : 4);
        hash ^= pair;
        hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15U;
    }
    return (hash ^ hash >> 29) * 0xD6E8FEB86659FD93U >> (64 - weld->bits);
}

static inline uint32_t ph_weld_number_at(ph_weld *weld, const void *key, size_t words, size_t slot) {
    for (uint32_t found; (found = weld->slots[slot]); slot = (slot + 1) & (((size_t)1 << weld->bits) - 1))
        if (!memcmp(weld->keys + (found - 1) * words, key, 4 * words))
            return found - 1;
    memcpy(weld->keys + weld->count * words, key, 4 * words);
    weld->slots[slot] = ++weld->count;
    return weld->count - 1;
}

static inline uint32_t ph_weld_number(ph_weld *weld, const void *key, size_t words) {
    return ph_weld_number_at(weld, key, words, ph_weld_slot(weld, key, words));
}

static inline uint32_t ph_weld_pair(ph_weld *weld, uint32_t first, uint32_t second) {
    return ph_weld_number(weld, (uint32_t[]){first, second}, 2);
}
