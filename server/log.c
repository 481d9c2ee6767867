#include "server/log.h"

#include "core/base/json_text.h"
#include "server/files.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { MOST_WAITING_BYTES = 4 << 20, BATCH_MICROSECONDS = 20000, MOST_TARGET_BYTES = 1024 };

/* The text of the last second that was spelled, since the next line is likely in the same one. */
typedef struct {
    time_t second;
    char text[32];
} calendar;

struct ph_log {
    bool json, requests;
    pthread_t writer;
    pthread_mutex_t lock;
    pthread_cond_t lines_came;
    ph_buffer waiting;
    calendar calendar;
    size_t dropped;
    bool stopping;
};

static void open_line(const ph_log *log, calendar *known, ph_buffer *out) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    if (now.tv_sec != known->second) {
        struct tm parts;
        strftime(known->text, sizeof known->text, "%FT%T", gmtime_r(&now.tv_sec, &parts));
        known->second = now.tv_sec;
    }
    ph_buffer_printf(out, log->json ? "{\"time\":\"%s.%03ldZ\"" : "%s.%03ldZ", known->text, now.tv_nsec / 1000000);
}

static bool is_plain(char letter) {
    return letter >= ' ' && letter <= '~' && letter != '"' && letter != '\\';
}

/* In a text line, what could forge a line or steer a terminal is quoted as it is in JSON. */
static void add_field(const ph_log *log, ph_buffer *out, const char *name, const char *text) {
    size_t plain = 0;
    while (is_plain(text[plain]))
        plain++;
    if (log->json)
        ph_buffer_printf(out, ",\"%s\":", name);
    else
        ph_buffer_text(out, " ");
    if (log->json || text[plain])
        ph_json_string(out, text);
    else
        ph_buffer_append(out, text, plain);
}

static void close_line(const ph_log *log, ph_buffer *out) {
    ph_buffer_text(out, log->json ? "}\n" : "\n");
}

static void write_out(const ph_buffer *lines) {
    if (!lines->failed)
        (void)ph_write_all(STDERR_FILENO, lines->data, lines->size); /* there is nowhere to report its failure */
}

void ph_log_note(ph_log *log, const char *format, ...) {
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ph_buffer line = {0};
    open_line(log, &(calendar){0}, &line);
    add_field(log, &line, "message", text);
    close_line(log, &line);
    write_out(&line);
    ph_buffer_release(&line);
}

/* Cut short, and with the values that would let the log's reader in masked. */
static void copy_without_secrets(char out[MOST_TARGET_BYTES], const char *target) {
    static const char *const keys[] = {"signature=", "token="};
    size_t length = strnlen(target, MOST_TARGET_BYTES - 1);
    memcpy(out, target, length);
    out[length] = '\0';
    for (size_t i = 0; i < PH_COUNT(keys); i++) {
        for (char *at = out; (at = strstr(at, keys[i]));) {
            at += strlen(keys[i]);
            memset(at, '*', strcspn(at, "&"));
        }
    }
}

static void add_request(ph_log *log, const ph_logged_request *request, const char *target) {
    ph_buffer *out = &log->waiting;
    unsigned long long microseconds = (unsigned long long)(request->seconds * 1e6);
    open_line(log, &log->calendar, out);
    add_field(log, out, "client", request->client);
    add_field(log, out, "method", request->method);
    add_field(log, out, "target", target);
    ph_buffer_printf(out, log->json ? ",\"status\":%d,\"bytes\":%llu,\"ms\":%llu.%03llu" : " %d %lluB %llu.%03llums",
                     request->status, (unsigned long long)request->bytes, microseconds / 1000, microseconds % 1000);
    if (request->detail)
        add_field(log, out, "detail", request->detail);
    close_line(log, out);
}

void ph_log_request(ph_log *log, const ph_logged_request *request) {
    if (!log->requests)
        return;
    char target[MOST_TARGET_BYTES];
    copy_without_secrets(target, request->target);
    pthread_mutex_lock(&log->lock);
    if (!log->waiting.size)
        pthread_cond_signal(&log->lines_came);
    if (log->waiting.size < MOST_WAITING_BYTES)
        add_request(log, request, target);
    else
        log->dropped++;
    pthread_mutex_unlock(&log->lock);
}

static void *write_until_stopped(void *argument) {
    ph_log *log = argument;
    ph_buffer batch = {0};
    for (bool last = false; !last;) {
        pthread_mutex_lock(&log->lock);
        while (!log->waiting.size && !log->waiting.failed && !log->stopping)
            pthread_cond_wait(&log->lines_came, &log->lock);
        ph_buffer emptied = {.data = batch.data, .capacity = batch.capacity};
        batch = log->waiting;
        log->waiting = emptied;
        size_t dropped = log->dropped;
        log->dropped = 0;
        last = log->stopping;
        pthread_mutex_unlock(&log->lock);
        write_out(&batch);
        if (dropped)
            ph_log_note(log, "%zu lines were dropped, as the log is read too slowly", dropped);
        if (!last)
            usleep(BATCH_MICROSECONDS);
    }
    ph_buffer_release(&batch);
    return NULL;
}

ph_log *ph_log_create(const char *form) {
    ph_log *log = malloc(sizeof *log);
    if (!log)
        return NULL;
    *log = (ph_log){.json = !strcmp(form, "json"),
                    .requests = strcmp(form, "off") != 0,
                    .lock = PTHREAD_MUTEX_INITIALIZER,
                    .lines_came = PTHREAD_COND_INITIALIZER};
    if (pthread_create(&log->writer, NULL, write_until_stopped, log)) {
        free(log);
        return NULL;
    }
    pthread_setname_np(log->writer, "pinhole-log");
    return log;
}

void ph_log_destroy(ph_log *log) {
    if (!log)
        return;
    pthread_mutex_lock(&log->lock);
    log->stopping = true;
    pthread_cond_signal(&log->lines_came);
    pthread_mutex_unlock(&log->lock);
    pthread_join(log->writer, NULL);
    ph_buffer_release(&log->waiting);
    free(log);
}
