#include "server/http/reply.h"

#include "server/http/exchange.h"

#include <math.h>
#include <stdlib.h>

enum { STREAM_BLOCK_BYTES = 32 << 10, LARGE_BLOCK_BYTES = 256 << 10, LARGE_BODY_BYTES = 2 << 20 };

static const char CLIENT_POLICY[] = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
                                    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/* An SVG that is opened by itself is a document, in which nothing may run. */
static const char DRAWING_POLICY[] = "default-src 'none'; style-src 'unsafe-inline'";

typedef struct {
    struct MHD_Response *response;
    bool failed;
} headers;

static void add(headers *out, const char *name, const char *value) {
    out->failed |= MHD_add_response_header(out->response, name, value) != MHD_YES;
}

static void add_timing(headers *out, const ph_job *job) {
    char text[160], *end = text;
    for (int stage = 0; stage < PH_TIME_COUNT; stage++) {
        unsigned microseconds = (unsigned)PH_MIN(job->seconds[stage] * 1e6, UINT32_MAX);
        if (stage != PH_TIME_LOAD || microseconds)
            end += sprintf(end, "%s%s;dur=%u.%03u", stage ? ", " : "", ph_timed_stage_names[stage], microseconds / 1000,
                           microseconds % 1000);
    }
    add(out, "Server-Timing", text);
}

static void add_cors(headers *out, const ph_exchange *exchange) {
    const char *origin = ph_access_allowed_origin(&exchange->service->access, ph_exchange_header(exchange, "Origin"));
    if (!origin || strcmp(origin, "*") != 0)
        add(out, "Vary", "Origin");
    if (!origin)
        return;
    add(out, "Access-Control-Allow-Origin", origin);
    add(out, "Timing-Allow-Origin", origin);
    add(out, "Access-Control-Expose-Headers",
        "ETag, Server-Timing, Pinhole-Depth-Scale, Pinhole-Depth-Clipped, Retry-After");
    if (exchange->method != PH_OPTIONS)
        return;
    char methods[64];
    ph_spell_methods(exchange->allowed_methods, methods);
    if (methods[0])
        add(out, "Access-Control-Allow-Methods", methods);
    add(out, "Access-Control-Allow-Headers", "Authorization, Content-Type, If-Match, If-None-Match");
    add(out, "Access-Control-Max-Age", "600");
}

static void add_cookie(headers *out, const ph_exchange *exchange) {
    const ph_access *access = &exchange->service->access;
    const char *origin = ph_exchange_header(exchange, "Origin");
    bool set = exchange->reply.cookie == PH_COOKIE_SET, secure = origin && !strncasecmp(origin, "https:", 6);
    char text[192];
    snprintf(text, sizeof text, "%s=%s; Path=/; HttpOnly; SameSite=Strict%s%s", access->cookie_name,
             set ? access->cookie_value : "", secure ? "; Secure" : "", set ? "" : "; Max-Age=0");
    add(out, "Set-Cookie", text);
}

/* In whole seconds; below 1 if it may not be used without asking. */
static double lifetime(const ph_exchange *exchange) {
    ph_route route = exchange->endpoint->route;
    if (!exchange->job.begun || (route != PH_ROUTE_RENDER && route != PH_ROUTE_BATCH))
        return 0;
    double most = (double)exchange->service->options->max_age;
    if (!exchange->url.expires)
        return most;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return fmin(most, floor(strtod(exchange->url.expires, NULL) - (double)now.tv_sec - (double)now.tv_nsec * 1e-9));
}

/* A name may come to stand for another model, so without --max-age, caches must ask each time. */
static void add_cache_control(headers *out, const ph_exchange *exchange) {
    double seconds = lifetime(exchange);
    char text[48];
    if (!exchange->reply.etag[0])
        snprintf(text, sizeof text, "no-store");
    else if (seconds >= 1)
        snprintf(text, sizeof text, "%smax-age=%.0f", exchange->personal ? "private, " : "", seconds);
    else
        snprintf(text, sizeof text, "%sno-cache", exchange->service->options->private ? "private, " : "");
    add(out, "Cache-Control", text);
}

static void add_content_headers(headers *out, const ph_exchange *exchange) {
    const ph_reply *reply = &exchange->reply;
    if (reply->code != MHD_HTTP_NO_CONTENT && reply->code != MHD_HTTP_NOT_MODIFIED) {
        add(out, "Content-Type", reply->content_type);
        add(out, "X-Content-Type-Options", "nosniff");
    }
    add_cache_control(out, exchange);
    if (reply->etag[0])
        add(out, "ETag", reply->etag);
    if (reply->depth_scale != 0) {
        char text[32];
        snprintf(text, sizeof text, "%.17g", reply->depth_scale);
        add(out, "Pinhole-Depth-Scale", text);
    }
    if (reply->clipped_depths) {
        char text[32];
        snprintf(text, sizeof text, "%zu", reply->clipped_depths);
        add(out, "Pinhole-Depth-Clipped", text);
    }
    if (reply->is_client_file) {
        add(out, "Content-Security-Policy", CLIENT_POLICY);
        add(out, "Referrer-Policy", "no-referrer");
    } else if (!strncmp(reply->content_type, "image/svg", strlen("image/svg"))) {
        add(out, "Content-Security-Policy", DRAWING_POLICY);
    }
}

static void add_headers(headers *out, const ph_exchange *exchange) {
    int code = exchange->reply.code;
    add_content_headers(out, exchange);
    if (exchange->job.begun)
        add_timing(out, &exchange->job);
    if (exchange->service->options->origins.count)
        add_cors(out, exchange);
    if (exchange->reply.cookie != PH_COOKIE_KEPT)
        add_cookie(out, exchange);
    if (code == MHD_HTTP_UNAUTHORIZED)
        add(out, "WWW-Authenticate", "Bearer realm=\"pinhole\"");
    if (code == MHD_HTTP_SERVICE_UNAVAILABLE)
        add(out, "Retry-After", "1");
    if (code == MHD_HTTP_METHOD_NOT_ALLOWED || (exchange->method == PH_OPTIONS && exchange->allowed_methods)) {
        char methods[64];
        ph_spell_methods(exchange->allowed_methods, methods);
        add(out, "Allow", methods);
    }
    if (exchange->service->stopping)
        add(out, "Connection", "close");
}

/* A failure after the first piece can only break the connection, which tells the client that the answer is cut. */
static ssize_t read_stream(void *context, uint64_t position, char *out, size_t room) {
    (void)position;
    ph_exchange *exchange = context;
    ph_reply *reply = &exchange->reply;
    if (exchange->error.status != PH_OK) {
        if (exchange->peer->unframed)
            ph_peer_break(exchange->peer);
        return MHD_CONTENT_READER_END_WITH_ERROR;
    }
    size_t count = PH_MIN(room, reply->body.size - reply->sent_of_piece);
    if (count) {
        memcpy(out, reply->body.data + reply->sent_of_piece, count);
        reply->sent_of_piece += count;
        reply->bytes += count;
        ph_exchange_credit(exchange, count);
        return (ssize_t)count;
    }
    if (!exchange->job.answer) {
        if (exchange->peer->unframed)
            ph_peer_set_unframed(exchange->peer, false);
        return MHD_CONTENT_READER_END_OF_STREAM;
    }
    reply->body.size = reply->sent_of_piece = 0;
    ph_job_continue(exchange);
    return 0;
}

/* For a HEAD or a 304, where the body's length isn't known. libmicrohttpd 0.9.75 would add a length of 0, or a closing
 * chunk that the client takes for the next answer. Its only other way is to close the connection. */
static struct MHD_Response *create_head_alone(ph_exchange *exchange) {
#if MHD_VERSION >= 0x01000000
    (void)exchange;
    return MHD_create_response_empty(MHD_RF_HEAD_ONLY_RESPONSE);
#else
    struct MHD_Response *response = MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, 1, read_stream, exchange, NULL);
    if (response)
        MHD_set_response_options(response, MHD_RF_HTTP_1_0_COMPATIBLE_STRICT, MHD_RO_END);
    return response;
#endif
}

static struct MHD_Response *create_stream(ph_exchange *exchange) {
    if (exchange->peer->speaks_http_1_0) /* which has no chunks */
        ph_peer_set_unframed(exchange->peer, true);
    return MHD_create_response_from_callback(MHD_SIZE_UNKNOWN, STREAM_BLOCK_BYTES, read_stream, exchange, NULL);
}

/* One write of megabytes would keep the thread from its other connections for milliseconds. */
static ssize_t read_large_body(void *context, uint64_t position, char *out, size_t room) {
    const ph_buffer *body = context;
    size_t count = PH_MIN(room, body->size - position);
    memcpy(out, body->data + position, count);
    return (ssize_t)count;
}

/* libmicrohttpd sends from the exchange's own bytes, and is done with them before the exchange ends. */
static struct MHD_Response *create_response(ph_exchange *exchange) {
    ph_reply *reply = &exchange->reply;
    if (reply->code == MHD_HTTP_NOT_MODIFIED || (reply->streamed && exchange->method == PH_HEAD))
        return create_head_alone(exchange);
    if (reply->streamed)
        return create_stream(exchange);
    ph_bytes bytes = reply->constant.data ? reply->constant : (ph_bytes){reply->body.data, reply->body.size};
    reply->bytes = exchange->method == PH_HEAD ? 0 : bytes.size;
    ph_exchange_credit(exchange, bytes.size);
    if (!reply->constant.data && bytes.size > LARGE_BODY_BYTES)
        return MHD_create_response_from_callback(bytes.size, LARGE_BLOCK_BYTES, read_large_body, &reply->body, NULL);
    return MHD_create_response_from_buffer(bytes.size, (void *)bytes.data, MHD_RESPMEM_PERSISTENT);
}

bool ph_reply_send(ph_exchange *exchange) {
    ph_reply *reply = &exchange->reply;
    if (reply->body.failed && exchange->error.status == PH_OK)
        (void)ph_fail_memory(&exchange->error);
    if (exchange->error.status != PH_OK) {
        ph_buffer_release(&reply->body);
        *reply = (ph_reply){ph_status_http_code(exchange->error.status), .content_type = "application/problem+json"};
        ph_describe_error(&exchange->error, &reply->body);
    }
    exchange->phase = PH_PHASE_SENDING;
    ph_exchange_restart_clock(exchange);
    headers out = {.response = reply->body.failed ? NULL : create_response(exchange)};
    if (!out.response)
        return false;
    add_headers(&out, exchange);
    bool queued = !out.failed && MHD_queue_response(exchange->connection, (unsigned)reply->code, out.response);
    MHD_destroy_response(out.response);
    return queued;
}
