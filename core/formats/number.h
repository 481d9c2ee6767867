/* Numbers in text, as programs of every age and locale spell them. */
#pragma once

#include "core/formats/binary.h"

/* Appends the digits at `at` to a sum, which may wrap, and returns where they end. It takes the first eight at once, so
 * that no branch depends on a short number's length. */
static inline __attribute__((always_inline)) const uint8_t *ph_add_digits(const uint8_t *at, const uint8_t *end,
                                                                          uint64_t *sum) {
    static const uint32_t scales[] = {1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000};
    const uint64_t ones = 0x0101010101010101;
    if (__builtin_expect(end - at > 8, 1)) {
        uint64_t word = ph_u64_at(at) ^ '0' * ones, others = (word | (word + (0x80 - 10) * ones)) & 0x80 * ones;
        unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
        if (__builtin_expect(!count, 0))
            return at;
        word <<= 64 - 8 * count;
        /* Neighbours join into numbers of two digits, of four, and of eight. */
        word = (word * (1 + (10 << 8)) >> 8) & 0x00FF00FF00FF00FF;
        word = (word * (1 + (100 << 16)) >> 16) & 0x0000FFFF0000FFFF;
        *sum = *sum * scales[count] + (word * (1 + (10000ULL << 32)) >> 32);
        if (__builtin_expect(others != 0, 1))
            return at + count;
        at += 8;
    }
    for (; at < end && (unsigned)(*at - '0') < 10; at++)
        *sum = *sum * 10 + (*at - '0');
    return at;
}

/* A double holds each power of ten up to this one exactly. */
enum { PH_EXACT_POWER = 22 };
extern const double ph_powers_of_ten[PH_EXACT_POWER + 1];

const uint8_t *ph_parse_any_number(const uint8_t *at, const uint8_t *end, double *value);

/* Reads the number at `at`, correctly rounded, and returns where it ends, or NULL if there is none. Beyond C's
 * spellings it takes a decimal comma, Fortran's 1D3, a typographic minus, and Windows' 1.#QNAN and -nan(ind). */
static inline __attribute__((always_inline)) const uint8_t *ph_parse_number(const uint8_t *at, const uint8_t *end,
                                                                            double *value) {
    enum { EXACT_DIGITS = 15 };
    if (at == end)
        return NULL;
    /* Most are a few digits around a point, and then a blank or a quote. */
    uint64_t digits = 0, is_negative = *at == '-';
    const uint8_t *first = at + is_negative, *after = first;
    for (; after < end && (unsigned)(*after - '0') < 10; after++)
        digits = digits * 10 + (*after - '0');
    size_t whole = (size_t)(after - first), places = 0;
    if (after < end && *after == '.') {
        after = ph_add_digits(after + 1, end, &digits);
        places = (size_t)(after - first) - whole - 1;
    }
    if (whole + places - 1 >= EXACT_DIGITS || (after<end && * after> '"'))
        return ph_parse_any_number(at, end, value);
    double magnitude = (double)(int64_t)digits / ph_powers_of_ten[places];
    uint64_t bits = ph_u64_at((const uint8_t *)&magnitude) | is_negative << 63;
    memcpy(value, &bits, sizeof bits);
    return after;
}

/* Likewise a whole number, of up to 18 digits. */
static inline __attribute__((always_inline)) const uint8_t *ph_parse_integer(const uint8_t *at, const uint8_t *end,
                                                                             int64_t *value) {
    bool negative = false;
    if (__builtin_expect(at < end && *at < '0', 0) && (*at == '-' || *at == '+'))
        negative = *at++ == '-';
    uint64_t sum = 0;
    const uint8_t *after = ph_add_digits(at, end, &sum);
    if (after == at || after - at > 18)
        return NULL;
    *value = negative ? -(int64_t)sum : (int64_t)sum;
    return after;
}
