/* After the Paeth filter a rendered picture is runs of zeros and small numbers with no pattern, so looking for matches
 * gains nothing and takes most of the time. This writes just the runs and the bytes, in a Huffman code that ISA-L
 * makes from a sample of the rows. */
#include "core/image/png_band.h"

#include <isa-l/igzip_lib.h>
#include <string.h>

enum {
    FILTER_PAETH = 4,
    PIXEL = 4,
    GROUP = 16, /* bytes that are either all zero or all written out */
    CHUNK = 64, /* bytes that are filtered together */
    SAMPLED_ROWS = 8,
    LONGEST_CODE = 14, /* so that a pixel's four and a byte's remainder fit 64 bits */
    LEAST_MATCH = 3,
    MOST_MATCH = 258,
    END_OF_BLOCK = 256,
};

typedef uint8_t group __attribute__((vector_size(GROUP), aligned(1), may_alias));
typedef uint64_t group_halves __attribute__((vector_size(GROUP)));

static inline bool is_zero(group bytes) {
    return !(((group_halves)bytes)[0] | ((group_halves)bytes)[1]);
}

static inline uint8_t distance(uint8_t a, uint8_t b) {
    uint8_t most = PH_MAX(a, b), least = PH_MIN(a, b);
    return most - least;
}

/* In bytes alone, so that the compiler makes vectors of it. Both rows are read from one pixel before. */
static inline void paeth_chunk(const uint8_t *restrict row, const uint8_t *restrict above, uint8_t *restrict out) {
    for (int i = 0; i < CHUNK; i++) {
        uint8_t left = row[i - PIXEL], up = above[i], corner = above[i - PIXEL];
        uint8_t miss_left = distance(up, corner), miss_up = distance(left, corner);
        uint8_t same_side = (uint8_t) - (up < corner) == (uint8_t) - (left < corner) ? 255 : 0;
        uint8_t miss_corner = distance(miss_left, miss_up) | same_side;
        uint8_t better = miss_left <= miss_up ? left : up, miss = PH_MIN(miss_left, miss_up);
        out[i] = row[i] - (miss <= miss_corner ? better : corner);
    }
}

typedef uint64_t half_chunk __attribute__((vector_size(CHUNK / 2), aligned(1), may_alias));

/* Then the chunk filters to zeros. */
static inline bool same_as_above(const uint8_t *row, const uint8_t *above) {
    const half_chunk *ours = (const half_chunk *)row, *theirs = (const half_chunk *)above;
    half_chunk differences = (ours[0] ^ theirs[0]) | (ours[1] ^ theirs[1]);
    group_halves folded = __builtin_shufflevector(differences, differences, 0, 1) |
                          __builtin_shufflevector(differences, differences, 2, 3);
    return is_zero((group)folded) & !memcmp(row - PIXEL, above - PIXEL, PIXEL);
}

/* The bytes of a filtered row outside of which all are zero, and unwritten. */
typedef struct {
    size_t first, end;
} span;

/* A row's first chunk has zeros on its left, and its last may be short. */
static bool filter_end(const uint8_t *row, const uint8_t *above, size_t at, size_t size, uint8_t *out) {
    uint8_t padded[2][PIXEL + CHUNK] = {0};
    size_t before = at ? PIXEL : 0, count = PH_MIN(size - at, CHUNK);
    if (!memcmp(row + at - before, above + at - before, before + count))
        return false;
    memcpy(padded[0] + PIXEL - before, row + at - before, before + count);
    memcpy(padded[1] + PIXEL - before, above + at - before, before + count);
    paeth_chunk(padded[0] + PIXEL, padded[1] + PIXEL, out + at);
    return true;
}

static span filter_row(const ph_image *image, int y, const uint8_t *zeros, uint8_t *out) {
    const uint8_t *row = ph_image_row(image, y), *above = y ? ph_image_row(image, y - 1) : zeros;
    size_t size = ph_image_row_size(image);
    span busy = {0, 0};
    for (size_t at = 0; at < size; at += CHUNK) {
        bool inner = at && at + CHUNK <= size;
        if (inner ? same_as_above(row + at, above + at) : !filter_end(row, above, at, size, out))
            continue;
        if (inner)
            paeth_chunk(row + at, above + at, out + at);
        if (!busy.end)
            busy.first = at;
        else if (busy.end < at)
            memset(out + busy.end, 0, at - busy.end);
        busy.end = PH_MIN(at + CHUNK, size);
    }
    return busy;
}

typedef struct {
    struct isal_hufftables tables;
    struct isal_huff_histogram histogram;
    uint32_t codes[256], lengths[256];
} code_book;

/* Runs are whole groups less their first byte, which gives these symbols; the last is the longest match's. */
static void count_runs(struct isal_huff_histogram *histogram, uint64_t runs, uint64_t zeros) {
    static const int symbols[] = {267, 272, 275, 276, 278, 279, 280, 281, 282, 283, 284};
    for (size_t i = 0; i < PH_COUNT(symbols); i++)
        histogram->lit_len_histogram[symbols[i]] += runs / (2 * i + 2);
    histogram->lit_len_histogram[285] += zeros / MOST_MATCH;
    histogram->lit_len_histogram[0] += runs;
    histogram->dist_histogram[0] += runs + zeros / MOST_MATCH;
}

static void sample_rows(const ph_png_band *band, const uint8_t *zeros, uint8_t *filtered, code_book *book) {
    uint32_t counts[PIXEL][256] = {0};
    size_t size = ph_image_row_size(band->image), runs = 0, zero_bytes = 0;
    int step = PH_MAX(SAMPLED_ROWS, (band->end_row - band->first_row) / 16);
    for (int y = band->end_row - 1; y >= band->first_row; y -= step) {
        span busy = filter_row(band->image, y, zeros, filtered);
        zero_bytes += size - (busy.end - busy.first);
        runs += 2;
        counts[0][FILTER_PAETH]++;
        for (size_t at = busy.first; at + GROUP <= busy.end; at += GROUP) {
            bool zero = is_zero(*(const group *)(filtered + at));
            runs += zero && at > busy.first && !is_zero(*(const group *)(filtered + at - GROUP));
            for (int i = 0; i < GROUP && !zero; i++)
                counts[i % PIXEL][filtered[at + i]]++;
        }
    }
    memset(book->histogram.lit_len_histogram, 0, sizeof book->histogram.lit_len_histogram);
    memset(book->histogram.dist_histogram, 0, sizeof book->histogram.dist_histogram);
    for (int i = 0; i < PIXEL * 256; i++)
        book->histogram.lit_len_histogram[i % 256] += counts[i / 256][i % 256];
    count_runs(&book->histogram, runs, zero_bytes);
}

/* Every symbol is counted a little, since it may be in the other rows, and so that no code is long. */
static bool make_codes(code_book *book) {
    uint64_t total = 0, *counts = book->histogram.lit_len_histogram;
    for (int i = 0; i < ISAL_DEF_LIT_LEN_SYMBOLS; i++)
        total += counts[i];
    for (int i = 0; i < ISAL_DEF_LIT_LEN_SYMBOLS; i++)
        counts[i] = PH_MAX(counts[i] << 13, total);
    if (isal_create_hufftables(&book->tables, &book->histogram))
        return false;
    for (int i = 0; i < 256; i++) {
        book->codes[i] = book->tables.lit_table[i];
        book->lengths[i] = book->tables.lit_table_sizes[i];
        if (book->lengths[i] > LONGEST_CODE)
            return false;
    }
    return true;
}

typedef struct {
    uint8_t *next;
    uint64_t pending;
    unsigned count; /* of pending bits: under 8 between calls */
} bit_writer;

/* Up to 56 bits. Both of our targets are little-endian, as deflate is. */
static inline void put(bit_writer *out, uint64_t bits, unsigned count) {
    out->pending |= bits << out->count;
    out->count += count;
    memcpy(out->next, &out->pending, sizeof out->pending);
    out->next += out->count / 8;
    out->pending >>= out->count & ~7U;
    out->count &= 7;
}

static inline void put_pixel(bit_writer *out, const code_book *book, const uint8_t *bytes) {
    unsigned first = book->lengths[bytes[0]], third = book->lengths[bytes[2]], low = first + book->lengths[bytes[1]];
    uint64_t low_bits = book->codes[bytes[0]] | book->codes[bytes[1]] << first;
    uint64_t high_bits = book->codes[bytes[2]] | book->codes[bytes[3]] << third;
    put(out, low_bits | high_bits << low, low + third + book->lengths[bytes[3]]);
}

/* The tables hold a code above its length, which has 5 bits. */
static inline void put_match(bit_writer *out, const code_book *book, size_t length) {
    uint32_t code = book->tables.len_table[length - LEAST_MATCH], back = book->tables.dist_table[0];
    put(out, code >> 5 | (uint64_t)(back >> 5) << (code & 31), (code & 31) + (back & 31));
}

/* A zero, then copies of the byte before. `count` is whole pixels. */
static inline void put_zeros(bit_writer *out, const code_book *book, size_t count) {
    if (!count)
        return;
    put(out, book->codes[0], book->lengths[0]);
    for (count--; count >= MOST_MATCH + LEAST_MATCH; count -= MOST_MATCH)
        put_match(out, book, MOST_MATCH);
    if (count > MOST_MATCH) {
        put_match(out, book, LEAST_MATCH);
        count -= LEAST_MATCH;
    }
    put_match(out, book, count);
}

static bit_writer put_row(bit_writer out, const code_book *book, const uint8_t *filtered, span busy, size_t size) {
    size_t written = 0, at = busy.first;
    put(&out, book->codes[FILTER_PAETH], book->lengths[FILTER_PAETH]);
    for (; at + GROUP <= busy.end; at += GROUP) {
        if (is_zero(*(const group *)(filtered + at)))
            continue;
        put_zeros(&out, book, at - written);
#pragma GCC unroll 4
        for (int i = 0; i < GROUP; i += PIXEL)
            put_pixel(&out, book, filtered + at + i);
        written = at + GROUP;
    }
    for (; at < busy.end; at += PIXEL, written = at) {
        put_zeros(&out, book, at - written);
        put_pixel(&out, book, filtered + at);
    }
    put_zeros(&out, book, size - written);
    return out;
}

/* One byte, then zeros: those leave the low half as it is, and add it to the high half each time. */
static uint32_t add_to_adler(uint32_t adler, uint8_t byte, size_t count) {
    uint64_t low = ((adler & 0xFFFF) + byte) % PH_ADLER_MODULUS;
    return (uint32_t)(((adler >> 16) + low * count) % PH_ADLER_MODULUS << 16 | low);
}

static void put_header(bit_writer *out, const struct isal_hufftables *tables) {
    memcpy(out->next, tables->deflate_hdr, tables->deflate_hdr_count);
    out->next[0] &= 0xFE; /* not the last block */
    out->next += tables->deflate_hdr_count;
    unsigned extra = tables->deflate_hdr_extra_bits;
    put(out, tables->deflate_hdr[tables->deflate_hdr_count] & ((1U << extra) - 1), extra);
}

/* An empty stored block follows, which brings the stream to a byte's boundary. */
static void put_end(bit_writer *out, const struct isal_hufftables *tables, bool last) {
    put(out, tables->lit_table[END_OF_BLOCK], tables->lit_table_sizes[END_OF_BLOCK]);
    put(out, last, 3);
    put(out, 0, -out->count & 7);
    put(out, 0xFFFF0000U, 32);
}

static bool write_band(ph_png_band *band, ph_arena *arena) {
    size_t size = ph_image_row_size(band->image);
    uint8_t *zeros = PH_NEW_ZEROED(arena, uint8_t, size), *filtered = PH_NEW(arena, uint8_t, size + CHUNK);
    code_book *book = PH_NEW(arena, code_book, 1);
    if (!zeros || !filtered || !book)
        return false;
    sample_rows(band, zeros, filtered, book);
    if (!make_codes(book))
        return false;
    bit_writer out = {.next = band->out};
    put_header(&out, &book->tables);
    band->adler = 1;
    for (int y = band->first_row; y < band->end_row; y++) {
        span busy = filter_row(band->image, y, zeros, filtered);
        out = put_row(out, book, filtered, busy, size);
        band->adler = add_to_adler(band->adler, FILTER_PAETH, 1 + busy.first);
        band->adler = isal_adler32(band->adler, filtered + busy.first, busy.end - busy.first);
        band->adler = add_to_adler(band->adler, 0, size - busy.end);
    }
    put_end(&out, &book->tables, band->end_row == band->image->height);
    band->size = (size_t)(out.next - band->out);
    return true;
}

#ifdef __x86_64__
/* The same code and the same bytes, with wider vectors and quicker shifts. */
static __attribute__((target("avx2,bmi2"), flatten)) bool write_band_with_avx2(ph_png_band *band, ph_arena *arena) {
    return write_band(band, arena);
}
#endif

bool ph_png_band_by_runs(ph_png_band *band, ph_arena *arena) {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        return write_band_with_avx2(band, arena);
#endif
    return write_band(band, arena);
}
