/* The listening socket. */
#pragma once

#include "core/base/error.h"

#include <netinet/in.h>

typedef struct {
    int socket;
    bool loopback;
    char url[80];       /* with the port that it really has */
    char local_url[80]; /* the same, but with localhost for an address that stands for all */
} ph_listener;

/* A fault in how `address` is spelled is PH_INVALID. */
bool ph_listen(ph_listener *listener, const char *address, ph_error *error);

/* `family` is AF_INET or AF_INET6, and `address` an in_addr or an in6_addr. */
bool ph_is_loopback(int family, const void *address);

/* Without the port. */
void ph_spell_address(const struct sockaddr *address, char out[INET6_ADDRSTRLEN]);
