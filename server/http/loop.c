#include "server/http/loop.h"

#include "server/http/connections.h"
#include "server/http/phases.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    SWEEP_MILLISECONDS = 50,
    DRAIN_MILLISECONDS = 2,
    CONNECTION_BYTES = 96 << 10, /* for a request's line and headers, and libmicrohttpd's copy of its cookies */
    SPARE_CONNECTIONS = 32,      /* for those that are accepted before a dropped one has closed */
};

struct ph_loop {
    pthread_t thread;
    struct MHD_Daemon *daemon;
    int events; /* an epoll of the daemon's own and the mailbox */
    ph_connections connections;
};

static void on_connection(void *context, struct MHD_Connection *handle, void **connection,
                          enum MHD_ConnectionNotificationCode event) {
    ph_loop *loop = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED)
        *connection = ph_connections_add(&loop->connections, handle);
    else if (*connection)
        ph_connections_remove(&loop->connections, *connection);
}

/* The only callback that sees the target as it came, which is what signatures cover. */
static void *on_first_line(void *context, const char *target, struct MHD_Connection *handle) {
    (void)context;
    ph_connection *connection = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    if (!connection)
        return NULL;
    ph_exchange_end(&connection->exchange, false);
    ph_exchange_begin(&connection->exchange, target ? target : "");
    /* libmicrohttpd would now keep a record of each key, which nothing reads, and hang up when its memory is full. The
     * text is in its own writable buffer. */
    char *query = target ? strchr((char *)target, '?') : NULL;
    if (query && query[1])
        query[1] = '\0';
    return connection;
}

static enum MHD_Result on_progress(void *context, struct MHD_Connection *handle, const char *path, const char *method,
                                   const char *version, const char *data, size_t *size, void **state) {
    (void)context, (void)handle, (void)path;
    ph_connection *connection = *state;
    if (!connection)
        return MHD_NO;
    connection->peer.speaks_http_1_0 = !strcmp(version, MHD_HTTP_VERSION_1_0);
    return ph_exchange_advance(&connection->exchange, method, data, size) ? MHD_YES : MHD_NO;
}

static void on_end(void *context, struct MHD_Connection *handle, void **state, enum MHD_RequestTerminationCode how) {
    (void)handle;
    ph_loop *loop = context;
    ph_connection *connection = *state;
    if (!connection)
        return;
    bool completed = how == MHD_REQUEST_TERMINATED_COMPLETED_OK;
    if (completed && connection->exchange.body_unread)
        ph_connections_linger(&loop->connections, connection->peer.socket);
    ph_exchange_end(&connection->exchange, completed);
    ph_exchange_restart_clock(&connection->exchange);
}

/* The target is decoded elsewhere, so libmicrohttpd needn't. */
static size_t leave_escapes(void *context, struct MHD_Connection *handle, char *text) {
    (void)context, (void)handle;
    return strlen(text);
}

/* With no exchange out, no mail can come, and libmicrohttpd's own wait saves a system call. */
static void take_turn(ph_loop *loop, int most_milliseconds) {
    if (!loop->connections.mailbox.awaited) {
        MHD_run_wait(loop->daemon, most_milliseconds);
        return;
    }
    MHD_UNSIGNED_LONG_LONG wait;
    if (MHD_get_timeout(loop->daemon, &wait) != MHD_YES)
        wait = INT_MAX;
    struct epoll_event events[2];
    if (wait)
        epoll_wait(loop->events, events, PH_COUNT(events), PH_MIN((int)wait, most_milliseconds));
    for (ph_task *task = ph_mailbox_take(&loop->connections.mailbox); task; task = task->next)
        ph_exchange_resume((ph_exchange *)task);
    MHD_run(loop->daemon);
}

/* Serves until the next sweep is due, and sweeps as if the time were `at_least` or later. */
static size_t serve_a_while(ph_loop *loop, int milliseconds, double at_least) {
    ph_connections *connections = &loop->connections;
    double now = ph_now(), until = now + milliseconds * 1e-3;
    while (now < until) {
        take_turn(loop, connections->lingering_count ? DRAIN_MILLISECONDS : (int)ceil((until - now) * 1e3));
        now = ph_now();
        ph_connections_drain(connections, now);
    }
    bool memory_is_short = ph_budget_expire(&connections->service->frames);
    size_t under_way = ph_connections_sweep(connections, fmax(now, at_least), memory_is_short);
    ph_store_tend(&connections->service->store);
    return under_way;
}

/* Since Linux 6.12 a thread with a short slice runs as soon as it wakes, even if workers hold every core. Older
 * kernels ignore it. The C library has no wrapper, and the kernel's header clashes with its own. */
static void ask_for_short_slices(void) {
    struct {
        uint32_t size, policy;
        uint64_t flags;
        int32_t nice;
        uint32_t priority;
        uint64_t slice_nanoseconds, deadline, period;
    } waiter = {.size = sizeof waiter, .nice = getpriority(PRIO_PROCESS, 0), .slice_nanoseconds = 200000};
    if (sched_getscheduler(0) == SCHED_OTHER)
        (void)syscall(SYS_sched_setattr, 0, &waiter, 0);
}

static void *serve(void *argument) {
    ph_loop *loop = argument;
    const ph_service *service = loop->connections.service;
    ask_for_short_slices();
    while (!service->stopping)
        serve_a_while(loop, SWEEP_MILLISECONDS, 0);
    int listener = MHD_quiesce_daemon(loop->daemon);
    ph_close(&listener);
    /* Work ends by its own deadlines. Clients get one --idle-timeout beyond those to send or take what is left. */
    double patience = ph_now() + service->options->timeout + service->options->idle_timeout;
    while (serve_a_while(loop, DRAIN_MILLISECONDS, ph_now() > patience ? INFINITY : 0))
        continue;
    return NULL;
}

static struct MHD_Daemon *start_daemon(ph_loop *loop, int listener) {
    const ph_service *service = loop->connections.service;
    /* clang-format off */
    return MHD_start_daemon(MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_progress, loop,
        MHD_OPTION_LISTEN_SOCKET, listener,
        MHD_OPTION_CONNECTION_LIMIT, (unsigned)service->most_connections + SPARE_CONNECTIONS,
        MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)CONNECTION_BYTES,
        MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)ceil(service->options->idle_timeout),
        MHD_OPTION_NOTIFY_CONNECTION, on_connection, loop,
        MHD_OPTION_URI_LOG_CALLBACK, on_first_line, loop,
        MHD_OPTION_NOTIFY_COMPLETED, on_end, loop,
        MHD_OPTION_UNESCAPE_CALLBACK, leave_escapes, NULL,
        MHD_OPTION_SIGPIPE_HANDLED_BY_APP, 1,
        MHD_OPTION_END);
    /* clang-format on */
}

static bool watch(const ph_loop *loop, int descriptor, uint32_t events) {
    return !epoll_ctl(loop->events, EPOLL_CTL_ADD, descriptor, &(struct epoll_event){.events = events});
}

static bool open_loop(ph_loop *loop, int socket) {
    ph_mailbox *mailbox = &loop->connections.mailbox;
    loop->events = epoll_create1(EPOLL_CLOEXEC);
    int listener = ph_mailbox_open(mailbox) && loop->events >= 0 ? fcntl(socket, F_DUPFD_CLOEXEC, 0) : -1;
    loop->daemon = listener < 0 ? NULL : start_daemon(loop, listener);
    return loop->daemon && watch(loop, mailbox->bell, EPOLLIN | EPOLLET) &&
           watch(loop, MHD_get_daemon_info(loop->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd, EPOLLIN);
}

static void close_loop(ph_loop *loop) {
    if (loop->daemon)
        MHD_stop_daemon(loop->daemon);
    ph_connections_drain(&loop->connections, INFINITY);
    ph_mailbox_close(&loop->connections.mailbox);
    ph_close(&loop->events);
    free(loop);
}

ph_loop *ph_loop_start(ph_service *service, int socket, ph_error *error) {
    ph_loop *loop = calloc(1, sizeof *loop);
    if (!loop) {
        (void)ph_fail_memory(error);
        return NULL;
    }
    loop->connections.service = service;
    if (!open_loop(loop, socket) || (errno = pthread_create(&loop->thread, NULL, serve, loop))) {
        ph_error_from_errno(error, "start an HTTP thread");
        close_loop(loop);
        return NULL;
    }
    pthread_setname_np(loop->thread, "pinhole-http");
    return loop;
}

void ph_loop_finish(ph_loop *loop) {
    pthread_join(loop->thread, NULL);
    close_loop(loop);
}
