/* The pool's promises. Threads meet at semaphores, so no test rests on timing; a broken promise hangs until the alarm.
 */
#include "core/base/pool.h"

#include <semaphore.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

enum { TASKS = 200, OUTER_ITERATIONS = 7, INNER_ITERATIONS = 13, SCRATCH_BYTES = 3000, PATIENCE_SECONDS = 120 };

static ph_pool *start_pool(int threads) {
    ph_error error;
    ph_pool *pool = ph_pool_create(threads, &error);
    assert_non_null(pool);
    return pool;
}

/* The counts are plain, so that ThreadSanitizer judges the pool's own ordering. */
typedef struct {
    ph_task task;
    int runs[OUTER_ITERATIONS][INNER_ITERATIONS];
    int total_on_return;
} nested_job;

static void count_run(void *context, size_t index, ph_worker *worker) {
    memset(PH_NEW(ph_worker_arena(worker), char, SCRATCH_BYTES), 0xFF, SCRATCH_BYTES);
    ((int *)context)[index]++;
}

/* Its own scratch must outlast the iterations, and whatever quick tasks run in the pauses between them. */
static void share_again(void *context, size_t index, ph_worker *worker) {
    int *counts = PH_NEW_ZEROED(ph_worker_arena(worker), int, INNER_ITERATIONS);
    ph_parallel_for(worker, INNER_ITERATIONS, count_run, counts);
    for (size_t i = 0; i < INNER_ITERATIONS; i++)
        ((nested_job *)context)->runs[index][i] += counts[i];
}

static void run_nested(ph_task *task, ph_worker *worker) {
    nested_job *job = (nested_job *)task;
    ph_parallel_for(worker, OUTER_ITERATIONS, share_again, job);
    for (size_t outer = 0; outer < OUTER_ITERATIONS; outer++)
        for (size_t inner = 0; inner < INNER_ITERATIONS; inner++)
            job->total_on_return += job->runs[outer][inner] == 1;
}

static void every_iteration_of_every_task_runs_once(void **state) {
    (void)state;
    for (int threads = 1; threads <= 8; threads *= 2) {
        nested_job jobs[TASKS];
        ph_pool *pool = start_pool(threads);
        for (size_t i = 0; i < TASKS; i++) {
            jobs[i] = (nested_job){.task.run = run_nested};
            ph_pool_submit(pool, &jobs[i].task, i % 3 ? PH_LANE_QUICK : PH_LANE_LONG);
        }
        ph_pool_destroy(pool);
        for (size_t i = 0; i < TASKS; i++)
            assert_int_equal(jobs[i].total_on_return, OUTER_ITERATIONS * INNER_ITERATIONS);
    }
}

static void a_worker_with_no_pool_does_every_iteration(void **state) {
    (void)state;
    ph_worker *worker = ph_worker_create(1);
    nested_job job = {0};
    run_nested(&job.task, worker);
    ph_worker_destroy(worker);
    assert_int_equal(job.total_on_return, OUTER_ITERATIONS * INNER_ITERATIONS);
}

typedef struct {
    ph_task task;
    sem_t arrived[2], ended;
    ph_worker *workers[2];
} meeting;

static void meet_the_other_iteration(void *context, size_t index, ph_worker *worker) {
    meeting *self = context;
    self->workers[index] = worker;
    sem_post(&self->arrived[index]);
    sem_wait(&self->arrived[1 - index]);
}

static void hold_meeting(ph_task *task, ph_worker *worker) {
    ph_parallel_for(worker, 2, meet_the_other_iteration, task);
    sem_post(&((meeting *)task)->ended);
}

static void an_idle_thread_helps(void **state) {
    (void)state;
    ph_pool *pool = start_pool(2);
    meeting job = {.task.run = hold_meeting};
    sem_init(&job.arrived[0], 0, 0);
    sem_init(&job.arrived[1], 0, 0);
    sem_init(&job.ended, 0, 0);
    for (int round = 0; round < TASKS; round++) {
        ph_pool_submit(pool, &job.task, PH_LANE_LONG);
        sem_wait(&job.ended);
        assert_ptr_not_equal(job.workers[0], job.workers[1]);
    }
    ph_pool_destroy(pool);
}

typedef struct {
    ph_task task;
    bool ran;
} flag_task;

static void raise_flag(ph_task *task, ph_worker *worker) {
    (void)worker;
    ((flag_task *)task)->ran = true;
}

typedef struct {
    ph_task task;
    ph_pool *pool;
    flag_task quick, slow;
    bool quick_ran_in_pause, slow_ran_in_pause;
} pausing_job;

static void submit_and_pause(ph_task *task, ph_worker *worker) {
    pausing_job *job = (pausing_job *)task;
    ph_pool_submit(job->pool, &job->slow.task, PH_LANE_LONG);
    ph_pool_submit(job->pool, &job->quick.task, PH_LANE_QUICK);
    ph_worker_pause(worker);
    job->quick_ran_in_pause = job->quick.ran;
    job->slow_ran_in_pause = job->slow.ran;
}

static void only_quick_tasks_run_in_the_pauses_of_only_long_ones(void **state) {
    (void)state;
    for (ph_lane lane = PH_LANE_QUICK; lane <= PH_LANE_LONG; lane++) {
        pausing_job job = {
            {.run = submit_and_pause}, start_pool(1), .quick.task.run = raise_flag, .slow.task.run = raise_flag};
        ph_pool_submit(job.pool, &job.task, lane);
        ph_pool_destroy(job.pool);
        assert_int_equal(job.quick_ran_in_pause, lane == PH_LANE_LONG);
        assert_false(job.slow_ran_in_pause);
        assert_true(job.quick.ran && job.slow.ran);
    }
}

int main(void) {
    alarm(PATIENCE_SECONDS);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_iteration_of_every_task_runs_once),
        cmocka_unit_test(a_worker_with_no_pool_does_every_iteration),
        cmocka_unit_test(an_idle_thread_helps),
        cmocka_unit_test(only_quick_tasks_run_in_the_pauses_of_only_long_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
