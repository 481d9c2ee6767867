/* The codes are canonical, and sent as their lengths, much as in Deflate (RFC 1951). */
#include "core/formats/ktx2/huffman.h"

enum { LONGEST_CODE = 16, LENGTH_SYMBOLS = 21 };

static uint32_t reversed(uint32_t code, unsigned length) {
    uint32_t result = 0;
    for (unsigned i = 0; i < length; i++)
        result |= (code >> i & 1) << (length - 1 - i);
    return result;
}

static bool build_table(ph_bit_reader *bits, const uint8_t *lengths, uint32_t count, ph_arena *arena,
                        ph_huffman_table *table) {
    uint32_t counts[LONGEST_CODE + 1] = {0}, next_codes[LONGEST_CODE + 1] = {0}, longest = 0;
    for (uint32_t i = 0; i < count; i++)
        counts[lengths[i]] += lengths[i] > 0;
    for (uint32_t length = 1; length <= LONGEST_CODE; length++) {
        next_codes[length] = 2 * (next_codes[length - 1] + counts[length - 1]);
        bits->is_damaged |= next_codes[length] + counts[length] > 1U << length;
        longest = counts[length] ? length : longest;
    }
    uint32_t size = 1U << longest, *entries = PH_NEW_ZEROED(arena, uint32_t, size);
    *table = (ph_huffman_table){entries, size - 1};
    for (uint32_t symbol = 0; entries && !bits->is_damaged && symbol < count; symbol++) {
        unsigned length = lengths[symbol];
        for (uint32_t at = length ? reversed(next_codes[length]++, length) : size; at < size; at += 1U << length)
            entries[at] = symbol << 8 | length;
    }
    return entries;
}

/* The four symbols after the lengths themselves are runs: two of zeros, and two of the length before. */
static void read_lengths(ph_bit_reader *bits, const ph_huffman_table *table, uint8_t *lengths, uint32_t count) {
    static const struct {
        uint8_t bits, least;
        bool repeats;
    } runs[] = {{3, 3, false}, {7, 11, false}, {2, 3, true}, {7, 7, true}};
    for (uint32_t at = 0; at < count && !bits->is_damaged;) {
        uint32_t symbol = ph_take_symbol(bits, table);
        if (symbol <= LONGEST_CODE) {
            lengths[at++] = (uint8_t)symbol;
            continue;
        }
        size_t kind = symbol - LONGEST_CODE - 1;
        uint32_t run = runs[kind].least + ph_take_bits(bits, runs[kind].bits);
        bits->is_damaged |= run > count - at || (runs[kind].repeats && !at);
        if (!bits->is_damaged && runs[kind].repeats)
            memset(lengths + at, lengths[at - 1], run);
        at += run;
    }
}

bool ph_read_huffman_table(ph_bit_reader *bits, ph_arena *arena, ph_huffman_table *table) {
    static const uint8_t order[LENGTH_SYMBOLS] = {17, 18, 19, 20, 0,  8, 7,  9, 6,  10, 5,
                                                  11, 4,  12, 3,  13, 2, 14, 1, 15, 16};
    uint32_t count = ph_take_bits(bits, 14), sent = count ? ph_take_bits(bits, 5) : 0;
    uint8_t first_lengths[LENGTH_SYMBOLS] = {0}, *lengths = PH_NEW_ZEROED(arena, uint8_t, count + 1);
    bits->is_damaged |= sent > LENGTH_SYMBOLS;
    for (uint32_t i = 0; i < PH_MIN(sent, LENGTH_SYMBOLS); i++)
        first_lengths[order[i]] = (uint8_t)ph_take_bits(bits, 3);
    ph_huffman_table first;
    if (!lengths || !build_table(bits, first_lengths, LENGTH_SYMBOLS, arena, &first))
        return false;
    read_lengths(bits, &first, lengths, count);
    return build_table(bits, lengths, count, arena, table);
}
