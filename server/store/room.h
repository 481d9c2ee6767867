/* On a full disk, what can be made again gives way to what can't. */
#pragma once

#include "core/base/pool.h"

#include <stdatomic.h>
#include <time.h>

typedef struct ph_store ph_store;

typedef struct {
    ph_task task;
    ph_store *store;
    atomic_bool looking;
    double next_look;
    struct timespec last_call; /* for room, by any daemon */
    _Atomic double waited_in_vain_at;
} ph_room_watch;

/* Call it after a failure with its cause in errno, which is kept, and try again while it gives true. `*tries` starts at
 * 0. It may block for about a second. */
bool ph_make_room(ph_store *store, uint64_t bytes, int *tries);

/* Lets go of removed files when another daemon has called for room. Call it often; it doesn't block. */
void ph_watch_for_room(ph_store *store);
