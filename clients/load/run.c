#include "clients/load/run.h"

#include <math.h>
#include <stdlib.h>

#include "clients/load/events.h"
#include "clients/load/report.h"
#include "core/base/deadline.h"

#define PAUSE_AFTER_FAILURE 0.05 /* so that a daemon that has gone is not dialled in a busy loop */
#define LEAST_GRACE 5.0          /* how long a run whose time is up waits for the next of its last answers */

typedef struct connection {
    CURL *transfer;
    load_reply reply;
    double due;
    bool busy;
    struct connection *next_idle;
} connection;

typedef struct {
    const load_options *options;
    load_target *target;
    load_tally *tally;
    load_events events;
    connection *connections, *idle;
    size_t busy_count;
    uint64_t sent;
    double began, ends_at; /* sending ends; infinite when a count ends it */
    double heard_at;       /* the last answer of any status; 0 before the first */
    double paused_until;
    bool gave_up;
} load_state;

static bool open_connection(load_state *run, connection *line) {
    CURL *transfer = line->transfer = curl_easy_init();
    if (!transfer)
        return false;
    line->next_idle = run->idle;
    run->idle = line;
    curl_easy_setopt(transfer, CURLOPT_PRIVATE, line);
    curl_easy_setopt(transfer, CURLOPT_HEADERFUNCTION, load_reply_take_header);
    curl_easy_setopt(transfer, CURLOPT_HEADERDATA, &line->reply);
    curl_easy_setopt(transfer, CURLOPT_WRITEFUNCTION, load_reply_take_body);
    curl_easy_setopt(transfer, CURLOPT_WRITEDATA, &line->reply);
    curl_easy_setopt(transfer, CURLOPT_BUFFERSIZE, 100L * 1024);
    curl_easy_setopt(transfer, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(transfer, CURLOPT_TIMEOUT_MS, (long)ceil(run->options->timeout * 1000));
    if (run->options->token && *run->options->token) {
        curl_easy_setopt(transfer, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
        if (curl_easy_setopt(transfer, CURLOPT_XOAUTH2_BEARER, run->options->token) != CURLE_OK)
            return false;
    }
    /* A proxy named in the environment would be measured in the daemon's place. */
    return curl_easy_setopt(transfer, CURLOPT_PROXY, "") == CURLE_OK &&
           curl_easy_setopt(transfer, CURLOPT_USERAGENT, "pinhole-load/" PH_VERSION) == CURLE_OK;
}

static bool open_connections(load_state *run) {
    run->connections = calloc(run->options->connections, sizeof *run->connections);
    bool ok = run->connections != NULL;
    for (size_t i = 0; ok && i < run->options->connections; i++)
        ok = open_connection(run, &run->connections[i]);
    return ok;
}

static void close_connections(load_state *run) {
    for (size_t i = 0; run->connections && i < run->options->connections; i++) {
        if (run->connections[i].busy)
            curl_multi_remove_handle(run->events.multi, run->connections[i].transfer);
        curl_easy_cleanup(run->connections[i].transfer);
    }
    free(run->connections);
}

static bool has_more_to_send(const load_state *run, double now) {
    return !run->gave_up && (run->options->requests ? run->sent < run->options->requests : now < run->ends_at);
}

static double next_due(const load_state *run, double now) {
    return run->options->rate > 0 ? run->began + (double)run->sent / run->options->rate : now;
}

static double next_send(const load_state *run, double now) {
    return run->idle && has_more_to_send(run, now) ? fmax(next_due(run, now), run->paused_until) : INFINITY;
}

static bool send_due_requests(load_state *run, double now) {
    while (next_send(run, now) <= now) {
        connection *line = run->idle;
        line->reply = (load_reply){0};
        line->due = next_due(run, now);
        if (curl_easy_setopt(line->transfer, CURLOPT_URL, load_target_url(run->target, run->sent)) != CURLE_OK ||
            curl_multi_add_handle(run->events.multi, line->transfer) != CURLM_OK)
            return false;
        run->idle = line->next_idle;
        line->busy = true;
        run->busy_count++;
        run->sent++;
    }
    return true;
}

/* A daemon that has never answered, or not for as long as one request may take, is not worth more requests. */
static void note_failure(load_state *run, CURLcode result, double now) {
    load_tally_fault(run->tally, result == CURLE_OPERATION_TIMEDOUT ? "timeout" : "connection",
                     curl_easy_strerror(result));
    run->paused_until = now + PAUSE_AFTER_FAILURE;
    bool unreachable = result == CURLE_COULDNT_CONNECT || result == CURLE_COULDNT_RESOLVE_HOST;
    if ((unreachable && run->heard_at == 0) || now - fmax(run->heard_at, run->began) >= run->options->timeout)
        run->gave_up = true;
}

static void finish_request(load_state *run, CURL *transfer, CURLcode result, double now) {
    char *context;
    long status = 0, opened = 0;
    curl_easy_getinfo(transfer, CURLINFO_PRIVATE, &context);
    curl_easy_getinfo(transfer, CURLINFO_RESPONSE_CODE, &status);
    curl_easy_getinfo(transfer, CURLINFO_NUM_CONNECTS, &opened);
    curl_multi_remove_handle(run->events.multi, transfer);
    connection *line = (connection *)context;
    run->tally->connections_opened += (uint64_t)opened;
    if (result == CURLE_OK) {
        load_tally_answer(run->tally, status, &line->reply, now - line->due);
        run->heard_at = now;
    } else {
        note_failure(run, result, now);
    }
    line->busy = false;
    line->next_idle = run->idle;
    run->idle = line;
    run->busy_count--;
}

static void collect_answers(load_state *run, double now) {
    int left;
    for (CURLMsg *message; (message = curl_multi_info_read(run->events.multi, &left));) {
        if (message->msg == CURLMSG_DONE)
            finish_request(run, message->easy_handle, message->data.result, now);
    }
}

static double grace_ends_at(const load_state *run) {
    return fmax(run->ends_at, run->heard_at) + fmax(LEAST_GRACE, 2 * run->tally->stages[LOAD_RENDER].most);
}

static void count_leftovers(load_state *run) {
    for (size_t i = 0; i < run->busy_count; i++)
        load_tally_fault(run->tally, "timeout", "still unanswered after the run's end");
    double planned = (double)run->options->requests + ceil(run->options->seconds * run->options->rate);
    run->tally->unsent = (uint64_t)fmax(0, planned - (double)run->sent);
}

static bool drive(load_state *run) {
    double now = run->began = ph_now();
    run->ends_at = run->options->requests ? INFINITY : now + run->options->seconds;
    load_progress progress = load_progress_begin(run->options);
    bool ok = true;
    while (ok && !run->events.interrupted && now < grace_ends_at(run) &&
           (run->busy_count > 0 || has_more_to_send(run, now))) {
        ok = send_due_requests(run, now);
        double milestone = now < run->ends_at ? run->ends_at : grace_ends_at(run);
        load_events_turn(&run->events, fmin(fmin(next_send(run, now), milestone), run->began + progress.next_at));
        now = ph_now();
        collect_answers(run, now);
        run->tally->seconds = now - run->began;
        load_progress_show(&progress, run->tally);
    }
    load_progress_end(&progress);
    if (!run->events.interrupted)
        count_leftovers(run);
    return ok;
}

bool load_run(const load_options *options, load_target *target, load_tally *tally, ph_error *error) {
    load_state run = {.options = options, .target = target, .tally = tally};
    bool ok = load_events_create(&run.events, (long)options->connections, error) &&
              ((open_connections(&run) && drive(&run)) || ph_fail_memory(error));
    close_connections(&run);
    load_events_release(&run.events);
    return ok;
}
