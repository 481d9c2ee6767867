/* One page of the models' names. */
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
    const char *after, *search; /* may be empty */
    size_t limit;
} ph_page;

/* What GET /v1/models answers, in the order of the names' bytes. */
bool ph_list_models(const ph_catalog *catalog, ph_upload_names *known, const ph_page *page, ph_buffer *out,
                    ph_error *error);
