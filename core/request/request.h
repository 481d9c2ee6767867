/* A request, parsed and checked once. */
#pragma once

#include "core/base/error.h"
#include "core/base/limits.h"
#include "core/pipeline/style.h"

typedef enum {
    PH_ROUTE_RENDER,
    PH_ROUTE_VERTICES,
    PH_ROUTE_CAMERA,
    PH_ROUTE_PICK,
    PH_ROUTE_BATCH,
    PH_ROUTE_PARTS
} ph_route;

/* One KEY=VALUE, with percent signs already decoded. */
typedef struct {
    const char *key, *value;
} ph_pair;

typedef struct {
    ph_route route;
    ph_bytes body; /* JSON, or empty */
    const ph_pair *query;
    size_t query_count;
    const ph_limits *limits;
} ph_request_text;

typedef struct ph_request ph_request;

/* The request keeps no pointer into the text. */
ph_request *ph_request_parse(const ph_request_text *text, ph_error *error);
void ph_request_release(ph_request *request);

/* The models that it needs, a batch's views included, each once. A NULL name stands for the default model. */
size_t ph_request_model_count(const ph_request *request);
const char *ph_request_model_name(const ph_request *request, size_t index);

/* Likewise the environments that it names and that aren't built in. Each must be given to it before it is answered, and
 * must outlive it. */
size_t ph_request_environment_count(const ph_request *request);
const char *ph_request_environment_name(const ph_request *request, size_t index);
void ph_request_give_environment(ph_request *request, size_t index, const ph_environment *environment);
