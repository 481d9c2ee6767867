#include "server/http/routes.h"

#include "server/http/exchange.h"
#include "server/http/store_routes.h"

static const char *const method_names[] = {"GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS"};

ph_method ph_method_named(const char *name) {
    for (size_t i = 0; i < PH_COUNT(method_names); i++)
        if (!strcmp(name, method_names[i]))
            return (ph_method)(1U << i);
    return 0;
}

void ph_spell_methods(unsigned methods, char out[64]) {
    char *end = out;
    *end = '\0';
    for (size_t i = 0; i < PH_COUNT(method_names); i++)
        if (methods & 1U << i)
            end = stpcpy(stpcpy(end, end > out ? ", " : ""), method_names[i]);
}

static void answer_unmatched(ph_exchange *exchange) {
    char methods[64];
    ph_spell_methods(exchange->allowed_methods, methods);
    if (exchange->allowed_methods)
        ph_error_set(&exchange->error, PH_WRONG_METHOD, NULL, "%.200s takes %s, not %s", exchange->url.path, methods,
                     exchange->method_name);
    else
        ph_error_set(&exchange->error, PH_NOT_FOUND, NULL, "there is no route %.200s; /openapi.json lists them",
                     exchange->url.path);
}

static void answer_options(ph_exchange *exchange) {
    exchange->reply.code = MHD_HTTP_NO_CONTENT;
}

static void answer_asset(ph_exchange *exchange) {
    (void)exchange->service->find_asset(exchange->url.path, &exchange->reply.constant, &exchange->reply.content_type);
    exchange->reply.is_client_file = true;
}

static void answer_health(ph_exchange *exchange) {
    const ph_service *service = exchange->service;
    ph_buffer_printf(&exchange->reply.body, "{\"status\":\"ok\",\"version\":\"%s\",\"isa\":\"%s\",\"workers\":%d}\n",
                     PH_VERSION, ph_isa_name(service->isa), (int)service->options->workers);
}

static void answer_metrics(ph_exchange *exchange) {
    exchange->reply.content_type = "text/plain; version=0.0.4; charset=utf-8";
    ph_metrics_write(exchange->service, &exchange->reply.body);
}

static void answer_openapi(ph_exchange *exchange) {
    exchange->reply.constant = (ph_bytes){exchange->service->openapi.data, exchange->service->openapi.size};
}

static void answer_session(ph_exchange *exchange) {
    exchange->reply.code = MHD_HTTP_NO_CONTENT;
    if (exchange->service->access.token)
        exchange->reply.cookie = exchange->method == PH_POST ? PH_COOKIE_SET : PH_COOKIE_CLEARED;
}

enum { UNMATCHED, PREFLIGHT, CLIENT_FILE, FIRST_WITH_PATH, READ = PH_GET | PH_HEAD, ASK = READ | PH_POST };

const ph_endpoint ph_endpoints[] = {
    [UNMATCHED] = {NULL, "none", 0, PH_NEEDS_READER, .answer = answer_unmatched},
    [PREFLIGHT] = {NULL, "options", PH_OPTIONS, PH_NEEDS_NOTHING, .answer = answer_options},
    [CLIENT_FILE] = {NULL, "client", READ, PH_NEEDS_NOTHING, .answer = answer_asset},
    {"/v1/render", "render", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_RENDER},
    {"/v1/vertices", "vertices", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_VERTICES},
    {"/v1/camera", "camera", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_CAMERA},
    {"/v1/pick", "pick", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_PICK},
    {"/v1/parts", "parts", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_PARTS},
    {"/v1/batch", "batch", ASK, PH_NEEDS_READER, ph_job_start, PH_BODY_JSON, .route = PH_ROUTE_BATCH},
    {"/v1/thumbnail", "thumbnail", PH_POST, PH_NEEDS_TOKEN, ph_job_start, PH_BODY_FILE, .route = PH_ROUTE_RENDER},
    {"/v1/models", "list_models", READ, PH_NEEDS_READER, .answer = ph_answer_listing},
    {"/v1/models/", "get_model", READ, PH_NEEDS_READER, .answer = ph_answer_get},
    {"/v1/models/", "put_model", PH_PUT, PH_NEEDS_TOKEN, ph_answer_put, .body = PH_BODY_FILE},
    {"/v1/models/", "delete_model", PH_DELETE, PH_NEEDS_TOKEN, .answer = ph_answer_delete},
    {"/v1/environments", "list_environments", READ, PH_NEEDS_READER, ph_answer_listing,
     .kind = PH_RESOURCE_ENVIRONMENT},
    {"/v1/environments/", "get_environment", READ, PH_NEEDS_READER, ph_answer_get, .kind = PH_RESOURCE_ENVIRONMENT},
    {"/v1/environments/", "put_environment", PH_PUT, PH_NEEDS_TOKEN, ph_answer_put, PH_BODY_FILE,
     .kind = PH_RESOURCE_ENVIRONMENT},
    {"/v1/environments/", "delete_environment", PH_DELETE, PH_NEEDS_TOKEN, ph_answer_delete,
     .kind = PH_RESOURCE_ENVIRONMENT},
    {"/v1/session", "sign_in", PH_POST, PH_NEEDS_TOKEN, .answer = answer_session},
    {"/v1/session", "sign_out", PH_DELETE, PH_NEEDS_NOTHING, .answer = answer_session},
    {"/health", "health", READ, PH_NEEDS_NOTHING, .answer = answer_health},
    {"/metrics", "metrics", READ, PH_NEEDS_READER, .answer = answer_metrics},
    {"/openapi.json", "openapi", READ, PH_NEEDS_READER, .answer = answer_openapi},
};
const size_t ph_endpoint_count = PH_COUNT(ph_endpoints);
_Static_assert(PH_COUNT(ph_endpoints) <= PH_MOST_ROUTES, "the metrics have a row for each");

/* What follows the endpoint's own path, or NULL if this isn't its. A stray closing slash is forgiven. */
static const char *match(const ph_endpoint *endpoint, const char *path) {
    size_t length = strlen(endpoint->path);
    if (strncmp(path, endpoint->path, length) != 0)
        return NULL;
    const char *rest = path + length;
    bool fits = endpoint->path[length - 1] == '/' ? rest[0] : !rest[0] || !strcmp(rest, "/");
    return fits ? rest : NULL;
}

void ph_route_exchange(ph_exchange *exchange) {
    const char *path = exchange->url.path;
    for (size_t i = FIRST_WITH_PATH; i < PH_COUNT(ph_endpoints); i++) {
        const char *rest = match(&ph_endpoints[i], path);
        if (rest && ph_endpoints[i].methods & exchange->method) {
            exchange->endpoint = &ph_endpoints[i];
            exchange->name = rest;
            return;
        }
        exchange->allowed_methods |= rest ? ph_endpoints[i].methods : 0;
    }
    ph_bytes bytes;
    const char *type;
    if (!exchange->allowed_methods && exchange->service->find_asset(path, &bytes, &type))
        exchange->allowed_methods = READ;
    bool preflight = exchange->allowed_methods && exchange->method == PH_OPTIONS;
    bool client_file = exchange->allowed_methods & exchange->method;
    exchange->endpoint = &ph_endpoints[preflight ? PREFLIGHT : client_file ? CLIENT_FILE : UNMATCHED];
}
