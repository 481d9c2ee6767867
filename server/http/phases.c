#include "server/http/phases.h"

#include "server/http/parse.h"

#include <stdlib.h>

enum {
    SMALL_BODY_BYTES = 64 << 10,
    UPLOAD_STEP_BYTES = 256 << 10, /* written to the disk at a time */
};

static bool has_failed(const ph_exchange *exchange) {
    return exchange->error.status != PH_OK;
}

void ph_exchange_begin(ph_exchange *exchange, const char *target) {
    *exchange = (ph_exchange){.service = exchange->service,
                              .connection = exchange->connection,
                              .peer = exchange->peer,
                              .home = exchange->home,
                              .phase = PH_PHASE_HEAD,
                              .started = ph_now(),
                              .reply = {.code = MHD_HTTP_OK, .content_type = "application/json"}};
    if (!ph_url_parse(&exchange->url, target))
        exchange->url = (ph_url){.raw = "", .path = ""};
}

static bool check_body_size(ph_exchange *exchange, uint64_t bytes) {
    const ph_limits *limits = &exchange->service->options->limits;
    bool is_file = exchange->endpoint->body == PH_BODY_FILE;
    uint64_t limit = is_file ? limits->upload_bytes : limits->json_bytes;
    if (bytes > limit && exchange->endpoint->body == PH_BODY_JSON && ph_exchange_has_form(exchange))
        return ph_fail(&exchange->error, PH_TOO_LARGE, NULL,
                       "the body is a form, but this route takes JSON, up to --max-body; " PH_FORM_ADVICE);
    return bytes <= limit ||
           ph_fail(&exchange->error, PH_TOO_LARGE, NULL, "the body is larger than the %llu bytes that %s allows",
                   (unsigned long long)limit, is_file ? "--max-upload" : "--max-body");
}

static bool is_chunked(const ph_exchange *exchange) {
    return ph_exchange_header(exchange, MHD_HTTP_HEADER_TRANSFER_ENCODING);
}

static bool check_head(ph_exchange *exchange) {
    const ph_service *service = exchange->service;
    ph_error *error = &exchange->error;
    if (!exchange->url.memory)
        return ph_fail_memory(error);
    if (service->stopping)
        return ph_fail(error, PH_BUSY, NULL, "the daemon is stopping; try again shortly");
    ph_caller caller = {
        .host = ph_exchange_header(exchange, MHD_HTTP_HEADER_HOST),
        .origin = ph_exchange_header(exchange, MHD_HTTP_HEADER_ORIGIN),
        .authorization = ph_exchange_header(exchange, MHD_HTTP_HEADER_AUTHORIZATION),
        .cookies = service->options->private ? ph_exchange_joined_header(exchange, MHD_HTTP_HEADER_COOKIE, ';') : NULL,
        .url = &exchange->url,
        .reads_only = exchange->method & (PH_GET | PH_HEAD | PH_OPTIONS),
        .has_body = exchange->declared_bytes || is_chunked(exchange),
    };
    if (has_failed(exchange) ||
        !ph_access_check(&service->access, &caller, exchange->endpoint->need, &exchange->personal, error))
        return false;
    if (exchange->url.has_zero_byte)
        return ph_fail(error, PH_INVALID, NULL, "the URL holds %%00, which no name or value may");
    if (exchange->endpoint == &ph_endpoints[0])
        exchange->endpoint->answer(exchange);
    return !has_failed(exchange) && check_body_size(exchange, exchange->declared_bytes);
}

static void open_upload(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    const char *name = exchange->method == PH_PUT ? exchange->name : NULL;
    (void)ph_upload_begin(exchange->upload, name, exchange->declared_bytes, &exchange->error);
    ph_exchange_hand_back(exchange);
}

/* Whatever can refuse an upload does so now, before the client sends it. */
static bool plan_upload(ph_exchange *exchange) {
    const char *const keys[] = {exchange->endpoint->kind == PH_RESOURCE_MODEL ? "up" : NULL, NULL};
    const char *up = NULL;
    ph_error *error = &exchange->error;
    if (ph_exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_RANGE))
        return ph_fail(error, PH_INVALID, NULL,
                       "an upload can't be resumed or sent in parts; send the whole file, with no Content-Range");
    if (!ph_exchange_fits_in_queue(exchange, exchange->service->admitted) ||
        (exchange->method == PH_PUT && !ph_url_read_keys(&exchange->url, keys, &up, error)))
        return false;
    ph_upload *upload = exchange->upload = ph_upload_create(&exchange->service->store, exchange->endpoint->kind);
    if (!upload)
        return ph_fail_memory(error);
    upload->conditions = exchange->conditions;
    upload->maybe_stripped =
        exchange->content_type && !strcasecmp(exchange->content_type, "application/x-www-form-urlencoded");
    return (!up || ph_label_set_up(&upload->label, up, error)) &&
           ph_form_boundary(exchange->content_type, upload->boundary, error);
}

/* Answering before the body is read closes the connection, so a refusal waits for a small body that is on its way. */
static bool await_body(ph_exchange *exchange) {
    exchange->phase = PH_PHASE_BODY;
    exchange->body_unread = has_failed(exchange) &&
                            (exchange->declared_bytes > SMALL_BODY_BYTES || exchange->error.status == PH_TOO_LARGE ||
                             is_chunked(exchange) || ph_exchange_header(exchange, MHD_HTTP_HEADER_EXPECT));
    return !exchange->body_unread || ph_reply_send(exchange);
}

static bool read_head(ph_exchange *exchange, const char *method) {
    const char *length = ph_exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_LENGTH);
    exchange->declared_bytes = length ? strtoull(length, NULL, 10) : 0;
    exchange->content_type = ph_exchange_header(exchange, MHD_HTTP_HEADER_CONTENT_TYPE);
    exchange->conditions.if_match = ph_exchange_joined_header(exchange, MHD_HTTP_HEADER_IF_MATCH, ',');
    exchange->conditions.if_none_match = ph_exchange_joined_header(exchange, MHD_HTTP_HEADER_IF_NONE_MATCH, ',');
    exchange->method = ph_method_named(method);
    memcpy(exchange->method_name, method, strnlen(method, sizeof exchange->method_name - 1));
    ph_exchange_restart_clock(exchange);
    ph_route_exchange(exchange);
    if (!check_head(exchange) || exchange->endpoint->body != PH_BODY_FILE || !plan_upload(exchange))
        return await_body(exchange);
    exchange->phase = PH_PHASE_OPENING;
    ph_exchange_hand_over(exchange, exchange->service->store.disk_threads, PH_LANE_QUICK, open_upload);
    return true;
}

static void spill_body(ph_exchange *exchange, ph_worker *worker) {
    (void)worker;
    (void)ph_exchange_write_body(exchange);
    ph_exchange_hand_back(exchange);
}

static bool keep_bytes(ph_exchange *exchange, const char *data, size_t size) {
    ph_buffer *body = &exchange->body;
    if (!exchange->upload && body->size + size > SMALL_BODY_BYTES &&
        !ph_budget_claim(&exchange->service->bodies, &exchange->body_memory, body->size + size))
        return ph_fail(&exchange->error, PH_BUSY, NULL,
                       "too many large bodies are arriving at once for --frame-memory; try again shortly");
    ph_buffer_append(body, data, size);
    return !body->failed || ph_fail_memory(&exchange->error);
}

static void release_body(ph_exchange *exchange) {
    ph_buffer_release(&exchange->body);
    ph_budget_lower(&exchange->service->bodies, &exchange->body_memory, 0);
    ph_upload_release(exchange->upload);
    exchange->upload = NULL;
}

/* libmicrohttpd can't answer in the middle of a body, so after a failure the rest is skipped, and earns no time. */
static void take_body(ph_exchange *exchange, const char *data, size_t *size) {
    if (exchange->upload && exchange->body.size >= UPLOAD_STEP_BYTES && !has_failed(exchange)) {
        ph_exchange_hand_over(exchange, exchange->service->store.disk_threads, PH_LANE_QUICK, spill_body);
        return;
    }
    exchange->received_bytes += *size;
    if (!has_failed(exchange) && check_body_size(exchange, exchange->received_bytes) &&
        (exchange->endpoint->body == PH_BODY_IGNORED || keep_bytes(exchange, data, *size)))
        ph_exchange_credit(exchange, *size);
    else
        release_body(exchange);
    *size = 0;
}

static bool answer(ph_exchange *exchange) {
    exchange->phase = PH_PHASE_WORK;
    /* An upload that is to be kept has --import-timeout instead. */
    if (exchange->method != PH_PUT)
        exchange->deadline.at = ph_now() + exchange->service->options->timeout;
    if (!has_failed(exchange))
        exchange->endpoint->answer(exchange);
    return exchange->peer->away || ph_reply_send(exchange);
}

bool ph_exchange_advance(ph_exchange *exchange, const char *method, const char *data, size_t *size) {
    switch (exchange->phase) {
    case PH_PHASE_HEAD: return read_head(exchange, method);
    case PH_PHASE_OPENING: return await_body(exchange);
    case PH_PHASE_BODY:
        if (!*size)
            return answer(exchange);
        take_body(exchange, data, size);
        return true;
    case PH_PHASE_WORK: release_body(exchange); return !exchange->deadline.abandoned && ph_reply_send(exchange);
    default: return false;
    }
}

static void record(const ph_exchange *exchange, bool completed) {
    ph_service *service = exchange->service;
    bool answered = exchange->phase == PH_PHASE_SENDING;
    ph_logged_request line = {
        .client = exchange->peer->client,
        .method = exchange->method_name,
        .target = exchange->url.raw,
        .status = answered ? exchange->reply.code : PH_CODE_CLIENT_LEFT,
        .bytes = exchange->reply.bytes,
        .seconds = ph_now() - exchange->started,
        .detail = completed ? NULL : "the connection closed early",
    };
    if (answered && has_failed(exchange) && !exchange->deadline.abandoned)
        line.detail = exchange->error.detail;
    size_t route = (size_t)(exchange->endpoint - ph_endpoints);
    service->metrics.routes[route].by_code[line.status]++;
    ph_time_histogram_add(&service->metrics.routes[route].durations, line.seconds);
    ph_log_request(service->log, &line);
}

void ph_exchange_end(ph_exchange *exchange, bool completed) {
    if (exchange->phase == PH_PHASE_IDLE)
        return;
    ph_job_end(exchange);
    if (exchange->endpoint)
        record(exchange, completed);
    release_body(exchange);
    ph_buffer_release(&exchange->reply.body);
    ph_arena_release(&exchange->arena);
    ph_url_release(&exchange->url);
    exchange->phase = PH_PHASE_IDLE;
}
