/* A model or a panorama on its way in. Whatever takes an error may block, so it belongs on the store's threads. */
#pragma once

#include "core/request/request.h"
#include "server/store/form.h"
#include "server/store/store.h"

typedef struct {
    ph_task task;
    ph_store *store;
    ph_resource_kind kind;
    ph_label label; /* one with no name is imported, but not kept */
    ph_conditions conditions;
    char boundary[PH_MOST_BOUNDARY_BYTES + 1]; /* of a form that is still to be read */
    bool maybe_stripped;                       /* it came as curl -d sends a file, and has had no line end so far */
    ph_temp_file temp;

    /* A form's plain values, for a model that won't be kept. */
    ph_pair *fields;
    size_t field_count, field_capacity;
    ph_arena arena;

    /* Once it is kept. */
    bool replaced;
    ph_etag etag;
} ph_upload;

/* NULL if memory runs out. */
ph_upload *ph_upload_create(ph_store *store, ph_resource_kind kind);
/* It doesn't block. What wasn't kept is gone soon after. */
void ph_upload_release(ph_upload *upload);

/* `name` is NULL for a model that won't be kept. `expected_bytes` is 0 if unknown. */
bool ph_upload_begin(ph_upload *upload, const char *name, uint64_t expected_bytes, ph_error *error);
bool ph_upload_write(ph_upload *upload, ph_bytes bytes, ph_error *error);
/* Once all is written: replaces a form with its files. Finishing does this if it has not been done. */
bool ph_upload_read_form(ph_upload *upload, ph_error *error);
/* Imports it. If it has a name, success means that it is on the disk for good. */
ph_resource ph_upload_finish(ph_upload *upload, const ph_deadline *deadline, ph_error *error);
