/* A request's target, split and decoded. */
#pragma once

#include "core/request/request.h"

/* Zero is empty. */
typedef struct {
    const char *raw;       /* as it came */
    const char *signature; /* within `raw`, if that ends in &signature=...; it is no part of the query */
    const char *expires;   /* of a signed target; likewise */
    const char *path;
    ph_pair *query; /* without the keys that open with an underscore */
    size_t query_count;
    bool has_zero_byte;
    void *memory;
} ph_url;

#define PH_SIGNATURE_MARK "&signature="

/* False if memory runs out. */
bool ph_url_parse(ph_url *url, const char *raw);
void ph_url_release(ph_url *url);

/* For routes with a few keys of their own. `keys` ends with NULL; `values` get NULL for those that aren't given. */
bool ph_url_read_keys(const ph_url *url, const char *const *keys, const char **values, ph_error *error);
