#include "clients/load/events.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "core/base/common.h"
#include "core/base/deadline.h"

static int watch_socket(CURL *transfer, curl_socket_t socket, int wish, void *context, void *socket_context) {
    (void)transfer, (void)socket_context;
    load_events *events = context;
    if (wish == CURL_POLL_REMOVE) {
        epoll_ctl(events->epoll, EPOLL_CTL_DEL, socket, NULL);
        return 0;
    }
    struct epoll_event event = {
        .events = (wish & CURL_POLL_IN ? EPOLLIN : 0) | (wish & CURL_POLL_OUT ? EPOLLOUT : 0),
        .data.fd = socket,
    };
    if (epoll_ctl(events->epoll, EPOLL_CTL_ADD, socket, &event) != 0)
        epoll_ctl(events->epoll, EPOLL_CTL_MOD, socket, &event);
    return 0;
}

static int set_timer(CURLM *multi, long milliseconds, void *context) {
    (void)multi;
    load_events *events = context;
    events->curl_wakes_at = milliseconds < 0 ? INFINITY : ph_now() + (double)milliseconds / 1000;
    return 0;
}

static bool allow_descriptors(long connections, ph_error *error) {
    enum { SPARE = 32 };
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0)
        return true;
    limit.rlim_cur = limit.rlim_max;
    if (limit.rlim_max < (rlim_t)connections + SPARE)
        return ph_fail(error, PH_INTERNAL, NULL, "%ld connections need more open files than `ulimit -Hn` allows",
                       connections);
    setrlimit(RLIMIT_NOFILE, &limit);
    return true;
}

/* An interrupted run still gets its report. */
static bool watch_signals(load_events *events) {
    sigset_t stops;
    sigemptyset(&stops);
    sigaddset(&stops, SIGINT);
    sigaddset(&stops, SIGTERM);
    sigprocmask(SIG_BLOCK, &stops, NULL);
    signal(SIGPIPE, SIG_IGN);
    events->signals = signalfd(-1, &stops, SFD_CLOEXEC);
    struct epoll_event event = {.events = EPOLLIN, .data.fd = events->signals};
    return epoll_ctl(events->epoll, EPOLL_CTL_ADD, events->signals, &event) == 0;
}

bool load_events_create(load_events *events, long connections, ph_error *error) {
    *events = (load_events){
        .multi = curl_multi_init(), .epoll = epoll_create1(EPOLL_CLOEXEC), .signals = -1, .curl_wakes_at = INFINITY};
    if (!events->multi)
        return ph_fail_memory(error);
    if (events->epoll < 0 || !watch_signals(events))
        return ph_fail(error, PH_INTERNAL, NULL, "cannot wait for events: %s", strerror(errno));
    curl_multi_setopt(events->multi, CURLMOPT_SOCKETFUNCTION, watch_socket);
    curl_multi_setopt(events->multi, CURLMOPT_SOCKETDATA, events);
    curl_multi_setopt(events->multi, CURLMOPT_TIMERFUNCTION, set_timer);
    curl_multi_setopt(events->multi, CURLMOPT_TIMERDATA, events);
    curl_multi_setopt(events->multi, CURLMOPT_MAXCONNECTS, connections);
    curl_multi_setopt(events->multi, CURLMOPT_PIPELINING, CURLPIPE_NOTHING);
    return allow_descriptors(connections, error);
}

void load_events_release(load_events *events) {
    curl_multi_cleanup(events->multi);
    if (events->signals >= 0)
        close(events->signals);
    if (events->epoll >= 0)
        close(events->epoll);
}

/* epoll_wait counts in whole milliseconds, which would make requests at a set rate late by as long as a frame takes. */
static void sleep_until(const load_events *events, double until) {
    double seconds = until - ph_now();
    if (seconds > 0) {
        struct timespec wait = {(time_t)seconds, (long)(fmod(seconds, 1) * 1e9)};
        ppoll(&(struct pollfd){.fd = events->epoll, .events = POLLIN}, 1, &wait, NULL);
    }
}

void load_events_turn(load_events *events, double until) {
    sleep_until(events, fmin(until, events->curl_wakes_at));
    struct epoll_event ready[64];
    int running, count = epoll_wait(events->epoll, ready, PH_COUNT(ready), 0);
    for (int i = 0; i < count; i++) {
        int state = (ready[i].events & (EPOLLIN | EPOLLHUP) ? CURL_CSELECT_IN : 0) |
                    (ready[i].events & EPOLLOUT ? CURL_CSELECT_OUT : 0) |
                    (ready[i].events & EPOLLERR ? CURL_CSELECT_ERR : 0);
        if (ready[i].data.fd == events->signals)
            events->interrupted = true;
        else
            curl_multi_socket_action(events->multi, ready[i].data.fd, state, &running);
    }
    if (ph_now() >= events->curl_wakes_at) {
        events->curl_wakes_at = INFINITY;
        curl_multi_socket_action(events->multi, CURL_SOCKET_TIMEOUT, 0, &running);
    }
}
