/* UASTC. A block's texels are in up to three subsets, and each is a blend of its subset's two endpoints. */
#include "core/formats/ktx2/ktx2.h"

enum { SOLID = 8, MODE_COUNT = 19, MOST_SUBSETS = 3, MOST_VALUES = 18 };

/* The subset of each texel, row by row. */
typedef char pattern[PH_BLOCK_TEXELS + 1];

static const pattern whole[] = {"0000000000000000"};
static const pattern halves[] = {
    "0011001100110011", "0001000100010001", "1000100010001000", "0001001100110111", "1111111011101100",
    "0011011101111111", "1110110010000000", "1111111011001000", "0000000000010011", "1100100000000000",
    "0000000101111111", "1111111111101000", "1110100000000000", "1111111100000000", "0000111111111111",
    "1111111111110000", "1000111011111111", "1111111101110001", "0111001100010000", "0011000100000000",
    "0000100011001110", "1111111101110011", "1000110011001110", "0011000100010000", "1111011101110011",
    "0110011001100110", "1111000000001111", "1010101010101010", "1111000011110000", "1001001101101100"};
static const pattern thirds[] = {"0000000011221122", "1111111100002222", "1111000000002222", "1111222200000000",
                                 "1120112011201120", "0112011201120112", "0211021102110211", "2000200021112111",
                                 "2012201220122012", "1111000022221111", "0022001100110022"};
static const pattern other_halves[] = {"0000111100000000", "0010001000100010", "1100110010000000", "0000000100110011",
                                       "1111111100001111", "0100010001000100", "0001001111111111", "0111001100110011",
                                       "1100000000111100", "0111011100000000", "0000000011101110", "1100000000001100",
                                       "0111001100000000", "0000000111111111", "1111111111110110", "1100110011001000",
                                       "1111111110001000", "0011011011001000", "1111011100000000"};

typedef struct {
    uint8_t code, code_bits;
    uint8_t hint_bits;     /* for transcoding to other block formats */
    uint8_t channels;      /* 2 is grey and alpha */
    uint8_t radix;         /* an endpoint's value is a digit of this radix, followed by... */
    uint8_t endpoint_bits; /* ...this many bits */
    uint8_t weight_bits, planes, subsets;
    uint8_t pattern_count;
    const pattern *patterns;
} mode;

#define PATTERNS(table) PH_COUNT(table), table

static const mode modes[MODE_COUNT] = {
    {0x01, 4, 15, 3, 3, 6, 4, 1, 1, PATTERNS(whole)},  {0x35, 6, 15, 3, 1, 8, 2, 1, 1, PATTERNS(whole)},
    {0x1D, 5, 15, 3, 1, 4, 3, 1, 2, PATTERNS(halves)}, {0x03, 5, 15, 3, 3, 2, 2, 1, 3, PATTERNS(thirds)},
    {0x13, 5, 15, 3, 5, 3, 2, 1, 2, PATTERNS(halves)}, {0x0B, 5, 15, 3, 1, 8, 3, 1, 1, PATTERNS(whole)},
    {0x1B, 5, 15, 3, 5, 5, 2, 2, 1, PATTERNS(whole)},  {0x07, 5, 15, 3, 5, 3, 2, 1, 2, PATTERNS(other_halves)},
    [SOLID] = {.code = 0x17, .code_bits = 5},          {0x0F, 5, 23, 4, 1, 4, 2, 1, 2, PATTERNS(halves)},
    {0x02, 3, 17, 4, 3, 4, 4, 1, 1, PATTERNS(whole)},  {0x00, 2, 17, 4, 3, 4, 2, 2, 1, PATTERNS(whole)},
    {0x06, 3, 17, 4, 3, 6, 3, 1, 1, PATTERNS(whole)},  {0x1F, 5, 23, 4, 1, 8, 1, 2, 1, PATTERNS(whole)},
    {0x0D, 5, 23, 4, 1, 8, 2, 1, 1, PATTERNS(whole)},  {0x05, 7, 23, 2, 1, 8, 4, 1, 1, PATTERNS(whole)},
    {0x15, 6, 23, 2, 1, 8, 2, 1, 2, PATTERNS(halves)}, {0x25, 6, 23, 2, 1, 8, 2, 2, 1, PATTERNS(whole)},
    {0x09, 4, 15, 3, 1, 5, 5, 1, 1, PATTERNS(whole)}};

typedef unsigned __int128 block_bits;
typedef uint16_t lanes __attribute__((vector_size(8)));
typedef uint32_t wide_lanes __attribute__((vector_size(16)));
typedef uint8_t texel __attribute__((vector_size(4)));

static inline unsigned take(block_bits *bits, unsigned count) {
    unsigned value = (unsigned)*bits & ((1U << count) - 1);
    *bits >>= count & 63;
    return value;
}

static unsigned bits_for(unsigned count) {
    return count > 1 ? 32 - (unsigned)__builtin_clz(count - 1) : 0;
}

/* Its bits over and over, to a length of `to`. */
static unsigned repeat_bits(unsigned value, unsigned from, unsigned to) {
    value <<= to - from;
    for (; from < to; from *= 2)
        value |= value >> from;
    return value;
}

/* To 8 bits, by ASTC's rule for each range that is in use. The lowest bit mirrors the value. */
static unsigned unquantize(const mode *own, unsigned digit, unsigned low) {
    unsigned high = low >> 1, count = own->endpoint_bits, step, offset;
    if (own->radix == 1)
        return repeat_bits(low, count, 8);
    if (own->radix == 3) {
        step = count == 2 ? 93 : count == 4 ? 22 : 5;
        offset = count == 2 ? high * 0x116 : count == 4 ? high << 6 | high : high << 4 | high >> 4;
    } else {
        step = count == 3 ? 26 : 6;
        offset = count == 3 ? high << 7 | high << 1 | high >> 1 : high << 5 | high >> 3;
    }
    unsigned mirror = low & 1 ? 0x1FF : 0;
    return (mirror & 0x80) | ((digit * step + offset) ^ mirror) >> 2;
}

/* The digits come first, five of radix 3 or three of radix 5 to a number. */
static void read_values(block_bits *bits, const mode *own, unsigned values[MOST_VALUES]) {
    unsigned count = 2U * own->channels * own->subsets, together = own->radix == 3 ? 5 : 3, digits[MOST_VALUES] = {0};
    for (unsigned first = 0; own->radix > 1 && first < count; first += together) {
        unsigned end = PH_MIN(first + together, count), range = 1;
        for (unsigned i = first; i < end; i++)
            range *= own->radix;
        for (unsigned i = first, number = take(bits, bits_for(range)); i < end; i++) {
            digits[i] = own->radix == 3 ? number % 3 : number % 5;
            number = own->radix == 3 ? number / 3 : number / 5;
        }
    }
    for (unsigned i = 0; i < count; i++)
        values[i] = unquantize(own, digits[i], take(bits, own->endpoint_bits));
}

static void read_endpoints(block_bits *bits, const mode *own, lanes ends[MOST_SUBSETS][2]) {
    unsigned values[MOST_VALUES] = {0};
    read_values(bits, own, values);
    for (size_t i = 0; i < 2 * (size_t)own->subsets; i++) {
        const unsigned *at = values + i / 2 * 2 * own->channels + i % 2;
        ends[i / 2][i % 2] = own->channels == 2 ? (lanes){at[0], at[0], at[0], at[2]}
                                                : (lanes){at[0], at[2], at[4], own->channels == 4 ? at[6] : 255};
    }
}

/* Out of 64. The first of each subset leaves out its top bit, which is 0. */
static inline uint16_t take_weight(block_bits *bits, const mode *own, bool is_first) {
    static const uint8_t spreads[] = {0, 252, 85, 36, 17, 8}; /* each repeats that many bits to make 8, or nearly */
    unsigned weight = take(bits, own->weight_bits - is_first), count = own->weight_bits;
    weight = (weight * spreads[count] >> 2) | (count == 5 ? weight >> 4 : 0);
    return (uint16_t)(weight + (weight > 32));
}

/* False for a block that the specification leaves undefined. */
static bool decode_block(block_bits bits, texel out[PH_BLOCK_TEXELS]) {
    const mode *own = modes;
    while (own < modes + MODE_COUNT && ((unsigned)bits & ((1U << own->code_bits) - 1)) != own->code)
        own++;
    if (own == modes + MODE_COUNT)
        return false;
    bits >>= own->code_bits + own->hint_bits;
    if (own == &modes[SOLID]) {
        for (int i = 0; i < PH_BLOCK_TEXELS; i++)
            memcpy(&out[i], &bits, sizeof *out);
        return true;
    }
    unsigned number = take(&bits, bits_for(own->pattern_count)), seen = 0;
    if (number >= own->pattern_count)
        return false;
    lanes ends[MOST_SUBSETS][2] = {0}, in_second_plane = {0};
    if (own->planes == 2)
        in_second_plane[own->channels == 2 ? 3 : take(&bits, 2)] = UINT16_MAX;
    read_endpoints(&bits, own, ends);
    for (int i = 0; i < PH_BLOCK_TEXELS; i++) {
        int subset = own->patterns[number][i] - '0';
        bool is_first = !(seen >> subset & 1);
        seen |= 1U << subset;
        lanes weights = ~in_second_plane & take_weight(&bits, own, is_first);
        if (own->planes == 2)
            weights |= in_second_plane & take_weight(&bits, own, is_first);
        /* The blend is of 16-bit values, which are 257 times the 8-bit ones. */
        wide_lanes blend =
            __builtin_convertvector(ends[subset][0] * (64 - weights) + ends[subset][1] * weights, wide_lanes);
        out[i] = __builtin_convertvector((blend * 257 + 32) >> 14, texel);
    }
    return true;
}

void ph_decode_uastc(const uint8_t *blocks, const ph_bitmap *bitmap) {
    for (size_t top = 0; top < bitmap->height; top += PH_BLOCK_SIDE)
        for (size_t left = 0; left < bitmap->width; left += PH_BLOCK_SIDE, blocks += PH_UASTC_BLOCK_BYTES) {
            block_bits bits;
            texel texels[PH_BLOCK_TEXELS];
            memcpy(&bits, blocks, sizeof bits);
            if (!decode_block(bits, texels))
                for (int i = 0; i < PH_BLOCK_TEXELS; i++)
                    texels[i] = (texel){255, 0, 255, 255};
            for (size_t y = 0; y < PH_MIN(bitmap->height - top, PH_BLOCK_SIDE); y++)
                memcpy(ph_bitmap_row(bitmap, top + y) + 4 * left, &texels[y * PH_BLOCK_SIDE],
                       PH_MIN(bitmap->width - left, PH_BLOCK_SIDE) * sizeof *texels);
        }
}
