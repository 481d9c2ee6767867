/* The one pool of threads. Under load each runs tasks of its own; an idle one helps with another's parallel loops. */
#pragma once

#include "core/base/arena.h"
#include "core/base/error.h"

typedef struct ph_pool ph_pool;

/* The thread that a task or an iteration runs on, with the memory that it keeps from frame to frame. */
typedef struct ph_worker ph_worker;

/* Quick tasks go first, and also run in the pauses of long ones, so that a thumbnail never waits for a poster. */
typedef enum { PH_LANE_QUICK, PH_LANE_LONG } ph_lane;

/* Embed it in the job's own struct. The pool doesn't touch it once `run` has begun, so `run` may free or resubmit it.
 */
typedef struct ph_task {
    void (*run)(struct ph_task *task, ph_worker *worker);
    struct ph_task *next;
} ph_task;

ph_pool *ph_pool_create(int threads, ph_error *error);
/* Runs all that was submitted first. */
void ph_pool_destroy(ph_pool *pool);
/* From any thread. It never blocks or fails; the caller bounds the queue. */
void ph_pool_submit(ph_pool *pool, ph_task *task, ph_lane lane);
/* How many threads are at work now. */
int ph_pool_busy(ph_pool *pool);

/* A worker for the calling thread. Its parallel loops run on up to so many threads, that one included. The others start
 * with the first loop that has work for them, so they inherit any confinement that came before it. */
ph_worker *ph_worker_create(int threads);
void ph_worker_destroy(ph_worker *worker);
/* How many threads its loops may run on, for a library that can only start its own. */
int ph_worker_threads(const ph_worker *worker);

/* What is taken from it lasts until the task, or the iteration, that took it ends. */
ph_arena *ph_worker_arena(ph_worker *worker);

typedef void ph_parallel_body(void *context, size_t index, ph_worker *worker);

/* Runs iterations 0 to count − 1, here and on idle threads, and returns when all have ended. The first always runs
 * here. Loops may nest. */
void ph_parallel_for(ph_worker *worker, size_t count, ph_parallel_body *body, void *context);

/* Lets waiting quick tasks run. Long work outside a parallel loop calls it every millisecond, holding no lock. */
void ph_worker_pause(ph_worker *worker);
