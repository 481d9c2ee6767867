/* Reading multipart/form-data (RFC 7578). */
#pragma once

#include "server/store/label.h"

enum { PH_MOST_BOUNDARY_BYTES = 200 };

/* `content_type` may be NULL. */
bool ph_is_form_type(const char *content_type);
/* Leaves `boundary` empty if the type is no form's. */
bool ph_form_boundary(const char *content_type, char boundary[PH_MOST_BOUNDARY_BYTES + 1], ph_error *error);

typedef struct {
    ph_bytes rest;
    const char *boundary;
    bool begun;
} ph_form;

typedef struct {
    char field[PH_MOST_NAME_BYTES + 1], file[PH_MOST_NAME_BYTES + 1]; /* `file` is empty for a plain value */
    ph_bytes content;
} ph_form_part;

/* False at the end, with the error's status PH_OK, or at a fault. */
bool ph_form_next(ph_form *form, ph_form_part *part, ph_error *error);
