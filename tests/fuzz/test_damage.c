/* Files cut short, and the inputs that the fuzzers have found. Under the sanitizers, a stray read ends the test. */
#include "core/formats/load.h"
#include "tests/fuzz/inputs.h"
#include "tests/fuzz/trial.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

/* A copy, so that the sanitizer guards the new end. */
static trial_result run_cut(const trial_input *input, size_t length, bool is_small) {
    uint8_t *copy = malloc(PH_MAX(length, 1));
    assert_non_null(copy);
    ph_bytes cut = {memcpy(copy, input->bytes.data, length), length};
    trial_result result =
        is_request(input) ? trial_request(cut) : trial_load(cut, input->name, input->folder, is_small);
    free(copy);
    return result;
}

static void check_status(const trial_input *input, size_t length, const trial_result *result) {
    ph_status status = result->error.status;
    if (status == PH_INTERNAL || status == PH_NO_MEMORY || (status != PH_OK && !result->error.detail[0]))
        fail_msg("%s, in %zu bytes: %s", input->path, length, result->error.detail);
}

static void cut_seed(const trial_input *input) {
    size_t step = input->bytes.size / (is_request(input) ? 8 : 300) + 1;
    for (size_t length = 0; length < input->bytes.size; length += step) {
        trial_result result = run_cut(input, length, true);
        check_status(input, length, &result);
    }
}

static void test_seeds_cut_short_are_survived(void **state) {
    (void)state;
    assert_true(each_seed(cut_seed) > 40);
}

/* OBJ alone has no counts and no end mark, so what is left of one can be a whole model. */
static void cut_sample(const trial_input *input) {
    if (!ph_is_model_name(input->name))
        return;
    size_t size = input->bytes.size, silent = 0, tried = 0;
    for (size_t length = 0; length < size; length += PH_MIN(length / 2 + 1, size / 24 + 1), tried++) {
        trial_result result = run_cut(input, length, false);
        check_status(input, length, &result);
        if (result.error.status == PH_OK)
            silent += !result.warnings && result.shapes != run_cut(input, size, false).shapes;
        /* Half a byte-order mark, or the free text of an STL's header, could be anything. */
        else if (result.error.status != PH_DAMAGED && length > 80)
            fail_msg("%s, in %zu bytes: %s", input->path, length, result.error.detail);
    }
    if (silent > (strstr(input->name, ".obj") ? tried / 2 : 0))
        fail_msg("%s: %zu of %zu cuts lost part of the model without a word", input->path, silent, tried);
}

static void test_samples_cut_short_are_refused_or_warned_of(void **state) {
    (void)state;
    const char *data = getenv("PINHOLE_TEST_DATA"), *folders[] = {"models", "odd-files"};
    if (!data || !*data)
        skip();
    for (size_t i = 0; i < PH_COUNT(folders); i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/%s", data, folders[i]);
        assert_true(each_input(path, cut_sample) > 10);
    }
}

static void replay(const trial_input *input) {
    trial_result result = run_cut(input, input->bytes.size, true);
    check_status(input, input->bytes.size, &result);
}

static void test_what_the_fuzzers_found_stays_mended(void **state) {
    (void)state;
    assert_true(each_input("tests/fuzz/found", replay) > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_seeds_cut_short_are_survived),
                                       cmocka_unit_test(test_samples_cut_short_are_refused_or_warned_of),
                                       cmocka_unit_test(test_what_the_fuzzers_found_stays_mended)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
