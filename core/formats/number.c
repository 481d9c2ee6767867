#include "core/formats/number.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* 19 digits fit 64 bits; 5^27 fits 63 bits; no double needs over 768 digits to round. */
enum { WHOLE_DIGITS = 19, DIVIDED_POWER = 27, DECIDING_DIGITS = 780 };

const double ph_powers_of_ten[PH_EXACT_POWER + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                     1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                     1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static inline bool is_digit(const uint8_t *at, const uint8_t *end) {
    return at < end && (unsigned)(*at - '0') < 10;
}

static bool opens_with(const uint8_t *at, const uint8_t *end, const char *word) {
    return (size_t)(end - at) >= strlen(word) && strncasecmp((const char *)at, word, strlen(word)) == 0;
}

static const uint8_t *parse_not_finite(const uint8_t *at, const uint8_t *end, double *value) {
    if (opens_with(at, end, "inf") || opens_with(at, end, "#inf"))
        *value = INFINITY;
    else if (opens_with(at, end, "nan") || opens_with(at, end, "#ind") || opens_with(at, end, "#qnan") ||
             opens_with(at, end, "#snan"))
        *value = NAN;
    else
        return NULL;
    while (at < end && (isalnum(*at) || (*at && strchr("#()+-", *at))))
        at++;
    return at;
}

/* digits / 10^power. The quotient has ten bits to spare, and its lowest notes a remainder, so it rounds but once. */
static double divide_exactly(uint64_t digits, int power) {
    uint64_t divisor = 1;
    for (int i = 0; i < power; i++)
        divisor *= 5;
    int digits_shift = __builtin_clzll(digits), divisor_shift = __builtin_clzll(divisor);
    unsigned __int128 dividend = (unsigned __int128)(digits << digits_shift) << 63;
    divisor <<= divisor_shift;
    uint64_t quotient = (uint64_t)(dividend / divisor);
    quotient |= (unsigned __int128)quotient * divisor != dividend;
    return ldexp((double)quotient, divisor_shift - digits_shift - 63 - power);
}

/* The digits from `at` to `end`, times 10^power. Spelled with no point, they mean the same in any locale. */
static double convert_slowly(const uint8_t *at, const uint8_t *end, int64_t power) {
    char text[DECIDING_DIGITS + 32] = "0";
    size_t length = 1;
    for (; at < end; at++) {
        if (!is_digit(at, end) || (length == 1 && *at == '0'))
            continue;
        if (length < DECIDING_DIGITS) {
            text[length++] = (char)*at;
        } else {
            power++;
            if (*at != '0')
                text[length - 1] = '1';
        }
    }
    snprintf(text + length, sizeof text - length, "e%lld", (long long)power);
    return strtod(text, NULL);
}

static inline const uint8_t *parse_magnitude(const uint8_t *at, const uint8_t *end, double *value) {
    const uint8_t *first = at;
    uint64_t digits = 0;
    at = ph_add_digits(at, end, &digits);
    int64_t count = at - first, power = 0, exponent;
    if (at < end && (*at == '.' || (*at == ',' && is_digit(at + 1, end)))) {
        const uint8_t *fraction = at + 1, *after;
        at = ph_add_digits(fraction, end, &digits);
        if (at == fraction && (after = parse_not_finite(at, end, value)))
            return after;
        power = fraction - at;
        count -= power;
    }
    if (!count)
        return parse_not_finite(first, end, value);
    const uint8_t *last = at, *after;
    if (at < end && ((*at | 0x20) == 'e' || (*at | 0x20) == 'd') &&
        (after = ph_parse_integer(at + 1, end, &exponent))) {
        power += exponent;
        at = after;
    }
    if (count <= WHOLE_DIGITS && digits <= (uint64_t)1 << 53 && llabs(power) <= PH_EXACT_POWER)
        *value = power < 0 ? (double)digits / ph_powers_of_ten[-power] : (double)digits * ph_powers_of_ten[power];
    else if (count <= WHOLE_DIGITS && digits && power <= 0 && power >= -DIVIDED_POWER)
        *value = divide_exactly(digits, (int)-power);
    else
        *value = convert_slowly(first, last, power);
    return at;
}

const uint8_t *ph_parse_any_number(const uint8_t *at, const uint8_t *end, double *value) {
    if (at == end)
        return NULL;
    bool negative = *at == '-';
    if (*at == 0xE2 && opens_with(at, end, "−")) {
        negative = true;
        at += strlen("−");
    } else {
        at += negative || *at == '+';
    }
    at = parse_magnitude(at, end, value);
    if (at && negative)
        *value = -*value;
    return at;
}
