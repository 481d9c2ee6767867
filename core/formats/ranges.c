#include "core/formats/ranges.h"

#include <pthread.h>
#include <stdatomic.h>

/* A long range, with what is parsed from it, still fits a core's cache. */
enum { SHORTEST_RANGE = 48, LONGEST_RANGE = 256 << 10, FEWEST_RANGES = 8, PASSED_AT_ONCE = 2 << 20 };

/* Any other state of a slot is the number, from 1, of the range that waits in it to be committed. */
#define FREE 0
#define IN_WORK SIZE_MAX

typedef struct {
    const ph_range_stages *stages;
    const ph_worker *caller;
    pthread_mutex_t cutting;
    size_t cut_count, committed_count;
    atomic_size_t slots[PH_RANGE_SLOTS];
    atomic_bool has_ended, has_stopped;
} range_queue;

size_t ph_range_size(uint64_t file_size) {
    return PH_CLAMP(file_size / FEWEST_RANGES, SHORTEST_RANGE, LONGEST_RANGE);
}

/* The lowest, so that few slots are ever touched; or PH_RANGE_SLOTS. */
static size_t find_slot(const range_queue *queue, size_t state) {
    size_t slot = 0;
    while (slot < PH_RANGE_SLOTS && queue->slots[slot] != state)
        slot++;
    return slot;
}

static void commit_waiting(range_queue *queue) {
    while (!queue->has_stopped) {
        size_t slot = find_slot(queue, queue->committed_count + 1);
        if (slot == PH_RANGE_SLOTS)
            return;
        queue->has_stopped = !queue->stages->commit(queue->stages->context, slot);
        queue->committed_count++;
        queue->slots[slot] = FREE;
    }
}

/* The range's number, or 0 if there is no range or no slot for it. */
static size_t cut_next(range_queue *queue, size_t *slot) {
    size_t number = 0;
    pthread_mutex_lock(&queue->cutting);
    *slot = find_slot(queue, FREE);
    if (*slot < PH_RANGE_SLOTS && !queue->has_ended && !queue->has_stopped) {
        queue->slots[*slot] = IN_WORK;
        queue->has_ended = !queue->stages->cut(queue->stages->context, *slot);
        number = queue->has_ended ? 0 : ++queue->cut_count;
    }
    pthread_mutex_unlock(&queue->cutting);
    return number;
}

/* Nobody waits for a slot: with none free the loop runs out, and the caller starts another. */
static void read_range(void *context, size_t index, ph_worker *worker) {
    (void)index;
    range_queue *queue = context;
    size_t slot, number = cut_next(queue, &slot);
    if (number) {
        queue->stages->parse(queue->stages->context, slot);
        queue->slots[slot] = number;
    }
    if (worker == queue->caller)
        commit_waiting(queue);
}

bool ph_read_ranges(ph_import *import, uint64_t size, const ph_range_stages *stages) {
    enum { LONGEST_LOOP = 1024 };
    range_queue queue = {.stages = stages, .caller = import->source->worker, .cutting = PTHREAD_MUTEX_INITIALIZER};
    while (!queue.has_ended && !queue.has_stopped) {
        ph_parallel_for(import->source->worker, size > LONGEST_RANGE ? LONGEST_LOOP : 1, read_range, &queue);
        commit_waiting(&queue);
    }
    pthread_mutex_destroy(&queue.cutting);
    return !queue.has_stopped;
}

void ph_pass_pages(const ph_import *import, const uint8_t **passed, const uint8_t *at) {
    if (at - *passed < PASSED_AT_ONCE)
        return;
    ph_import_passed(import, ((ph_bytes){*passed, (size_t)(at - *passed)}));
    *passed = at;
}
