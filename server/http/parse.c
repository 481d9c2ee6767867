#include "server/http/parse.h"

#include "core/request/keys.h"

#include <ctype.h>

bool ph_exchange_has_form(const ph_exchange *exchange) {
    return ph_is_form_type(exchange->content_type);
}

static bool is_batch_key(const char *dotted) {
    char name[64];
    snprintf(name, sizeof name, "%.*s", (int)strcspn(dotted, "."), dotted);
    return ph_key_named(&ph_request_keys, name, PH_ROUTE_BATCH) &&
           !ph_key_named(&ph_request_keys, name, PH_ROUTE_RENDER);
}

static bool is_in_query(const ph_url *url, const char *key) {
    for (size_t i = 0; i < url->query_count; i++)
        if (!strcasecmp(url->query[i].key, key))
            return true;
    return false;
}

/* The query wins over a field, as it does over a JSON body. A key of /v1/batch makes it a batch. */
static bool add_fields(ph_exchange *exchange, ph_request_text *text) {
    const ph_upload *upload = exchange->upload;
    ph_pair *keys = PH_NEW(&exchange->arena, ph_pair, upload->field_count + text->query_count + 1);
    if (!keys)
        return ph_fail_memory(&exchange->error);
    memcpy(keys, text->query, text->query_count * sizeof *keys);
    text->query = keys;
    for (size_t i = 0; i < upload->field_count; i++)
        if (!is_in_query(&exchange->url, upload->fields[i].key))
            keys[text->query_count++] = upload->fields[i];
    for (size_t i = 0; i < text->query_count; i++)
        if (is_batch_key(keys[i].key))
            text->route = PH_ROUTE_BATCH;
    return true;
}

static bool opens_like_a_query(ph_bytes body) {
    size_t at = 0;
    while (at < body.size && (isalnum(body.data[at]) || body.data[at] == '.' || body.data[at] == '_'))
        at++;
    return at && at < body.size && body.data[at] == '=';
}

/* Where the body was never meant as JSON, the parser's complaint is no help. */
static void blame_body(ph_exchange *exchange, ph_bytes body) {
    ph_error *error = &exchange->error, cause = *error;
    if (!body.size || cause.status != PH_INVALID || cause.pointer[0])
        return;
    if (ph_exchange_has_form(exchange) && body.data[0] == '-')
        ph_error_set(error, PH_INVALID, NULL,
                     "the body is a form, but this route takes JSON or a query; " PH_FORM_ADVICE);
    else if (opens_like_a_query(body))
        ph_error_set(
            error, PH_INVALID, NULL,
            "the body is a form of KEY=VALUE, but this route takes JSON; put those keys in the query, as curl -G does");
    else if (!memchr(body.data, '{', PH_MIN(body.size, 64)) && body.size > 64)
        ph_error_set(error, PH_INVALID, NULL, "%.300s; this route takes its keys as a JSON object. " PH_FORM_ADVICE,
                     cause.detail);
}

ph_request *ph_exchange_parse(ph_exchange *exchange) {
    ph_request_text text = {.route = exchange->endpoint->route,
                            .query = exchange->url.query,
                            .query_count = exchange->url.query_count,
                            .limits = &exchange->service->options->limits};
    if (!exchange->upload)
        text.body = (ph_bytes){exchange->body.data, exchange->body.size};
    else if (!add_fields(exchange, &text))
        return NULL;
    ph_request *request = ph_request_parse(&text, &exchange->error);
    if (!request)
        blame_body(exchange, text.body);
    return request;
}
