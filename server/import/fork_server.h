/* `pinhole import`: a small process that forks importers, which is several times cheaper than starting the program.
 * It has one importer at a time, forked before it is asked for. Orders go straight to the importer, so the server
 * never holds a name, a file or a secret that a later importer could find. */
#pragma once

#include "core/base/common.h"

#include <sys/types.h>

/* It talks to the daemon on standard input, so it is of no use by hand. */
int ph_fork_server_main(int argc, char **argv);

/* The daemon's side. These leave the cause of a failure in errno; after one, the server is good only for stopping. */
typedef struct ph_fork_server {
    pid_t id;
    int socket;
    struct ph_fork_server *next; /* for its owner */
} ph_fork_server;

ph_fork_server *ph_fork_server_start(void);
void ph_fork_server_stop(ph_fork_server *server);

/* An importer that waits for its order on `socket`. */
bool ph_fork_server_take(ph_fork_server *server, pid_t *importer, int *socket);
/* Kills that importer if it still lives, and tells how it ended, as waitpid does. */
bool ph_fork_server_reap(ph_fork_server *server, int *ending);
