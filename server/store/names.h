/* Going through all the names in a catalog. */
#pragma once

#include "server/store/catalog.h"

#include <pthread.h>

typedef struct ph_known_upload ph_known_upload;

/* The names of the uploads that the last listing saw, which saves the next from opening each file. */
typedef struct {
    pthread_mutex_t lock;
    ph_known_upload *uploads; /* by key */
    size_t count;
} ph_upload_names;

#define PH_NO_UPLOAD_NAMES ((ph_upload_names){.lock = PTHREAD_MUTEX_INITIALIZER})
void ph_upload_names_release(ph_upload_names *known);

typedef struct {
    void (*visit)(void *context, const char *name);
    void *context;
} ph_name_visitor;

/* In no order. A name that two sources have comes twice. */
bool ph_visit_names(const ph_catalog *catalog, ph_upload_names *known, const ph_name_visitor *visitor, ph_error *error);
