#include "server/store/resident.h"

#include <search.h>
#include <stdlib.h>

/* Each model is a mapping, of which Linux allows a process 65,530 by default. */
enum { MOST_ENTRIES = 30000 };

/* So long is an unchanged file's failure believed: a gallery shouldn't parse it anew, but it may have been bad luck. */
static const double FAILURE_SECONDS = 60;

static int compare_names(const void *a, const void *b) {
    const ph_resident *first = a, *second = b;
    int by_kind = (int)first->location.kind - (int)second->location.kind;
    return by_kind ? by_kind : strcmp(first->name, second->name);
}

static ph_resident *look_up(ph_residents *table, ph_resource_kind kind, const char *name) {
    ph_resident key;
    key.location.kind = kind;
    key.name = name;
    ph_resident **node = tfind(&key, &table->by_name, compare_names);
    return node ? *node : NULL;
}

static void release(ph_resident *entry) {
    if (--entry->references)
        return;
    ph_resource_release(entry->resource);
    ph_buffer_release(&entry->dependencies);
    free(entry);
}

/* A model grows as it gains supplements, so it is weighed again whenever it is found. */
static void weigh(ph_residents *table, ph_resident *entry) {
    table->bytes -= entry->bytes;
    table->bytes += entry->bytes = sizeof *entry + entry->dependencies.size + ph_resource_size(entry->resource);
}

static void enter_order(ph_residents *table, ph_resident *entry) {
    entry->newer = NULL;
    entry->older = table->newest;
    *(table->newest ? &table->newest->newer : &table->oldest) = entry;
    table->newest = entry;
}

static void leave_order(ph_residents *table, const ph_resident *entry) {
    *(entry->newer ? &entry->newer->older : &table->newest) = entry->older;
    *(entry->older ? &entry->older->newer : &table->oldest) = entry->newer;
}

/* Takes it out of the table. The caller releases the table's reference. */
static ph_resident *unlist(ph_residents *table, ph_resident *entry) {
    tdelete(entry, &table->by_name, compare_names);
    entry->listed = false;
    if (entry->settled) {
        leave_order(table, entry);
        table->bytes -= entry->bytes;
        table->count--;
    }
    return entry;
}

static void forget(ph_residents *table, ph_resource_kind kind, const char *name) {
    ph_resident *entry = look_up(table, kind, name);
    if (entry)
        release(unlist(table, entry));
}

/* In place of any other of that name. It has the table's reference and the caller's. */
static ph_resident *list_new(ph_residents *table, const char *name, const ph_location *location) {
    forget(table, location->kind, name);
    size_t size = strlen(name) + 1;
    ph_resident *entry = malloc(sizeof *entry + size);
    if (!entry)
        return NULL;
    *entry =
        (ph_resident){.name = memcpy(entry + 1, name, size), .location = *location, .listed = true, .references = 2};
    if (location->origin == PH_FROM_FOLDER)
        entry->location.path = entry->name;
    if (tsearch(entry, &table->by_name, compare_names))
        return entry;
    free(entry);
    return NULL;
}

static void fulfil(ph_waiter *waiter, const ph_resident *entry) {
    if (ph_resource_exists(entry->resource))
        waiter->found = ph_resource_retain(entry->resource);
    else
        *waiter->error = entry->error;
}

/* A FILE that has been removed goes on being served from memory. */
static bool is_version(const ph_resident *entry, const ph_location *location) {
    bool file_gone = location->origin == PH_FROM_FILE && !location->stamp.inode;
    return entry->location.origin == location->origin && entry->location.folder == location->folder &&
           (file_gone || ph_same_stamp(&entry->location.stamp, &location->stamp));
}

/* The entry of the current version, or NULL. It lets go of the lock while it asks the file system. */
static ph_resident *find_current(ph_residents *table, const char *name, const ph_location *location) {
    for (;;) {
        ph_resident *entry = look_up(table, location->kind, name);
        if (!entry || !is_version(entry, location) ||
            (entry->settled && !ph_resource_exists(entry->resource) && ph_now() > entry->retry_at))
            return NULL;
        if (!entry->settled || !entry->dependencies.size || !location->stamp.inode)
            return entry;
        entry->references++;
        pthread_mutex_unlock(&table->lock);
        bool hold =
            ph_dependencies_hold((ph_bytes){entry->dependencies.data, entry->dependencies.size}, location->folder);
        pthread_mutex_lock(&table->lock);
        if (entry->listed) {
            entry->references--;
            return hold ? entry : NULL;
        }
        release(entry);
    }
}

/* The newest stays even if it is past the budget alone, or it would be loaded for each frame. */
static void evict(ph_residents *table) {
    while ((table->bytes > table->budget || table->count > MOST_ENTRIES) && table->oldest != table->newest) {
        release(unlist(table, table->oldest));
        table->evictions++;
    }
}

bool ph_residents_find(ph_residents *table, const char *name, const ph_location *location, ph_waiter *waiter,
                       ph_resident **to_load) {
    pthread_mutex_lock(&table->lock);
    ph_resident *entry = find_current(table, name, location);
    if (!entry)
        entry = *to_load = list_new(table, name, location);
    bool over = !entry || entry->settled;
    if (!entry) {
        (void)ph_fail_memory(waiter->error);
    } else if (entry->settled) {
        leave_order(table, entry);
        enter_order(table, entry);
        fulfil(waiter, entry);
        weigh(table, entry);
        evict(table);
    } else {
        waiter->awaited = entry;
        waiter->next = table->waiters;
        table->waiters = waiter;
    }
    pthread_mutex_unlock(&table->lock);
    return over;
}

/* Wakes those who wait for `entry`, if there is one, and those whose time is up. */
static void wake_waiters(ph_residents *table, const ph_resident *entry) {
    for (ph_waiter **link = &table->waiters, *waiter; (waiter = *link);) {
        if (entry && waiter->awaited == entry) {
            fulfil(waiter, entry);
        } else if (ph_deadline_passed(waiter->deadline)) {
            ph_error_set(waiter->error, PH_TIMEOUT, NULL,
                         "the %s was still loading when --timeout had passed; try again shortly, or raise it",
                         ph_resource_kinds[waiter->location.kind].noun);
        } else {
            link = &waiter->next;
            continue;
        }
        *link = waiter->next;
        waiter->wake(waiter->context);
    }
}

static void give_up(ph_residents *table, ph_resident *entry) {
    if (entry->listed)
        unlist(table, entry)->references--;
    release(entry);
}

static void settle(ph_residents *table, ph_resident *entry) {
    ph_status status = entry->error.status;
    bool lasting = ph_resource_exists(entry->resource) || status == PH_DAMAGED || status == PH_UNKNOWN_FORMAT ||
                   status == PH_TOO_LARGE;
    if (lasting && entry->listed) {
        entry->settled = true;
        entry->retry_at = ph_now() + FAILURE_SECONDS;
        enter_order(table, entry);
        weigh(table, entry);
        table->count++;
        evict(table);
    }
    wake_waiters(table, entry);
    if (lasting)
        release(entry);
    else
        give_up(table, entry);
}

void ph_residents_settle(ph_residents *table, ph_resident *entry) {
    pthread_mutex_lock(&table->lock);
    settle(table, entry);
    pthread_mutex_unlock(&table->lock);
}

bool ph_residents_drop_unwanted(ph_residents *table, ph_resident *entry) {
    pthread_mutex_lock(&table->lock);
    const ph_waiter *waiter = table->waiters;
    while (waiter && waiter->awaited != entry)
        waiter = waiter->next;
    if (!waiter)
        give_up(table, entry);
    pthread_mutex_unlock(&table->lock);
    return !waiter;
}

void ph_residents_add(ph_residents *table, const char *name, const ph_location *location, ph_resource resource,
                      bool off_disk) {
    pthread_mutex_lock(&table->lock);
    ph_resident *entry = list_new(table, name, location);
    if (entry) {
        entry->resource = ph_resource_retain(resource);
        entry->off_disk = off_disk;
        settle(table, entry);
    }
    pthread_mutex_unlock(&table->lock);
}

void ph_residents_forget(ph_residents *table, ph_resource_kind kind, const char *name) {
    pthread_mutex_lock(&table->lock);
    forget(table, kind, name);
    pthread_mutex_unlock(&table->lock);
}

void ph_residents_evict_if(ph_residents *table, bool (*chosen)(const ph_resident *entry, void *context),
                           void *context) {
    pthread_mutex_lock(&table->lock);
    for (ph_resident *entry = table->oldest, *newer; entry; entry = newer) {
        newer = entry->newer;
        if (chosen(entry, context)) {
            release(unlist(table, entry));
            table->evictions++;
        }
    }
    pthread_mutex_unlock(&table->lock);
}

void ph_residents_expire(ph_residents *table) {
    if (pthread_mutex_trylock(&table->lock))
        return;
    wake_waiters(table, NULL);
    pthread_mutex_unlock(&table->lock);
}

void ph_residents_init(ph_residents *table, uint64_t budget) {
    *table = (ph_residents){.lock = PTHREAD_MUTEX_INITIALIZER, .budget = budget};
}

static void release_node(void *entry) {
    release(entry);
}

void ph_residents_release(ph_residents *table) {
    tdestroy(table->by_name, release_node);
}
