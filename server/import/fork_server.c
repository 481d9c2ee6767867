#include "server/import/fork_server.h"

#include "server/files.h"
#include "server/import/importer.h"
#include "server/import/message.h"
#include "server/import/protocol.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    NICENESS = 10,       /* beside a busy worker, an importer gets a tenth of the core */
    ANSWER_SECONDS = 60, /* after which a server counts as hung */
    STOP_MILLISECONDS = 1000,
};

static int kill_and_reap(pid_t child) {
    int ending = 0;
    kill(child, SIGKILL);
    (void)TEMP_FAILURE_RETRY(waitpid(child, &ending, 0));
    return ending;
}

/* Returns its id, or else minus an errno. */
static pid_t fork_importer(const ph_call_filter *filter, int *socket) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
        return -errno;
    pid_t server = getpid(), importer = fork();
    if (importer == 0) {
        /* Its own socket takes the place of the server's. */
        if (!ph_die_with_parent(server) || dup2(ends[1], STDIN_FILENO) < 0 || close(ends[0]) || close(ends[1]))
            _exit(1);
        ph_import_one_file(filter);
    }
    ph_close(&ends[1]);
    *socket = ends[0];
    return importer < 0 ? -errno : importer;
}

/* False once the daemon has hung up, as it does however it ends. */
static bool serve_one(const ph_call_filter *filter) {
    int socket = -1;
    pid_t importer = fork_importer(filter, &socket);
    bool taken = ph_message_send(STDIN_FILENO, &importer, sizeof importer, &socket, importer > 0);
    ph_close(&socket);
    if (importer < 0)
        return false;
    bool asked = taken && ph_message_receive(STDIN_FILENO, &(char){0}, 1, NULL, 0);
    int ending = kill_and_reap(importer);
    return asked && ph_message_send(STDIN_FILENO, &ending, sizeof ending, NULL, 0);
}

int ph_fork_server_main(int argc, char **argv) {
    (void)argv;
    int type = 0;
    if (argc != 1 || getsockopt(STDIN_FILENO, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) ||
        type != SOCK_SEQPACKET) {
        fputs("pinhole: import is for the daemon's own use; to look at a file, try pinhole info FILE\n", stderr);
        return 2;
    }
    prctl(PR_SET_NAME, "pinhole-fork");
    (void)!nice(NICENESS);
    ph_call_filter filter;
    ph_call_filter_compile(&filter);
    while (serve_one(&filter))
        continue;
    return 0;
}

/* The environment may hold the token, so the server gets these alone. */
static const char *const passed_variables[] = {"LD_LIBRARY_PATH=", "ASAN_OPTIONS=", "UBSAN_OPTIONS=", "TSAN_OPTIONS="};

static void choose_variables(char **out) {
    for (size_t i = 0; i < PH_COUNT(passed_variables); i++) {
        char **variable = environ;
        while (*variable && strncmp(*variable, passed_variables[i], strlen(passed_variables[i])) != 0)
            variable++;
        if (*variable)
            *out++ = *variable;
    }
    *out = NULL;
}

static bool spawn(int socket, pid_t *id) {
    char *arguments[] = {"pinhole", "import", NULL}, *variables[PH_COUNT(passed_variables) + 1];
    choose_variables(variables);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    bool ready = !posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO) &&
                 !posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0) &&
                 (PH_SANITIZED || !posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO)) &&
                 !posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    int failure = ready ? posix_spawn(id, "/proc/self/exe", &actions, NULL, arguments, variables) : ENOMEM;
    posix_spawn_file_actions_destroy(&actions);
    errno = failure;
    return !failure;
}

ph_fork_server *ph_fork_server_start(void) {
    ph_fork_server *server = calloc(1, sizeof *server);
    int ends[2] = {-1, -1};
    struct timeval patience = {.tv_sec = ANSWER_SECONDS};
    bool started = server && !socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) &&
                   !setsockopt(ends[0], SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience) &&
                   spawn(ends[1], &server->id);
    ph_close(&ends[1]);
    if (started) {
        server->socket = ends[0];
        return server;
    }
    ph_close(&ends[0]);
    free(server);
    return NULL;
}

/* It is given the time to reap its importer, for whom there may be no init in a container. */
void ph_fork_server_stop(ph_fork_server *server) {
    if (!server)
        return;
    int cause = errno;
    shutdown(server->socket, SHUT_WR);
    poll(&(struct pollfd){.fd = server->socket}, 1, STOP_MILLISECONDS);
    kill_and_reap(server->id);
    ph_close(&server->socket);
    free(server);
    errno = cause;
}

bool ph_fork_server_take(ph_fork_server *server, pid_t *importer, int *socket) {
    if (!ph_message_receive(server->socket, importer, sizeof *importer, socket, 1))
        return false;
    if (*importer < 0)
        errno = -*importer;
    return *importer > 0;
}

bool ph_fork_server_reap(ph_fork_server *server, int *ending) {
    return ph_message_send(server->socket, "", 1, NULL, 0) &&
           ph_message_receive(server->socket, ending, sizeof *ending, NULL, 0);
}
