/* A model file on its way in. Whatever takes an error may block, so it belongs on the store's threads. */
#pragma once

#include "server/store/form.h"
#include "server/store/store.h"

typedef struct {
    ph_task task;
    ph_store *store;
    ph_label label; /* one with no name is imported, but not kept */
    char boundary[PH_MOST_BOUNDARY_BYTES + 1];
    ph_temp_file temp;
} ph_upload;

/* NULL if memory runs out. */
ph_upload *ph_upload_create(ph_store *store);
/* It doesn't block. What wasn't kept is gone soon after. */
void ph_upload_release(ph_upload *upload);

/* `name` is NULL for a model that won't be kept. `expected_bytes` is 0 if unknown. */
bool ph_upload_begin(ph_upload *upload, const char *name, uint64_t expected_bytes, ph_error *error);
bool ph_upload_write(ph_upload *upload, ph_bytes bytes, ph_error *error);
/* Imports it. If it has a name, success means that it is on the disk for good. */
ph_model *ph_upload_finish(ph_upload *upload, const ph_deadline *deadline, bool *replaced, ph_error *error);
