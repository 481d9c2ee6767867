/* The digits are chosen as in Raffaello Giulietti's "The Schubfach way to render doubles". Between about 1e-39 and 4e15
 * the power of five fits in 128 bits, so the arithmetic is exact and needs no large table. The C library does the rest.
 */
#include "core/base/number_text.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned __int128 wide;

/* digits × 10^exponent */
typedef struct {
    uint64_t digits;
    int exponent;
} decimal;

enum { LEAST_EXACT_EXPONENT = -180, MOST_DIGITS = 20 };

static wide power_of_five(int exponent) {
    static const uint32_t small[] = {1, 5, 25, 125, 625, 3125, 15625, 78125};
    wide power = small[exponent % 8];
    for (int i = 0; i < exponent / 8; i++)
        power *= 390625;
    return power;
}

/* value × factor / 2^shift, made odd if it is inexact, which keeps comparisons with even numbers right. */
static uint64_t scale_to_odd(uint64_t value, wide factor, int shift) {
    wide low = (wide)value * (uint64_t)factor, high = (wide)value * (uint64_t)(factor >> 64) + (low >> 64);
    uint64_t tail = (uint64_t)low;
    if (shift >= 64)
        return (uint64_t)(high >> (shift - 64)) | (tail || (high & (((wide)1 << (shift - 64)) - 1)));
    return (uint64_t)((high << 64 | tail) >> shift) | ((tail & (((uint64_t)1 << shift) - 1)) != 0);
}

/* Of significand × 2^exponent, with the exponent below 0. */
static decimal shortest_exactly(uint64_t significand, int exponent) {
    bool closer_below = significand == (uint64_t)1 << 52;
    int tens = (exponent * 1262611 - (closer_below ? 524031 : 0)) >> 22; /* floor(log10(the gap between neighbours)) */
    wide factor = power_of_five(-tens);
    int shift = tens - exponent;
    uint64_t odd = significand & 1, quarters = scale_to_odd(4 * significand, factor, shift);
    uint64_t lower = scale_to_odd(4 * significand - 2 + closer_below, factor, shift) + odd;
    uint64_t upper = scale_to_odd(4 * significand + 2, factor, shift) - odd;

    uint64_t coarse = quarters / 40, fine = quarters / 4;
    bool down = lower <= 40 * coarse, up = 40 * coarse + 40 <= upper;
    if (down != up)
        return (decimal){coarse + up, tens + 1};
    down = lower <= 4 * fine;
    up = 4 * fine + 4 <= upper;
    if (down == up)
        up = quarters > 4 * fine + 2 || (quarters == 4 * fine + 2 && fine % 2);
    return (decimal){fine + up, tens};
}

static bool reads_back(decimal number, double value) {
    char text[48];
    snprintf(text, sizeof text, "%llue%d", (unsigned long long)number.digits, number.exponent);
    return strtod(text, NULL) == value;
}

static decimal shortest_by_trial(double value) {
    for (int count = isnormal(value) ? 15 : 1;; count++) {
        char text[48];
        snprintf(text, sizeof text, "%.*e", count - 1, value);
        decimal number = {0};
        const char *at = text;
        for (; *at != 'e'; at++)
            if (*at >= '0' && *at <= '9')
                number.digits = number.digits * 10 + (uint64_t)(*at - '0');
        number.exponent = (int)strtol(at + 1, NULL, 10) - count + 1;
        if (count == 17 || reads_back(number, value))
            return number;
        number.digits++; /* above a power of two the gap is wider, so the farther neighbour may do */
        if (reads_back(number, value))
            return number;
    }
}

static decimal shortest(double value) {
    uint64_t bits, hidden = (uint64_t)1 << 52;
    memcpy(&bits, &value, sizeof bits);
    int exponent = (int)(bits >> 52) - 1075;
    decimal number = exponent < 0 && exponent >= LEAST_EXACT_EXPONENT
                         ? shortest_exactly(bits % hidden + hidden, exponent)
                         : shortest_by_trial(value);
    for (; number.digits % 10000 == 0; number.digits /= 10000)
        number.exponent += 4;
    for (; number.digits % 10 == 0; number.digits /= 10)
        number.exponent++;
    return number;
}

static char *put(char *out, const char *from, int count) {
    return mempcpy(out, from, (size_t)count);
}

static char *put_zeros(char *out, int count) {
    return (char *)memset(out, '0', (size_t)count) + count;
}

/* Returns the first digit. */
static char *digits_before(char *end, uint64_t value) {
    for (; value >= 100; value /= 100) {
        unsigned pair = value % 100;
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    *--end = (char)('0' + value % 10);
    if (value >= 10)
        *--end = (char)('0' + value / 10);
    return end;
}

char *ph_print_integer(char *out, uint64_t value) {
    char room[MOST_DIGITS], *end = room + sizeof room, *digits = digits_before(end, value);
    return put(out, digits, (int)(end - digits));
}

char *ph_print_double(char *out, double value) {
    if (!isfinite(value))
        return put(out, "null", 4);
    if (value == 0)
        return put_zeros(out, 1);
    if (value < 0)
        *out++ = '-';
    decimal number = shortest(fabs(value));
    char room[MOST_DIGITS], *end = room + sizeof room, *digits = digits_before(end, number.digits);
    int count = (int)(end - digits), point = count + number.exponent;
    if (point > 21 || point < -5) {
        *out++ = digits[0];
        if (count > 1)
            out = put(put(out, ".", 1), digits + 1, count - 1);
        return ph_print_integer(put(out, point > 0 ? "e+" : "e-", 2), (uint64_t)abs(point - 1));
    }
    if (point <= 0)
        return put(put_zeros(put(out, "0.", 2), -point), digits, count);
    if (point >= count)
        return put_zeros(put(out, digits, count), point - count);
    return put(put(put(out, digits, point), ".", 1), digits + point, count - point);
}

void ph_json_number(ph_buffer *out, double value) {
    char *room = (char *)ph_buffer_reserve(out, PH_NUMBER_TEXT_BYTES);
    if (room)
        out->size += (size_t)(ph_print_double(room, value) - room);
}

void ph_json_numbers(ph_buffer *out, const double *values, size_t count) {
    ph_buffer_text(out, "[");
    for (size_t i = 0; i < count; i++) {
        ph_buffer_text(out, i ? "," : "");
        ph_json_number(out, values[i]);
    }
    ph_buffer_text(out, "]");
}

void ph_json_box(ph_buffer *out, ph_box box) {
    ph_buffer_text(out, "{\"min\":");
    ph_json_numbers(out, (const double[]){box.min.x, box.min.y, box.min.z}, 3);
    ph_buffer_text(out, ",\"max\":");
    ph_json_numbers(out, (const double[]){box.max.x, box.max.y, box.max.z}, 3);
    ph_buffer_text(out, "}");
}
