/* The number printer, judged by the C library. */
#include "core/base/number_text.h"

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const char *printed(double value, char text[PH_NUMBER_TEXT_BYTES]) {
    *ph_print_double(text, value) = '\0';
    return text;
}

static int significant_digits(const char *text) {
    int count = 0, zeros = 0;
    for (text += strspn(text, "-0."); *text && *text != 'e'; text++) {
        zeros += *text == '0';
        if (*text > '0') {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

static void check(double value) {
    char text[PH_NUMBER_TEXT_BYTES], shorter[48];
    assert_true(strtod(printed(value, text), NULL) == value);
    int count = significant_digits(text);
    snprintf(shorter, sizeof shorter, "%.*e", PH_MAX(count - 2, 0), value);
    assert_true(count <= 1 || strtod(shorter, NULL) != value);
}

static void reads_back_and_no_shorter_text_does(void **state) {
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    for (int i = 0; i < 100000; i++) {
        double fraction = erand48(seed) + erand48(seed) * 0x1p-48;
        check(ldexp(fraction, i % 220 - 150));
        check((float)-fraction);
        check(i / 1000.0);
    }
    for (int exponent = -1074; exponent < 1024; exponent++) {
        check(ldexp(1, exponent));
        check(nextafter(ldexp(1, exponent), 0));
        check(nextafter(ldexp(1, exponent), INFINITY));
    }
}

static void is_laid_out_as_in_javascript(void **state) {
    (void)state;
    const struct {
        double value;
        const char *text;
    } cases[] = {{-0.0, "0"},
                 {100, "100"},
                 {-1.5, "-1.5"},
                 {0.1 + 0.2, "0.30000000000000004"},
                 {1e-6, "0.000001"},
                 {1.5e-7, "1.5e-7"},
                 {1e20, "100000000000000000000"},
                 {1e21, "1e+21"},
                 {5e-324, "5e-324"},
                 {-DBL_MAX, "-1.7976931348623157e+308"},
                 {NAN, "null"},
                 {INFINITY, "null"}};
    char text[PH_NUMBER_TEXT_BYTES];
    for (size_t i = 0; i < PH_COUNT(cases); i++)
        assert_string_equal(printed(cases[i].value, text), cases[i].text);
    *ph_print_integer(text, UINT64_MAX) = '\0';
    assert_string_equal(text, "18446744073709551615");
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(reads_back_and_no_shorter_text_does),
                                       cmocka_unit_test(is_laid_out_as_in_javascript)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
