/* The table of routes. */
#pragma once

#include "server/http/access.h"
#include "server/import/resource.h"

typedef struct ph_exchange ph_exchange;

typedef enum { PH_GET = 1, PH_HEAD = 2, PH_POST = 4, PH_PUT = 8, PH_DELETE = 16, PH_OPTIONS = 32 } ph_method;
typedef enum { PH_BODY_IGNORED, PH_BODY_JSON, PH_BODY_FILE } ph_body_kind;

typedef struct {
    const char *path;  /* one that ends in a slash is followed by a name; NULL for those that ph_route_exchange picks */
    const char *label; /* for the metrics */
    unsigned methods;
    ph_need need;
    /* On the HTTP thread, once the body is in: it fills in the reply or the error, or hands the exchange over. */
    void (*answer)(ph_exchange *exchange);
    ph_body_kind body;
    ph_route route;        /* for those that the core answers */
    ph_resource_kind kind; /* for those of the store */
} ph_endpoint;

/* The first stands for requests that match nothing. */
extern const ph_endpoint ph_endpoints[];
extern const size_t ph_endpoint_count;

/* 0 for a method that no route takes. */
ph_method ph_method_named(const char *name);
/* As an Allow header lists them. */
void ph_spell_methods(unsigned methods, char out[64]);

/* Sets the exchange's endpoint, name and allowed methods. The endpoint's answer may be a 404 or a 405. */
void ph_route_exchange(ph_exchange *exchange);
