#include "core/base/pool.h"

#include "core/base/allowance.h"
#include "core/base/deadline.h"

#include <math.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

/* Enough for the buffers of a 2048² frame. A worker gives back the rest, so that an idle daemon stays small. */
enum { KEPT_BYTES = 48 << 20 };

/* But one worker at a time keeps all that it has for this long after a long task, as large frames often come in runs.
 */
static const double HOARD_SECONDS = 0.25;

/* After a pause, long work has the thread for this share of the pause's length, so quick tasks can't starve it. */
static const double LONG_WORK_SHARE = 0.25;

/* One call of ph_parallel_for, on its caller's stack. */
typedef struct parallel_loop {
    ph_parallel_body *body;
    void *context;
    size_t count;
    atomic_size_t next_index;
    int helpers;
    ph_lane lane;
    ph_allowance *allowance;
    struct parallel_loop *next;
} parallel_loop;

typedef struct {
    ph_task *first, *last;
} task_queue;

struct ph_worker {
    ph_pool *pool;
    ph_arena arena;
    ph_lane lane;       /* of the work that it is doing */
    double hoard_until; /* 0 unless it is the one that keeps more than KEPT_BYTES */
    int own_helpers;    /* of a worker that is no pool's thread: how many `pool` has, or will have once it is made */
    double next_pause;  /* no pause before this time */
};

typedef struct {
    pthread_t id;
    ph_worker worker;
} pool_thread;

struct ph_pool {
    pthread_mutex_t lock;
    pthread_cond_t work_came, helper_left;
    task_queue queues[2];
    atomic_int waiting[2]; /* the queues' lengths, for a glance without the lock */
    atomic_int idle;
    atomic_bool hoarding;
    parallel_loop *loops;
    bool stopping;
    int thread_count;
    pool_thread threads[];
};

static ph_task *take_task(ph_pool *pool, ph_lane lane) {
    ph_task *task = pool->queues[lane].first;
    if (task) {
        pool->queues[lane].first = task->next;
        pool->waiting[lane]--;
    }
    return task;
}

static void run_task(ph_worker *worker, ph_task *task, ph_lane lane) {
    ph_lane outer_lane = worker->lane;
    ph_arena checkpoint = worker->arena;
    ph_allowance *outer_allowance = ph_allowance_swap(NULL);
    worker->lane = lane;
    task->run(task, worker);
    worker->lane = outer_lane;
    ph_arena_rewind(&worker->arena, checkpoint);
    ph_allowance_swap(outer_allowance);
}

void ph_worker_pause(ph_worker *worker) {
    ph_pool *pool = worker->pool;
    if (!pool || worker->lane == PH_LANE_QUICK || !pool->waiting[PH_LANE_QUICK] || pool->idle)
        return;
    double start = ph_now();
    if (start < worker->next_pause)
        return;
    for (int turns = pool->waiting[PH_LANE_QUICK]; turns > 0; turns--) {
        pthread_mutex_lock(&pool->lock);
        ph_task *task = take_task(pool, PH_LANE_QUICK);
        pthread_mutex_unlock(&pool->lock);
        if (task)
            run_task(worker, task, PH_LANE_QUICK);
    }
    double end = ph_now();
    worker->next_pause = end + (end - start) * LONG_WORK_SHARE;
}

static bool run_iteration(ph_worker *worker, parallel_loop *work, size_t index) {
    if (index >= work->count)
        return false;
    ph_arena checkpoint = worker->arena;
    work->body(work->context, index, worker);
    ph_arena_rewind(&worker->arena, checkpoint);
    return true;
}

static void publish(ph_pool *pool, parallel_loop *work) {
    pthread_mutex_lock(&pool->lock);
    work->next = pool->loops;
    pool->loops = work;
    size_t wanted = PH_MIN(work->count - 1, (size_t)pool->idle);
    pthread_mutex_unlock(&pool->lock);
    while (wanted--)
        pthread_cond_signal(&pool->work_came);
}

static void withdraw(ph_pool *pool, parallel_loop *work) {
    pthread_mutex_lock(&pool->lock);
    parallel_loop **link = &pool->loops;
    while (*link != work)
        link = &(*link)->next;
    *link = work->next;
    while (work->helpers)
        pthread_cond_wait(&pool->helper_left, &pool->lock);
    pthread_mutex_unlock(&pool->lock);
}

/* Without them the work only takes longer. */
static void start_own_helpers(ph_worker *worker) {
    ph_error ignored;
    worker->pool = ph_pool_create(worker->own_helpers, &ignored);
    worker->own_helpers = worker->pool ? worker->own_helpers : 0;
}

void ph_parallel_for(ph_worker *worker, size_t count, ph_parallel_body *body, void *context) {
    parallel_loop work = {.body = body,
                          .context = context,
                          .count = count,
                          .next_index = 1,
                          .lane = worker->lane,
                          .allowance = ph_allowance_current()};
    if (count > 1 && worker->own_helpers && !worker->pool)
        start_own_helpers(worker);
    ph_pool *pool = worker->pool;
    bool shared = pool && (pool->thread_count > 1 || worker->own_helpers) && count > 1;
    if (shared)
        publish(pool, &work);
    for (size_t index = 0; run_iteration(worker, &work, index); index = work.next_index++)
        ph_worker_pause(worker);
    if (shared)
        withdraw(pool, &work);
}

/* Called and returns with the lock held. A helper leaves as soon as there is a task for it. */
static bool help(ph_worker *worker) {
    ph_pool *pool = worker->pool;
    parallel_loop *work = pool->loops;
    while (work && work->next_index >= work->count)
        work = work->next;
    if (!work)
        return false;
    work->helpers++;
    worker->lane = work->lane;
    ph_allowance_swap(work->allowance);
    pthread_mutex_unlock(&pool->lock);
    while (run_iteration(worker, work, work->next_index++) && !pool->waiting[PH_LANE_QUICK] &&
           !pool->waiting[PH_LANE_LONG])
        continue;
    ph_allowance_swap(NULL);
    pthread_mutex_lock(&pool->lock);
    if (--work->helpers == 0)
        pthread_cond_broadcast(&pool->helper_left);
    return true;
}

static void tidy_arena(ph_worker *worker, ph_lane lane) {
    ph_pool *pool = worker->pool;
    if (lane == PH_LANE_LONG && ph_arena_size(&worker->arena) > KEPT_BYTES &&
        (worker->hoard_until > 0 || !atomic_exchange(&pool->hoarding, true)))
        worker->hoard_until = ph_now() + HOARD_SECONDS;
    bool expired = worker->hoard_until > 0 && ph_now() >= worker->hoard_until;
    if (expired)
        worker->hoard_until = 0;
    ph_arena_reset(&worker->arena, worker->hoard_until > 0 ? SIZE_MAX : KEPT_BYTES);
    if (expired)
        pool->hoarding = false;
}

/* Called and returns with the lock held. */
static void rest(ph_worker *worker) {
    ph_pool *pool = worker->pool;
    double seconds, fraction = modf(worker->hoard_until, &seconds);
    struct timespec until = {(time_t)seconds, (long)(fraction * 1e9)};
    pool->idle++;
    bool hoard_ended = worker->hoard_until > 0
                           ? pthread_cond_clockwait(&pool->work_came, &pool->lock, CLOCK_MONOTONIC, &until)
                           : pthread_cond_wait(&pool->work_came, &pool->lock);
    pool->idle--;
    if (!hoard_ended)
        return;
    pthread_mutex_unlock(&pool->lock);
    tidy_arena(worker, PH_LANE_QUICK);
    pthread_mutex_lock(&pool->lock);
}

/* Called and returns with the lock held. A long task may go first, since quick ones run in its pauses. */
static bool run_waiting_task(ph_worker *worker, ph_lane *last_lane) {
    ph_pool *pool = worker->pool;
    bool long_turn = !pool->waiting[PH_LANE_QUICK] || (pool->waiting[PH_LANE_LONG] && *last_lane == PH_LANE_QUICK);
    ph_lane lane = long_turn ? PH_LANE_LONG : PH_LANE_QUICK;
    ph_task *task = take_task(pool, lane);
    if (!task)
        return false;
    *last_lane = lane;
    pthread_mutex_unlock(&pool->lock);
    run_task(worker, task, lane);
    tidy_arena(worker, lane);
    pthread_mutex_lock(&pool->lock);
    return true;
}

static void *work_until_stopped(void *argument) {
    ph_worker *worker = argument;
    ph_pool *pool = worker->pool;
    ph_lane last_lane = PH_LANE_LONG;
    pthread_mutex_lock(&pool->lock);
    for (;;) {
        if (run_waiting_task(worker, &last_lane) || help(worker))
            continue;
        if (pool->stopping)
            break;
        rest(worker);
    }
    pthread_mutex_unlock(&pool->lock);
    ph_arena_release(&worker->arena);
    return NULL;
}

ph_pool *ph_pool_create(int threads, ph_error *error) {
    ph_pool *pool = calloc(1, sizeof *pool + (size_t)threads * sizeof pool->threads[0]);
    if (!pool) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->work_came, NULL);
    pthread_cond_init(&pool->helper_left, NULL);
    for (; pool->thread_count < threads; pool->thread_count++) {
        pool_thread *thread = &pool->threads[pool->thread_count];
        thread->worker = (ph_worker){.pool = pool, .arena.roomy = true};
        int failure = pthread_create(&thread->id, NULL, work_until_stopped, &thread->worker);
        if (failure) {
            ph_error_set(error, PH_INTERNAL, NULL, "cannot start %d threads (%s); lower --workers", threads,
                         strerror(failure));
            ph_pool_destroy(pool);
            return NULL;
        }
        pthread_setname_np(thread->id, "pinhole-worker");
    }
    return pool;
}

void ph_pool_destroy(ph_pool *pool) {
    if (!pool)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_cond_broadcast(&pool->work_came);
    pthread_mutex_unlock(&pool->lock);
    for (int i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i].id, NULL);
    pthread_cond_destroy(&pool->helper_left);
    pthread_cond_destroy(&pool->work_came);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}

void ph_pool_submit(ph_pool *pool, ph_task *task, ph_lane lane) {
    task_queue *queue = &pool->queues[lane];
    task->next = NULL;
    pthread_mutex_lock(&pool->lock);
    *(queue->first ? &queue->last->next : &queue->first) = task;
    queue->last = task;
    pool->waiting[lane]++;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_signal(&pool->work_came);
}

int ph_pool_busy(ph_pool *pool) {
    return pool->thread_count - pool->idle;
}

ph_worker *ph_worker_create(int threads) {
    ph_worker *worker = malloc(sizeof *worker);
    if (worker)
        *worker = (ph_worker){.arena.roomy = true, .own_helpers = threads - 1};
    return worker;
}

void ph_worker_destroy(ph_worker *worker) {
    if (!worker)
        return;
    ph_pool_destroy(worker->pool);
    ph_arena_release(&worker->arena);
    free(worker);
}

int ph_worker_threads(const ph_worker *worker) {
    return worker->pool && !worker->own_helpers ? worker->pool->thread_count : worker->own_helpers + 1;
}

ph_arena *ph_worker_arena(ph_worker *worker) {
    return &worker->arena;
}
