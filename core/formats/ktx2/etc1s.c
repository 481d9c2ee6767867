/* BasisLZ. A block names an endpoint, which makes four colours, and a selector, which gives each texel one of them.
 * A slice holds the blocks of the colours, or those of alpha. */
#include "core/formats/ktx2/huffman.h"
#include "core/formats/ktx2/ktx2.h"

enum { GLOBAL_HEADER_BYTES = 20, IMAGE_BYTES = 20 };
enum { FROM_LEFT, FROM_ABOVE, FROM_ABOVE_LEFT, BY_DIFFERENCE, REPEATED_PREDICTIONS = 256 };
enum { SHORTEST_RUN = 3, LONG_RUN = 63 };

typedef struct {
    uint8_t colors[4][4];
} endpoint;

typedef struct {
    ph_picture *picture;
    endpoint *endpoints;
    uint32_t *selectors; /* two bits a texel */
    uint32_t endpoint_count, selector_count, history_size;
    ph_huffman_table predictions, differences, selections, run_lengths;
} codebooks;

typedef struct {
    const codebooks *books;
    ph_bit_reader bits;
    uint32_t predictions, endpoint; /* the latest */
    uint32_t prediction_run, selector_run;
    uint16_t *history; /* of selectors, with those in frequent use towards the front */
    uint32_t history_place;
} slice_reader;

static bool check(ph_picture *picture, const ph_bit_reader *bits) {
    return ph_bits_are_sound(bits) || ph_picture_damaged(picture, "the KTX2's ETC1S data is damaged");
}

static bool read_table(ph_picture *picture, ph_bit_reader *bits, ph_huffman_table *table) {
    return ph_read_huffman_table(bits, picture->scratch, table) || ph_fail_memory(&picture->error);
}

static endpoint expand_endpoint(const uint32_t base[3], uint32_t intensity) {
    static const int steps[8][2] = {{2, 8}, {5, 17}, {9, 29}, {13, 42}, {18, 60}, {24, 80}, {33, 106}, {47, 183}};
    const int offsets[4] = {-steps[intensity][1], -steps[intensity][0], steps[intensity][0], steps[intensity][1]};
    endpoint own;
    for (int i = 0; i < 4; i++) {
        for (int k = 0; k < 3; k++)
            own.colors[i][k] = (uint8_t)PH_CLAMP((int)(base[k] << 3 | base[k] >> 2) + offsets[i], 0, 255);
        own.colors[i][3] = 255;
    }
    return own;
}

static bool read_endpoints(codebooks *books, ph_bit_reader bits) {
    ph_huffman_table tables[4]; /* for low, middling and high channels, and for intensities */
    for (size_t i = 0; i < PH_COUNT(tables); i++)
        if (!read_table(books->picture, &bits, &tables[i]))
            return false;
    bool is_grey = ph_take_bits(&bits, 1);
    uint32_t base[3] = {16, 16, 16}, intensity = 0;
    for (size_t i = 0; i < books->endpoint_count; i++) {
        intensity = (intensity + ph_take_symbol(&bits, &tables[3])) % 8;
        for (int k = 0; k < 3; k++)
            base[k] = k && is_grey ? base[0]
                                   : (base[k] + ph_take_symbol(&bits, &tables[(base[k] > 9) + (base[k] > 21)])) % 32;
        books->endpoints[i] = expand_endpoint(base, intensity);
    }
    return check(books->picture, &bits);
}

static bool read_selectors(codebooks *books, ph_bit_reader bits) {
    bits.is_damaged = ph_take_bits(&bits, 2);
    bool is_raw = ph_take_bits(&bits, 1);
    ph_huffman_table changes = {0};
    if (!is_raw && !read_table(books->picture, &bits, &changes))
        return false;
    for (size_t i = 0; i < books->selector_count; i++) {
        bool is_whole = is_raw || !i;
        uint32_t rows = is_whole ? 0 : books->selectors[i - 1];
        for (int row = 0; row < PH_BLOCK_SIDE; row++)
            rows ^= (is_whole ? ph_take_bits(&bits, 8) : ph_take_symbol(&bits, &changes) & 0xFF) << 8 * row;
        books->selectors[i] = rows;
    }
    return check(books->picture, &bits);
}

static bool read_slice_tables(codebooks *books, ph_bit_reader bits) {
    ph_huffman_table *tables[] = {&books->predictions, &books->differences, &books->selections, &books->run_lengths};
    for (size_t i = 0; i < PH_COUNT(tables); i++)
        if (!read_table(books->picture, &bits, tables[i]))
            return false;
    books->history_size = ph_take_bits(&bits, 13);
    return check(books->picture, &bits);
}

/* In pieces of `width` bits, each with one more that tells whether another follows. */
static uint32_t take_long_number(ph_bit_reader *bits, unsigned width) {
    uint32_t value = 0;
    for (unsigned shift = 0; shift < 32; shift += width) {
        value |= ph_take_bits(bits, width) << shift;
        if (!ph_take_bits(bits, 1))
            break;
    }
    return value;
}

/* Two bits for each block of a square of four. */
static uint8_t take_predictions(slice_reader *slice) {
    if (slice->prediction_run) {
        slice->prediction_run--;
    } else {
        uint32_t symbol = ph_take_symbol(&slice->bits, &slice->books->predictions);
        if (symbol == REPEATED_PREDICTIONS)
            slice->prediction_run = take_long_number(&slice->bits, 4) + SHORTEST_RUN - 1;
        else
            slice->predictions = symbol;
    }
    return (uint8_t)slice->predictions;
}

static uint16_t take_endpoint(slice_reader *slice, unsigned prediction, const uint16_t *above) {
    if (prediction == BY_DIFFERENCE)
        slice->endpoint =
            (slice->endpoint + ph_take_symbol(&slice->bits, &slice->books->differences)) % slice->books->endpoint_count;
    else if (prediction != FROM_LEFT)
        slice->endpoint = prediction == FROM_ABOVE ? *above : above[-1];
    return (uint16_t)slice->endpoint;
}

/* A symbol is a selector's number, or past those a place in the history, or past those a run of the history's first. */
static uint32_t take_selector(slice_reader *slice) {
    const codebooks *books = slice->books;
    uint16_t *history = slice->history;
    if (slice->selector_run) {
        slice->selector_run--;
        return history[0];
    }
    uint32_t symbol = ph_take_symbol(&slice->bits, &books->selections), place = symbol - books->selector_count;
    if (symbol < books->selector_count) {
        history[slice->history_place++] = (uint16_t)symbol;
        slice->history_place =
            slice->history_place < books->history_size ? slice->history_place : books->history_size / 2;
        return symbol;
    }
    if (place < books->history_size) {
        uint16_t number = history[place];
        history[place] = history[place / 2];
        return history[place / 2] = number;
    }
    slice->bits.is_damaged |= place > books->history_size;
    uint32_t length = ph_take_symbol(&slice->bits, &books->run_lengths);
    slice->selector_run = (length == LONG_RUN ? take_long_number(&slice->bits, 7) : length) + SHORTEST_RUN - 1;
    return history[0];
}

static void write_block(const ph_bitmap *bitmap, size_t left, size_t top, const endpoint *own, uint32_t selector,
                        bool is_alpha) {
    size_t width = PH_MIN(bitmap->width - left, PH_BLOCK_SIDE), height = PH_MIN(bitmap->height - top, PH_BLOCK_SIDE);
    for (size_t y = 0; y < height; y++, selector >>= 8) {
        uint8_t *row = ph_bitmap_row(bitmap, top + y) + 4 * left;
        for (size_t x = 0; x < width; x++) {
            const uint8_t *color = own->colors[selector >> 2 * x & 3];
            if (is_alpha)
                row[4 * x + 3] = color[1];
            else
                memcpy(row + 4 * x, color, 4);
        }
    }
}

static bool decode_slice(const codebooks *books, ph_bit_reader bits, bool is_alpha) {
    ph_picture *picture = books->picture;
    size_t across = ph_blocks_in(picture->bitmap.width), down = ph_blocks_in(picture->bitmap.height);
    slice_reader slice = {books, bits, .history = PH_NEW_ZEROED(picture->scratch, uint16_t, books->history_size + 1),
                          .history_place = books->history_size / 2};
    uint8_t *predictions = PH_NEW(picture->scratch, uint8_t, across / 2 + 1);
    /* Two rows of endpoints in turn, after a spare one for a damaged block that looks to the left of the first. */
    uint16_t *rows = PH_NEW_ZEROED(picture->scratch, uint16_t, 2 * across + 1);
    if (!slice.history || !predictions || !rows)
        return ph_fail_memory(&picture->error);
    for (size_t y = 0; y < down && ph_bits_are_sound(&slice.bits); y++) {
        uint16_t *row = rows + 1 + y % 2 * across, *above = rows + 1 + (y + 1) % 2 * across;
        for (size_t x = 0; x < across; x++) {
            if (x % 2 == 0 && y % 2 == 0)
                predictions[x / 2] = take_predictions(&slice);
            row[x] = take_endpoint(&slice, predictions[x / 2] >> (y % 2 * 4 + x % 2 * 2) & 3, above + x);
            write_block(&picture->bitmap, x * PH_BLOCK_SIDE, y * PH_BLOCK_SIDE, &books->endpoints[row[x]],
                        books->selectors[take_selector(&slice)], is_alpha);
        }
    }
    return check(picture, &slice.bits);
}

static ph_bit_reader open_range(ph_bytes bytes, uint64_t offset, uint64_t size) {
    return offset + size <= bytes.size ? (ph_bit_reader){.bytes = {bytes.data + offset, size}}
                                       : (ph_bit_reader){.is_damaged = true};
}

bool ph_decode_etc1s(ph_picture *picture, ph_bytes global, size_t image_count, ph_bytes level) {
    uint64_t start = GLOBAL_HEADER_BYTES + (uint64_t)image_count * IMAGE_BYTES;
    if (global.size < start || !ph_u16_at(global.data) || !ph_u16_at(global.data + 2))
        return ph_picture_damaged(picture, "the KTX2 has no codebooks");
    codebooks books = {picture, .endpoint_count = ph_u16_at(global.data), .selector_count = ph_u16_at(global.data + 2)};
    if (!(books.endpoints = PH_NEW(picture->scratch, endpoint, books.endpoint_count)) ||
        !(books.selectors = PH_NEW(picture->scratch, uint32_t, books.selector_count)))
        return ph_fail_memory(&picture->error);
    bool (*const readers[])(codebooks *, ph_bit_reader) = {read_endpoints, read_selectors, read_slice_tables};
    for (size_t i = 0; i < PH_COUNT(readers); i++) {
        uint32_t size = ph_u32_at(global.data + 4 + 4 * i);
        ph_bit_reader bits = open_range(global, start, size);
        if (!check(picture, &bits) || !readers[i](&books, bits))
            return false;
        start += size;
    }
    /* After its flags, an image has an offset and a size for each slice. */
    const uint8_t *slices = global.data + GLOBAL_HEADER_BYTES + 4;
    return decode_slice(&books, open_range(level, ph_u32_at(slices), ph_u32_at(slices + 4)), false) &&
           (!ph_u32_at(slices + 12) ||
            decode_slice(&books, open_range(level, ph_u32_at(slices + 8), ph_u32_at(slices + 12)), true));
}
