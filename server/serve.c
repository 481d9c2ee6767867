#include "server/serve.h"

#include "core/base/library.h"
#include "core/request/describe.h"
#include "server/http/listener.h"
#include "server/http/loop.h"
#include "server/open_files.h"

#include <ctype.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    WORKERS_A_LOOP = 6,
    MOST_LOOPS = 16,
    SPARE_DESCRIPTORS = 192,
};

static void prepare_process(void) {
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a limit on file size then reads as a full disk */
    signal(SIGCHLD, SIG_DFL); /* if it were ignored, a fork server's id could be reused before it is killed */
    /* A picture's bytes are freed after each request. Giving their pages back would cost more than drawing them. */
    mallopt(M_MMAP_THRESHOLD, 8 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
}

/* Each connection may have an upload's file open too. */
static uint64_t affordable_connections(const ph_options *options, ph_log *log) {
    uint64_t files = ph_raise_open_file_limit();
    uint64_t affordable = files > SPARE_DESCRIPTORS + 16 ? (files - SPARE_DESCRIPTORS) / 2 : 8;
    if (affordable < options->connections)
        ph_log_note(log, "the limit on open files (ulimit -n) allows only %d connections", (int)affordable);
    return PH_MIN(affordable, options->connections);
}

/* Threads inherit the mask, so all are started with these blocked, and only the main thread takes them. */
static sigset_t mask_stop_signals(int how) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGTERM);
    sigaddset(&signals, SIGINT);
    pthread_sigmask(how, &signals, NULL);
    return signals;
}

static void greet(const ph_service *service, const ph_listener *listener) {
    const char *url = listener->local_url, *made = service->access.made_token;
    if (made[0])
        ph_log_note(service->log, "no --token was given, so this run has its own; to sign in, open %s/#token=%s", url,
                    made);
    else
        ph_log_note(service->log, "to browse the models, open %s/", url);
    ph_log_note(service->log, "try: curl %s'%s/v1/render?camera.azimuth=45' -o picture.png",
                service->options->private ? "-H 'Authorization: Bearer TOKEN' " : "", url);
    printf("listening on %s\n", listener->url);
    fflush(stdout);
}

static bool serve_until_signal(ph_service *service, ph_listener *listener, ph_error *error) {
    ph_loop *loops[MOST_LOOPS];
    size_t wanted = PH_MIN(1 + service->options->workers / WORKERS_A_LOOP, MOST_LOOPS), count = 0;
    sigset_t signals = mask_stop_signals(SIG_BLOCK);
    while (count < wanted && (loops[count] = ph_loop_start(service, listener->socket, error)))
        count++;
    ph_close(&listener->socket);
    if (count == wanted) {
        greet(service, listener);
        int number;
        sigwait(&signals, &number);
    }
    service->stopping = true;
    if (count == wanted)
        ph_log_note(service->log, "stopping, once the requests under way are answered");
    mask_stop_signals(SIG_UNBLOCK); /* a second signal ends the daemon at once */
    for (size_t i = 0; i < count; i++)
        ph_loop_finish(loops[i]);
    return count == wanted;
}

static bool serve_models(ph_service *service, ph_listener *listener, ph_error *error) {
    const ph_options *options = service->options;
    bool ok = ph_store_open(&service->store, options, service->log, error);
    service->workers = ok ? ph_pool_create((int)options->workers, error) : NULL;
    mask_stop_signals(SIG_UNBLOCK); /* loading may be long, and has nothing to finish */
    ok =
        service->workers && ph_store_load_files(&service->store, error) && serve_until_signal(service, listener, error);
    ph_pool_destroy(service->workers);
    ph_store_close(&service->store);
    ph_importer_stop(&service->store.importer);
    return ok;
}

static bool set_up(ph_service *service, const ph_options *options, ph_listener *listener, ph_error *error) {
    service->options = options;
    service->metrics.start_time = time(NULL);
    service->isa = ph_isa_choose(options->isa, error);
    if (!service->isa || !ph_library_load("microhttpd", error) || !ph_library_load("webp", error) ||
        !ph_library_load("gif", error) || !ph_listen(listener, options->listen, error) ||
        !ph_access_init(&service->access, options, listener->loopback, error))
        return false;
    ph_budget_init(&service->frames, options->frame_memory);
    ph_budget_init(&service->bodies, PH_MAX(options->frame_memory / 4, options->limits.json_bytes));
    ph_write_openapi(&options->limits, &service->openapi);
    service->log = ph_log_create(options->log);
    if (!service->log || service->openapi.failed)
        return ph_fail_memory(error);
    service->most_connections = affordable_connections(options, service->log);
    return true;
}

static bool run(const ph_options *options, ph_asset_finder *find_asset, ph_error *error) {
    ph_service *service = calloc(1, sizeof *service);
    if (!service)
        return ph_fail_memory(error);
    service->find_asset = find_asset;
    prepare_process();
    mask_stop_signals(SIG_BLOCK);
    ph_listener listener = {.socket = -1};
    bool ok = set_up(service, options, &listener, error) && serve_models(service, &listener, error);
    ph_close(&listener.socket);
    ph_log_destroy(service->log);
    ph_buffer_release(&service->openapi);
    free(service);
    return ok;
}

int ph_serve_main(int argc, char **argv, ph_asset_finder *find_asset) {
    ph_options options;
    ph_error error = {0};
    bool ok = ph_options_read(&options, argc, argv, &error);
    if (ok && options.help)
        ph_options_print_help(stdout);
    else if (ok && options.version)
        puts("pinhole " PH_VERSION);
    else if (ok)
        ok = run(&options, find_asset, &error);
    ph_arena_release(&options.arena);
    if (ok)
        return 0;
    for (char *at = error.detail; *at; at++) /* it may quote a file */
        *at = iscntrl((unsigned char)*at) ? '?' : *at;
    fprintf(stderr, "pinhole: %s\n", error.detail);
    return error.status == PH_INVALID ? 2 : 1;
}
