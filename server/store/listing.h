/* One page of a catalog's names. */
#pragma once

#include "server/store/names.h"

typedef enum { PH_SORT_NAME, PH_SORT_MODIFIED, PH_SORT_BYTES } ph_sort_key;

typedef struct {
    const char *after, *search; /* may be empty */
    const char *folder;         /* NULL for the names at every depth */
    size_t limit;
    ph_sort_key sort;
    bool reversed;
} ph_page;

/* Takes a key's name, after a minus sign for the reverse order. */
bool ph_page_set_sort(ph_page *page, const char *text, ph_error *error);

/* What GET /v1/models or /v1/environments answers. Names that tie are in the order of their bytes. */
bool ph_write_listing(const ph_catalog *catalog, ph_upload_names *known, const ph_page *page, ph_buffer *out,
                      ph_error *error);
