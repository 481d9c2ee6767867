/* A rig comes from the process that read a stranger's file. Whatever its check lets through must be safe to pose. */
#include "core/formats/load.h"
#include "core/model/assemble.h"
#include "tests/fuzz/inputs.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <string.h>

/* Of each array. Later items are like the first ones. */
enum { MOST_WORDS = 48, MOST_ARRAYS = 32 };

/* Returns whether it was refused. Each pose is at a new time, so that none is recalled. */
static bool try_word(const ph_model *model, uint32_t *word, uint32_t value, double seconds, ph_worker *worker) {
    uint32_t kept = *word;
    *word = value;
    bool is_sound = ph_model_is_sound(model, NULL);
    ph_error error;
    ph_model *posed = is_sound ? ph_model_in_state(model, (ph_model_state){0, 0, seconds}, worker, &error) : NULL;
    assert_true(!posed || ph_model_is_sound(posed, NULL));
    ph_model_release(posed);
    *word = kept;
    return !is_sound;
}

static void damage_rig(const trial_input *input) {
    if (!strstr(input->path, "/rig/"))
        return;
    ph_worker *worker = ph_worker_create(1);
    ph_error error;
    ph_model *model = ph_load(
        &(ph_source){.bytes = input->bytes, .folder = -1, .limits = ph_default_limits(), .worker = worker}, &error);
    assert_non_null(model);
    ph_bytes arrays[MOST_ARRAYS] = {
        {(const uint8_t *)model->triangles.items, model->triangles.count * sizeof(uint32_t)},
        {(const uint8_t *)model->segments.items, model->segments.count * sizeof(ph_stored_segment)}};
    ph_block_list(ph_rig_layout, &model->rig, arrays + 2);
    size_t tried = 0, refused = 0;
    for (size_t i = 0; i < MOST_ARRAYS; i++)
        for (size_t at = 0; at < PH_MIN(arrays[i].size / sizeof(uint32_t), MOST_WORDS); at++) {
            uint32_t *word = (uint32_t *)arrays[i].data + at;
            const uint32_t values[] = {0, *word + 1, 0x7F000000, UINT32_MAX};
            for (size_t k = 0; k < PH_COUNT(values); k++)
                refused += try_word(model, word, values[k], 0.3 + 1e-4 * (double)tried++, worker);
        }
    assert_in_range(refused, 50, tried - 50);
    ph_model_release(model);
    ph_worker_destroy(worker);
}

static void test_a_damaged_rig_is_refused_or_harmless(void **state) {
    (void)state;
    assert_true(each_seed(damage_rig) > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_a_damaged_rig_is_refused_or_harmless)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
