/* One GET of /health over a bare socket: an HTTP library would slow the start of every other command. */
#include "clients/cli/command.h"
#include "clients/cli/usage.h"
#include "core/base/common.h"
#include "core/base/deadline.h"

#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { PATIENCE_SECONDS = 5, MOST_REPLY_BYTES = 4096, MOST_PATH_BYTES = 1024 };

typedef struct {
    char host[256], port[8], path[MOST_PATH_BYTES];
} address;

static void set_path(address *to, const char *path) {
    int length = (int)strlen(path), suffix = sizeof "/health" - 1;
    while (length > 0 && path[length - 1] == '/')
        length--;
    if (length >= suffix && strncmp(path + length - suffix, "/health", suffix) == 0)
        length -= suffix;
    snprintf(to->path, sizeof to->path, "%.*s/health", length, path);
}

static bool parse_address(const char *url, address *to, ph_error *error) {
    const char *at = strncasecmp(url, "http://", 7) == 0 ? url + 7 : url;
    bool bracketed = *at == '[';
    size_t host_length = strcspn(at += bracketed, bracketed ? "]" : ":/");
    snprintf(to->host, sizeof to->host, "%.*s", (int)host_length, at);
    at += host_length + (at[host_length] == ']');
    size_t port_length = *at == ':' ? strspn(++at, "0123456789") : 0;
    snprintf(to->port, sizeof to->port, "%.*s", port_length ? (int)port_length : 2, port_length ? at : "80");
    at += port_length;
    if ((*at && *at != '/') || strstr(at, "//") || strpbrk(url, " \r\n") || strtol(to->port, NULL, 10) > UINT16_MAX)
        return ph_fail(error, PH_INVALID, NULL, "is not of the form http://HOST:PORT");
    set_path(to, at);
    /* A daemon that listens on every address is found on loopback. */
    if (!host_length || strcmp(to->host, "0.0.0.0") == 0 || strcmp(to->host, "::") == 0)
        snprintf(to->host, sizeof to->host, "%s", bracketed ? "::1" : "127.0.0.1");
    return true;
}

static bool fail_with_errno(ph_error *error) {
    bool late = errno == EAGAIN || errno == EINPROGRESS;
    return ph_fail(error, PH_BUSY, NULL, "no daemon answers: %s", strerror(late ? ETIMEDOUT : errno));
}

static int connect_to(const address *to, ph_error *error) {
    struct addrinfo *found;
    int failure = getaddrinfo(to->host, to->port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (failure) {
        ph_error_set(error, PH_NOT_FOUND, NULL, "%s", gai_strerror(failure));
        return -1;
    }
    const struct timeval patience = {.tv_sec = PATIENCE_SECONDS};
    int connection = -1;
    for (const struct addrinfo *next = found; next && connection < 0; next = next->ai_next) {
        connection = socket(next->ai_family, next->ai_socktype, next->ai_protocol);
        if (connection >= 0 && setsockopt(connection, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
            setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) == 0 &&
            connect(connection, next->ai_addr, next->ai_addrlen) == 0)
            break;
        fail_with_errno(error);
        if (connection >= 0)
            close(connection);
        connection = -1;
    }
    freeaddrinfo(found);
    return connection;
}

/* In HTTP/1.0, so that the body comes plain and ends with the connection. */
static bool exchange(int connection, const address *to, char reply[MOST_REPLY_BYTES], ph_error *error) {
    char request[sizeof *to + 64];
    bool six = strchr(to->host, ':');
    int length = snprintf(request, sizeof request, "GET %s HTTP/1.0\r\nHost: %s%s%s:%s\r\n\r\n", to->path,
                          six ? "[" : "", to->host, six ? "]" : "", to->port);
    if (send(connection, request, (size_t)length, MSG_NOSIGNAL) != length)
        return fail_with_errno(error);
    double limit = ph_now() + PATIENCE_SECONDS;
    for (size_t size = 0; size < MOST_REPLY_BYTES - 1 && ph_now() < limit;) {
        ssize_t count = recv(connection, reply + size, MOST_REPLY_BYTES - 1 - size, 0);
        if (count <= 0)
            return count == 0 || fail_with_errno(error);
        size += (size_t)count;
    }
    return true;
}

static bool print_if_well(const char *reply, ph_error *error) {
    const char *status = strchr(reply, ' '), *body = strstr(reply, "\r\n\r\n");
    if (strncmp(reply, "HTTP/", 5) != 0 || !status || !body)
        return ph_fail(error, PH_BUSY, NULL, "what answers does not speak HTTP");
    if (strncmp(status, " 200", 4) != 0)
        return ph_fail(error, PH_BUSY, NULL, "answers%.*s", (int)strcspn(status, "\r"), status);
    if (!strstr(body, "\"status\"") || !strstr(body, "\"ok\""))
        return ph_fail(error, PH_BUSY, NULL, "what answers is not a pinhole daemon");
    printf("%.*s\n", (int)strcspn(body + 4, "\n"), body + 4);
    return true;
}

static bool check_health(const char *url, ph_error *error) {
    address to;
    int connection = parse_address(url, &to, error) ? connect_to(&to, error) : -1;
    if (connection < 0)
        return false;
    char reply[MOST_REPLY_BYTES] = "";
    bool answered = exchange(connection, &to, reply, error);
    close(connection);
    return answered && print_if_well(reply, error);
}

int ph_health_main(int argc, char **argv) {
    if (argc == 2 && (strcmp(argv[1], "--help") == 0 || strcmp(argv[1], "-h") == 0)) {
        fputs(ph_health_usage, stdout);
        return PH_EXIT_DONE;
    }
    if (argc > 2 || (argc == 2 && argv[1][0] == '-')) {
        ph_say(NULL, "'health' takes one URL at most, and no options");
        return PH_EXIT_WRONG_CALL;
    }
    const char *url = argc == 2 ? argv[1] : getenv("PINHOLE_LISTEN");
    if (!url || !url[0])
        url = "http://127.0.0.1:8080";
    ph_error error = {0};
    if (check_health(url, &error))
        return PH_EXIT_DONE;
    return ph_report(url, &error);
}
