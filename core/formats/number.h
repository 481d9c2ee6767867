/* Numbers in text, as programs of every age and locale spell them. */
#pragma once

#include "core/base/common.h"

/* Reads the number at `at`, correctly rounded, and returns where it ends, or NULL if there is none. Beyond C's
 * spellings it takes a decimal comma, Fortran's 1D3, a typographic minus, and Windows' 1.#QNAN and -nan(ind). */
const uint8_t *ph_parse_number(const uint8_t *at, const uint8_t *end, double *value);

/* Likewise a whole number, of up to 18 digits. */
static inline const uint8_t *ph_parse_integer(const uint8_t *at, const uint8_t *end, int64_t *value) {
    bool negative = at < end && *at == '-';
    at += at < end && (*at == '-' || *at == '+');
    const uint8_t *first = at;
    uint64_t sum = 0;
    for (; at < end && (unsigned)(*at - '0') < 10; at++)
        sum = sum * 10 + (*at - '0');
    if (at == first || at - first > 18)
        return NULL;
    *value = negative ? -(int64_t)sum : (int64_t)sum;
    return at;
}
