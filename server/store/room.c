/* A removed file keeps its blocks until the last daemon has unmapped it. So one that needs room removes prepared
 * models, calls on the others to let go of them, and waits a little. */
#include "server/store/room.h"

#include "server/store/store.h"

#include <errno.h>
#include <unistd.h>

enum { WAITS = 40, WAIT_MICROSECONDS = 25000 };
/* More than is needed is freed, so that a body of unknown length doesn't ask again for each piece. */
enum { SLACK_SHARE = 16, MOST_SLACK_BYTES = 256 << 20 };
static const double LOOK_SECONDS = 0.2, HOPELESS_SECONDS = 2;

/* A FILE that has been removed can't be prepared again, so it stays. */
static bool pins_removed_file(const ph_resident *entry, void *context) {
    const ph_store *store = context;
    ph_location now;
    ph_error gone;
    if (!ph_resource_exists(entry->resource) || entry->off_disk ||
        ph_cache_holds(&store->cache, entry->name, &entry->location))
        return false;
    return entry->location.origin != PH_FROM_FILE ||
           (ph_catalog_locate(&store->catalogs[PH_RESOURCE_MODEL], entry->name, &now, &gone) && now.stamp.inode);
}

static void let_go(ph_store *store) {
    ph_residents_evict_if(&store->residents, pins_removed_file, store);
}

static void shed(ph_store *store, uint64_t bytes) {
    ph_cache_shed(&store->cache, bytes);
    let_go(store);
    ph_call_for_room(&store->data);
}

/* When the disk is full of uploads, only the first to find that out is kept waiting. */
static bool wait_for_others(ph_room_watch *watch, int waits) {
    if (ph_now() < watch->waited_in_vain_at + HOPELESS_SECONDS)
        return false;
    if (waits == WAITS)
        watch->waited_in_vain_at = ph_now();
    usleep(WAIT_MICROSECONDS);
    return true;
}

bool ph_make_room(ph_store *store, uint64_t bytes, int *tries) {
    int cause = errno, before = (*tries)++;
    ph_disk_space space = ph_disk_space_of(&store->data);
    bool again = (cause == ENOSPC || cause == EDQUOT) && bytes <= space.total;
    if (again && before == 0)
        shed(store, bytes - PH_MIN(bytes, space.free) + PH_MIN(space.total / SLACK_SHARE, MOST_SLACK_BYTES));
    else if (again && before == 1)
        shed(store, UINT64_MAX);
    else if (again)
        again = wait_for_others(&store->room, before - 2);
    errno = cause;
    return again;
}

static void look(ph_task *task, ph_worker *worker) {
    (void)worker;
    ph_room_watch *watch = (ph_room_watch *)task;
    struct timespec call = ph_last_call_for_room(&watch->store->data);
    if (call.tv_sec != watch->last_call.tv_sec || call.tv_nsec != watch->last_call.tv_nsec)
        let_go(watch->store);
    watch->last_call = call;
    watch->looking = false;
}

void ph_watch_for_room(ph_store *store) {
    ph_room_watch *watch = &store->room;
    if (!store->residents.count || atomic_exchange(&watch->looking, true))
        return;
    if (ph_now() < watch->next_look) {
        watch->looking = false;
        return;
    }
    watch->next_look = ph_now() + LOOK_SECONDS;
    watch->store = store;
    watch->task.run = look;
    ph_pool_submit(store->disk_threads, &watch->task, PH_LANE_QUICK);
}
