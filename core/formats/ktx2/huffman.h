/* BasisLZ's streams of bits, lowest first, and the Huffman codes in them. */
#pragma once

#include "core/base/arena.h"
#include "core/formats/binary.h"

/* Reading goes on after a fault, with zeros, so a caller checks now and then. */
typedef struct {
    ph_bytes bytes;
    size_t position; /* in bits */
    bool is_damaged;
} ph_bit_reader;

static inline bool ph_bits_are_sound(const ph_bit_reader *bits) {
    return !bits->is_damaged && bits->position <= 8 * bits->bytes.size;
}

/* At least the next 25. */
static inline uint32_t ph_peek_bits(const ph_bit_reader *bits) {
    size_t at = bits->position / 8;
    uint32_t word = 0;
    if (at + sizeof word <= bits->bytes.size)
        word = ph_u32_at(bits->bytes.data + at);
    else if (at < bits->bytes.size)
        memcpy(&word, bits->bytes.data + at, bits->bytes.size - at);
    return word >> bits->position % 8;
}

static inline uint32_t ph_take_bits(ph_bit_reader *bits, unsigned count) {
    uint32_t value = ph_peek_bits(bits) & ((1U << count) - 1);
    bits->position += count;
    return value;
}

/* For each way in which the stream may go on: the symbol times 256, plus its code's length. 0 is no code. */
typedef struct {
    const uint32_t *entries;
    uint32_t mask;
} ph_huffman_table;

/* False only if memory runs out. */
bool ph_read_huffman_table(ph_bit_reader *bits, ph_arena *arena, ph_huffman_table *table);

static inline uint32_t ph_take_symbol(ph_bit_reader *bits, const ph_huffman_table *table) {
    uint32_t entry = table->entries[ph_peek_bits(bits) & table->mask];
    bits->is_damaged |= !entry;
    bits->position += entry & 0xFF;
    return entry >> 8;
}
