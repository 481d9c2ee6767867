#include "server/budget.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static void count(void *counter) {
    ++*(int *)counter;
}

static void large_claims_are_served_in_order(void **state) {
    (void)state;
    ph_budget budget;
    ph_budget_init(&budget, 1000);
    int woken[3] = {0};
    ph_claim claims[3];
    for (int i = 0; i < 3; i++)
        claims[i] = (ph_claim){.wake = count, .context = &woken[i]};
    assert_true(ph_budget_claim(&budget, &claims[0], 600));
    assert_false(ph_budget_claim(&budget, &claims[1], 900));
    assert_false(ph_budget_claim(&budget, &claims[2], 300)); /* it would fit, but might starve the one before */
    ph_budget_lower(&budget, &claims[0], 100);
    assert_memory_equal(woken, ((int[]){0, 1, 0}), sizeof woken);
    ph_budget_lower(&budget, &claims[1], 0);
    assert_memory_equal(woken, ((int[]){0, 1, 1}), sizeof woken);
    assert_int_equal(budget.used, 400);
}

static void small_claims_overdraw_by_a_quarter(void **state) {
    (void)state;
    ph_budget budget;
    ph_budget_init(&budget, 1000);
    ph_claim claims[4] = {0};
    assert_true(ph_budget_claim(&budget, &claims[0], 1000));
    assert_true(ph_budget_claim(&budget, &claims[1], 125));
    assert_true(ph_budget_claim(&budget, &claims[2], 125));
    assert_false(ph_budget_claim(&budget, &claims[3], 1));
    assert_null(budget.line);
}

static void a_late_claim_wakes_with_nothing(void **state) {
    (void)state;
    ph_budget budget;
    ph_budget_init(&budget, 1000);
    int woken = 0;
    ph_deadline deadline = {0};
    ph_claim first = {0}, second = {.deadline = &deadline, .wake = count, .context = &woken};
    assert_true(ph_budget_claim(&budget, &first, 1000));
    assert_false(ph_budget_claim(&budget, &second, 500));
    ph_budget_expire(&budget);
    assert_int_equal(woken, 0);
    deadline.abandoned = true;
    ph_budget_expire(&budget);
    assert_int_equal(woken, 1);
    assert_int_equal(second.held, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(large_claims_are_served_in_order),
        cmocka_unit_test(small_claims_overdraw_by_a_quarter),
        cmocka_unit_test(a_late_claim_wakes_with_nothing),
    };
    return cmocka_run_group_tests_name("budget", tests, NULL, NULL);
}
