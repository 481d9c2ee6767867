/* The models and environments in memory or on their way there, and who waits for them. Any thread may call. */
#pragma once

#include "core/base/deadline.h"
#include "core/base/pool.h"
#include "server/store/catalog.h"

#include <pthread.h>

/* One version of one resource. Once it is settled, what it holds never changes. */
typedef struct ph_resident {
    ph_task task; /* for whoever loads it */
    struct ph_store *store;
    const char *name;
    ph_location location;
    uint64_t bytes;       /* as it was last weighed */
    ph_resource resource; /* or else `error` */
    bool off_disk;        /* the model was prepared in memory, for want of room */
    ph_error error;
    ph_buffer dependencies;

    /* Under the table's lock. */
    bool settled, listed;
    int references;
    double retry_at;
    struct ph_resident *newer, *older;
} ph_resident;

typedef struct ph_waiter {
    ph_resource found;    /* with a reference for the waiter; or none, and then `*error` says why */
    ph_location location; /* where the name led when it was asked for */
    ph_error *error;
    const ph_deadline *deadline;
    void (*wake)(void *context); /* it must be brief, and not call the table */
    void *context;
    const ph_resident *awaited;
    struct ph_waiter *next;
} ph_waiter;

typedef struct {
    pthread_mutex_t lock;
    void *by_name; /* a tsearch tree */
    ph_resident *newest, *oldest;
    ph_waiter *waiters;
    uint64_t budget;
    atomic_uint_fast64_t bytes, count, evictions;
} ph_residents;

void ph_residents_init(ph_residents *table, uint64_t budget);
void ph_residents_release(ph_residents *table);

/* As ph_store_find. If nobody is loading that version yet, `*to_load` is a new entry, which the caller must settle. */
bool ph_residents_find(ph_residents *table, const char *name, const ph_location *location, ph_waiter *waiter,
                       ph_resident **to_load);
/* Hands the entry's model or error to those who wait, and gives the entry up. */
void ph_residents_settle(ph_residents *table, ph_resident *entry);
/* Gives the entry up, if nobody waits for it any more. */
bool ph_residents_drop_unwanted(ph_residents *table, ph_resident *entry);

/* Adds one that is already loaded, with a reference of the table's own. */
void ph_residents_add(ph_residents *table, const char *name, const ph_location *location, ph_resource resource,
                      bool off_disk);
void ph_residents_forget(ph_residents *table, ph_resource_kind kind, const char *name);
/* `chosen` sees each settled entry, under the lock. */
void ph_residents_evict_if(ph_residents *table, bool (*chosen)(const ph_resident *entry, void *context), void *context);
/* Fails the waiters whose deadlines have passed. It never waits for the lock. */
void ph_residents_expire(ph_residents *table);
