/* One HTTP thread's connections, and the watch on clients that are gone, idle or too slow. */
#pragma once

#include "server/http/exchange.h"

#include <sys/queue.h>

typedef struct ph_connection {
    ph_exchange exchange;
    ph_peer peer;
    LIST_ENTRY(ph_connection) neighbours;
} ph_connection;

enum { PH_MOST_LINGERING = 64 };

typedef struct {
    ph_service *service;
    ph_mailbox mailbox;
    LIST_HEAD(, ph_connection) open;
    struct {
        int socket;
        double until;
    } lingering[PH_MOST_LINGERING];
    size_t lingering_count;
} ph_connections;

/* Past --connections it drops the one with the least time left. NULL if memory runs out. */
ph_connection *ph_connections_add(ph_connections *all, struct MHD_Connection *handle);
void ph_connections_remove(ph_connections *all, ph_connection *connection);

/* Closing a socket with unread bytes resets it, and the client would lose the refusal that it was sent. So a copy of
 * the socket stays open for a moment, and what arrives is thrown away. */
void ph_connections_linger(ph_connections *all, int socket);
/* Call it often while any lingers. */
void ph_connections_drain(ph_connections *all, double now);

/* Abandons the work of clients that have hung up, and drops those whose time is up. Returns how many requests are under
 * way. While memory is short, those who hold some lose their credit. */
size_t ph_connections_sweep(ph_connections *all, double now, bool memory_is_short);
