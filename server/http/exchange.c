#include "server/http/exchange.h"

enum { LEAST_BYTES_A_SECOND = 4096 };

const char *ph_exchange_header(const ph_exchange *exchange, const char *name) {
    return MHD_lookup_connection_value(exchange->connection, MHD_HEADER_KIND, name);
}

typedef struct {
    const char *name, *first;
    char separator;
    ph_buffer later;
} header_lines;

static enum MHD_Result gather_line(void *context, enum MHD_ValueKind kind, const char *name, const char *value) {
    (void)kind;
    header_lines *lines = context;
    if (!value || strcasecmp(name, lines->name) != 0)
        return MHD_YES;
    if (lines->first)
        ph_buffer_printf(&lines->later, "%c %s", lines->separator, value);
    else
        lines->first = value;
    return MHD_YES;
}

const char *ph_exchange_joined_header(ph_exchange *exchange, const char *name, char separator) {
    header_lines lines = {.name = name, .separator = separator};
    MHD_get_connection_values(exchange->connection, MHD_HEADER_KIND, gather_line, &lines);
    if (!lines.first || (!lines.later.size && !lines.later.failed))
        return lines.first;
    char *joined =
        lines.later.failed ? NULL : PH_NEW_ZEROED(&exchange->arena, char, strlen(lines.first) + lines.later.size + 1);
    if (joined)
        memcpy(stpcpy(joined, lines.first), lines.later.data, lines.later.size);
    else
        (void)ph_fail_memory(&exchange->error);
    ph_buffer_release(&lines.later);
    return joined;
}

void ph_exchange_restart_clock(ph_exchange *exchange) {
    exchange->peer->expires = ph_now() + exchange->service->options->idle_timeout;
    exchange->peer->credit = 0;
}

void ph_exchange_credit(ph_exchange *exchange, size_t bytes) {
    exchange->peer->credit += (double)bytes / LEAST_BYTES_A_SECOND;
}

static void run_step(ph_task *task, ph_worker *worker) {
    ph_exchange *exchange = (ph_exchange *)task;
    exchange->step(exchange, worker);
}

void ph_exchange_hand_on(ph_exchange *exchange, ph_pool *pool, ph_lane lane, ph_exchange_step *step) {
    exchange->step = step;
    exchange->task.run = run_step;
    ph_pool_submit(pool, &exchange->task, lane);
}

void ph_exchange_hand_over(ph_exchange *exchange, ph_pool *pool, ph_lane lane, ph_exchange_step *step) {
    exchange->home->awaited++;
    exchange->peer->away = true;
    exchange->peer->away_since = ph_now();
    MHD_suspend_connection(exchange->connection);
    ph_exchange_hand_on(exchange, pool, lane, step);
}

void ph_exchange_hand_back(ph_exchange *exchange) {
    if (exchange->admitted)
        exchange->service->admitted--;
    exchange->admitted = false;
    ph_mailbox_post(exchange->home, &exchange->task);
}

void ph_exchange_resume(ph_exchange *exchange) {
    ph_peer *peer = exchange->peer;
    exchange->home->awaited--;
    peer->away = false;
    peer->expires += ph_now() - peer->away_since; /* the time that the daemon took is not the client's */
    MHD_resume_connection(exchange->connection);
}

bool ph_exchange_fits_in_queue(ph_exchange *exchange, uint64_t others) {
    const ph_options *options = exchange->service->options;
    return others < options->workers + options->queue ||
           ph_fail(&exchange->error, PH_BUSY, NULL, "the queue is full (--queue is %d); try again shortly",
                   (int)options->queue);
}

bool ph_exchange_admit(ph_exchange *exchange) {
    exchange->admitted = ph_exchange_fits_in_queue(exchange, exchange->service->admitted++);
    if (!exchange->admitted)
        exchange->service->admitted--;
    return exchange->admitted;
}

bool ph_exchange_write_body(ph_exchange *exchange) {
    ph_bytes bytes = {exchange->body.data, exchange->body.size};
    exchange->body.size = 0;
    return ph_upload_write(exchange->upload, bytes, &exchange->error);
}

ph_resource ph_exchange_import_body(ph_exchange *exchange) {
    if (!ph_exchange_write_body(exchange))
        return (ph_resource){0};
    return ph_upload_finish(exchange->upload, &exchange->deadline, &exchange->error);
}

void ph_peer_set_unframed(ph_peer *peer, bool unframed) {
    peer->unframed = unframed;
    setsockopt(peer->socket, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = unframed}, sizeof(struct linger));
}

/* Connecting to no address resets the connection at once. Closing would, too, but libmicrohttpd shuts it down first. */
void ph_peer_break(const ph_peer *peer) {
    if (!peer->unframed || connect(peer->socket, &(struct sockaddr){.sa_family = AF_UNSPEC}, sizeof(struct sockaddr)))
        shutdown(peer->socket, SHUT_RDWR);
}
