#include "core/formats/index.h"

#include <string.h>

struct ph_index_entry {
    ph_bytes key;
    void *value;
};

/* FNV-1a, then linear probing. The table is never over half full. */
static ph_index_entry *entry_for(const ph_index *index, ph_bytes key) {
    uint64_t hash = 0xCBF29CE484222325U;
    for (size_t i = 0; i < key.size; i++)
        hash = (hash ^ key.data[i]) * 0x100000001B3U;
    for (hash ^= hash >> 32;; hash++) {
        ph_index_entry *entry = &index->entries[hash & (index->capacity - 1)];
        if (!entry->key.data || (entry->key.size == key.size && memcmp(entry->key.data, key.data, key.size) == 0))
            return entry;
    }
}

void *ph_index_find(const ph_index *index, ph_bytes key) {
    return index->count ? entry_for(index, key)->value : NULL;
}

static bool enlarge(ph_index *index, ph_arena *arena) {
    ph_index larger = {.count = index->count, .capacity = PH_MAX(2 * index->capacity, 16)};
    larger.entries = PH_NEW_ZEROED(arena, ph_index_entry, larger.capacity);
    if (!larger.entries)
        return false;
    for (size_t i = 0; i < index->capacity; i++)
        if (index->entries[i].key.data)
            *entry_for(&larger, index->entries[i].key) = index->entries[i];
    *index = larger;
    return true;
}

bool ph_index_put(ph_index *index, ph_arena *arena, ph_bytes key, void *value) {
    if (2 * index->count >= index->capacity && !enlarge(index, arena))
        return false;
    ph_index_entry *entry = entry_for(index, key);
    if (!entry->key.data) {
        entry->key = (ph_bytes){(const uint8_t *)ph_arena_text(arena, key), key.size};
        if (!entry->key.data)
            return false;
        index->count++;
    }
    entry->value = value;
    return true;
}

char *ph_arena_text(ph_arena *arena, ph_bytes bytes) {
    char *copy = PH_NEW(arena, char, bytes.size + 1);
    if (!copy)
        return NULL;
    if (bytes.size)
        memcpy(copy, bytes.data, bytes.size);
    copy[bytes.size] = '\0';
    return copy;
}
