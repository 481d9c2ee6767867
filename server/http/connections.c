#include "server/http/connections.h"
#include "server/http/phases.h"

#include "server/http/listener.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

static const double LINGER_SECONDS = 5;
/* A client that has closed only its sending side looks just like one that has gone. Quick work is done for it still. */
static const double HALF_CLOSED_SECONDS = 0.05;

static void drop(const ph_connections *all, ph_peer *peer) {
    ph_peer_break(peer);
    peer->dropped = true;
    all->service->metrics.connections_dropped++;
    all->service->connections--;
}

static void drop_idlest(const ph_connections *all) {
    ph_peer *idlest = NULL;
    ph_connection *connection;
    LIST_FOREACH(connection, &all->open, neighbours) {
        ph_peer *peer = &connection->peer;
        if (!peer->away && !peer->dropped &&
            (!idlest || peer->expires + peer->credit <= idlest->expires + idlest->credit))
            idlest = peer;
    }
    if (idlest)
        drop(all, idlest);
}

ph_connection *ph_connections_add(ph_connections *all, struct MHD_Connection *handle) {
    ph_service *service = all->service;
    ph_connection *connection = malloc(sizeof *connection);
    if (!connection)
        return NULL;
    if (++service->connections > service->most_connections)
        drop_idlest(all);
    int socket = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    const struct sockaddr *client = MHD_get_connection_info(handle, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr;
    connection->exchange =
        (ph_exchange){.service = service, .connection = handle, .peer = &connection->peer, .home = &all->mailbox};
    connection->peer = (ph_peer){.socket = socket, .expires = ph_now() + service->options->idle_timeout};
    ph_spell_address(client, connection->peer.client);
    LIST_INSERT_HEAD(&all->open, connection, neighbours);
    return connection;
}

void ph_connections_remove(ph_connections *all, ph_connection *connection) {
    ph_exchange_end(&connection->exchange, false);
    if (!connection->peer.dropped)
        all->service->connections--;
    LIST_REMOVE(connection, neighbours);
    free(connection);
}

void ph_connections_linger(ph_connections *all, int socket) {
    int copy = all->lingering_count < PH_MOST_LINGERING ? fcntl(socket, F_DUPFD_CLOEXEC, 0) : -1;
    if (copy < 0)
        return;
    all->lingering[all->lingering_count].socket = copy;
    all->lingering[all->lingering_count++].until = ph_now() + LINGER_SECONDS;
}

void ph_connections_drain(ph_connections *all, double now) {
    for (size_t i = all->lingering_count; i-- > 0;) {
        char unused[1 << 16]; /* MSG_TRUNC discards without copying */
        ssize_t count = 1;
        for (int turn = 0; turn < 64 && count > 0; turn++)
            count = recv(all->lingering[i].socket, unused, sizeof unused, MSG_TRUNC | MSG_DONTWAIT);
        if (count == 0 || (count < 0 && errno != EAGAIN) || now > all->lingering[i].until) {
            close(all->lingering[i].socket);
            all->lingering[i] = all->lingering[--all->lingering_count];
        }
    }
}

/* libmicrohttpd doesn't watch a suspended connection, and misses a hang-up that comes together with the last bytes. */
static void on_hang_up(ph_exchange *exchange) {
    const ph_peer *peer = exchange->peer;
    int unread = 0;
    if (peer->away && ph_now() > peer->away_since + HALF_CLOSED_SECONDS)
        exchange->deadline.abandoned = true;
    if (!peer->away && exchange->phase != PH_PHASE_SENDING && !ioctl(peer->socket, FIONREAD, &unread) && !unread)
        shutdown(peer->socket, SHUT_RDWR);
}

static void find_hang_ups(const ph_connections *all) {
    enum { AT_ONCE = 128 };
    for (ph_connection *next = LIST_FIRST(&all->open); next;) {
        struct pollfd sockets[AT_ONCE];
        ph_exchange *exchanges[AT_ONCE];
        size_t count = 0;
        for (; next && count < AT_ONCE; next = LIST_NEXT(next, neighbours)) {
            sockets[count] = (struct pollfd){.fd = next->peer.socket, .events = POLLRDHUP};
            exchanges[count++] = &next->exchange;
        }
        poll(sockets, count, 0);
        for (size_t i = 0; i < count; i++)
            if (sockets[i].revents)
                on_hang_up(exchanges[i]);
    }
}

size_t ph_connections_sweep(ph_connections *all, double now, bool memory_is_short) {
    find_hang_ups(all);
    size_t under_way = 0;
    ph_connection *connection;
    LIST_FOREACH(connection, &all->open, neighbours) {
        ph_peer *peer = &connection->peer;
        under_way += connection->exchange.phase > PH_PHASE_HEAD;
        if (peer->away || peer->dropped)
            continue;
        bool in_the_way = memory_is_short && connection->exchange.job.memory.held;
        if (now > peer->expires + (in_the_way ? 0 : peer->credit))
            drop(all, peer);
    }
    return under_way;
}
