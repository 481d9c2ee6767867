/* Conditional requests (RFC 9110, section 13). */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

/* The headers' values, or NULL. */
typedef struct {
    const char *if_match, *if_none_match;
} ph_conditions;

typedef struct {
    char text[36];
} ph_etag;

/* A strong tag, of these bytes and the program's version. */
ph_etag ph_etag_of(const void *bytes, size_t size);

/* By the weak comparison, as If-None-Match asks. `header` may be NULL. */
bool ph_etag_matches(const char *header, const char *etag);

/* Whether a change may go ahead. `current` is the ETag of what would be changed, or NULL if there is nothing yet. */
bool ph_conditions_check(const ph_conditions *conditions, const char *current, ph_error *error);
