/* Conditional requests (RFC 9110, section 13). */
#pragma once

#include <stdbool.h>

/* By the weak comparison, as If-None-Match asks. `header` may be NULL. */
bool ph_etag_matches(const char *header, const char *etag);
