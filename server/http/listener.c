#include "server/http/listener.h"

#include "server/files.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} socket_address;

static const void *host_of(const struct sockaddr *address) {
    if (address->sa_family == AF_INET)
        return &((const struct sockaddr_in *)address)->sin_addr;
    return &((const struct sockaddr_in6 *)address)->sin6_addr;
}

bool ph_is_loopback(int family, const void *address) {
    const uint8_t *bytes = address;
    if (family == AF_INET)
        return bytes[0] == IN_LOOPBACKNET;
    const struct in6_addr *v6 = address;
    return IN6_IS_ADDR_LOOPBACK(v6) || (IN6_IS_ADDR_V4MAPPED(v6) && bytes[12] == IN_LOOPBACKNET);
}

void ph_spell_address(const struct sockaddr *address, char out[INET6_ADDRSTRLEN]) {
    if (!inet_ntop(address->sa_family, host_of(address), out, INET6_ADDRSTRLEN))
        snprintf(out, INET6_ADDRSTRLEN, "-");
}

/* Names other than localhost aren't looked up, as the daemon makes no outgoing connection. */
static bool parse(const char *text, socket_address *address) {
    const char *colon = strrchr(text, ':');
    if (!colon || !colon[1] || colon[1 + strspn(colon + 1, "0123456789")] || colon - text > INET6_ADDRSTRLEN)
        return false;
    unsigned long port = strtoul(colon + 1, NULL, 10);
    bool bracketed = text[0] == '[' && colon[-1] == ']';
    char host[INET6_ADDRSTRLEN + 1];
    snprintf(host, sizeof host, "%.*s", (int)(colon - text) - 2 * bracketed, text + bracketed);
    if (bracketed) {
        address->v6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
        return port <= UINT16_MAX && inet_pton(AF_INET6, host, &address->v6.sin6_addr) == 1;
    }
    address->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(port)};
    const char *numbers = strcasecmp(host, "localhost") ? host : "127.0.0.1";
    return port <= UINT16_MAX && inet_pton(AF_INET, numbers, &address->v4.sin_addr) == 1;
}

static const char *remedy(int cause) {
    switch (cause) {
    case EADDRINUSE: return "stop the program that uses that port, or choose another with --listen";
    case EACCES: return "choose a port above 1023 with --listen";
    default: return "give --listen an address of this machine";
    }
}

static void describe(ph_listener *listener, const socket_address *address) {
    bool v6 = address->any.sa_family == AF_INET6;
    int port = ntohs(v6 ? address->v6.sin6_port : address->v4.sin_port);
    char host[INET6_ADDRSTRLEN];
    ph_spell_address(&address->any, host);
    listener->loopback = ph_is_loopback(address->any.sa_family, host_of(&address->any));
    snprintf(listener->url, sizeof listener->url, v6 ? "http://[%s]:%d" : "http://%s:%d", host, port);
    if (!strcmp(host, "0.0.0.0") || !strcmp(host, "::"))
        snprintf(listener->local_url, sizeof listener->local_url, "http://localhost:%d", port);
    else
        memcpy(listener->local_url, listener->url, sizeof listener->url);
}

bool ph_listen(ph_listener *listener, const char *text, ph_error *error) {
    socket_address address = {0};
    listener->socket = -1;
    if (!parse(text, &address))
        return ph_fail(error, PH_INVALID, NULL,
                       "--listen must be like 127.0.0.1:8080, 0.0.0.0:8080 or [::1]:8080, but is \"%s\"", text);
    int on = 1, off = 0, made = socket(address.any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    socklen_t size = address.any.sa_family == AF_INET ? sizeof address.v4 : sizeof address.v6;
    listener->socket = made;
    bool ok = made >= 0 && !setsockopt(made, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) &&
              !setsockopt(made, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) &&
              (address.any.sa_family == AF_INET || !setsockopt(made, IPPROTO_IPV6, IPV6_V6ONLY, &off, sizeof off)) &&
              !bind(made, &address.any, size) && !listen(made, SOMAXCONN) && !getsockname(made, &address.any, &size);
    if (!ok) {
        ph_close(&listener->socket);
        return ph_fail(error, PH_INTERNAL, NULL, "cannot listen on %s (%s); %s", text, strerror(errno), remedy(errno));
    }
    describe(listener, &address);
    return true;
}
