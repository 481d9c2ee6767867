/* Makes each allocation of a load, and of a request's parse and answer, fail in turn. The linker sends our own calls
 * here, and those from the arenas, whose blocks would otherwise hide most of their users' checks. */
#include "core/base/arena.h"
#include "tests/fuzz/inputs.h"
#include "tests/fuzz/trial.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>

#include <cmocka.h>
#include <errno.h>

/* Allocations until the one that fails; below 0 once it has, or if none is to. A wrapper has nowhere else for it. */
static long countdown = -1;

static bool is_refused(void) {
    if (countdown < 0 || countdown-- > 0)
        return false;
    errno = ENOMEM;
    return true;
}

#define WRAP(name, parameters, arguments)                                                                              \
    void *real_##name parameters __asm__("__real_" #name);                                                             \
    void *wrap_##name parameters __asm__("__wrap_" #name);                                                             \
    void *wrap_##name parameters {                                                                                     \
        return is_refused() ? NULL : real_##name arguments;                                                            \
    }

WRAP(malloc, (size_t size), (size))
WRAP(calloc, (size_t count, size_t size), (count, size))
WRAP(realloc, (void *old, size_t size), (old, size))
WRAP(reallocarray, (void *old, size_t count, size_t size), (old, count, size))
WRAP(aligned_alloc, (size_t alignment, size_t size), (alignment, size))
WRAP(strdup, (const char *text), (text))
WRAP(ph_arena_take, (ph_arena * arena, size_t count, size_t size), (arena, count, size))
WRAP(ph_arena_take_zeroed, (ph_arena * arena, size_t count, size_t size), (arena, count, size))

static trial_result run(const trial_input *input) {
    return is_request(input) ? trial_request(input->bytes) : trial_load(input->bytes, input->name, input->folder, true);
}

/* Each failure must be reported as what it is, unless the result is just as good without that memory. */
static void starve(const trial_input *input) {
    trial_result whole = run(input);
    if (whole.error.status != PH_OK)
        fail_msg("%s: %s", input->path, whole.error.detail);
    for (long spared = 0;; spared++) {
        countdown = spared;
        trial_result result = run(input);
        bool has_failed = countdown < 0;
        countdown = -1;
        if (result.error.status != PH_NO_MEMORY && (result.error.status != PH_OK || result.digest != whole.digest))
            fail_msg("%s, with allocation %ld failing: %s", input->path, spared,
                     result.error.status == PH_OK ? "another result" : result.error.detail);
        if (!has_failed) {
            assert_true(spared > 3);
            return;
        }
    }
}

static void test_each_allocation_may_fail(void **state) {
    (void)state;
    assert_true(each_seed(starve) > 40);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(test_each_allocation_may_fail)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
