#include "server/import/import.h"

#include "server/files.h"
#include "server/import/protocol.h"
#include "server/import/stamp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { WATCH_MILLISECONDS = 10, READ_BYTES = 16384 };

/* The environment may hold the token, so the importer gets these alone. */
static const char *const passed_variables[] = {"LD_LIBRARY_PATH=", "ASAN_OPTIONS=", "UBSAN_OPTIONS=", "TSAN_OPTIONS="};

typedef struct {
    pid_t id;
    int socket;
    ph_buffer said;
} child;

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

/* Returns an errno. Duplicating a descriptor onto itself lets it through exec. */
static int spawn(const ph_import_order *order, int socket, pid_t *id) {
    char *arguments[] = {"pinhole", "import", NULL}, *variables[PH_COUNT(passed_variables) + 1];
    choose_variables(variables);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    bool ready = !posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO) &&
                 !posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, "/dev/null", O_WRONLY, 0) &&
                 (PH_SANITIZED || !posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO));
    const int inherited[] = {order->input, order->output, order->folder};
    for (size_t i = 0; i < PH_COUNT(inherited); i++)
        ready = ready && (inherited[i] < 0 || !posix_spawn_file_actions_adddup2(&actions, inherited[i], inherited[i]));
    int failure = ready ? posix_spawn(id, "/proc/self/exe", &actions, NULL, arguments, variables) : ENOMEM;
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static bool start(const ph_options *options, const ph_import_source *source, int output, child *process,
                  ph_error *error) {
    ph_import_order order = {.daemon = getpid(),
                             .input = source->file,
                             .output = output,
                             .folder = source->folder ? open(source->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1,
                             .offset = source->offset,
                             .memory = options->import_memory,
                             .threads = (int)options->workers,
                             .limits = options->limits,
                             .has_up = source->has_up,
                             .up = source->up};
    snprintf(order.name, sizeof order.name, "%s", source->name);
    int ends[2] = {-1, -1};
    bool ready = (!source->folder || order.folder >= 0) && !socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) &&
                 ph_write_all(ends[0], &order, sizeof order);
    int failure = ready ? spawn(&order, ends[1], &process->id) : errno;
    ph_close(&order.folder);
    ph_close(&ends[1]);
    process->socket = ends[0];
    errno = failure;
    return (ready && !failure) || ph_fail_errno(error, "start the importer");
}

static bool fail_for_memory(const ph_options *options, ph_error *error) {
    return ph_fail(error, PH_DAMAGED, NULL, "reading the file takes more than the %.4g MiB that --import-memory allows",
                   (double)options->import_memory / 0x1p20);
}

/* Gathers what the importer says until it hangs up, or oversteps. */
static bool watch(const ph_options *options, const ph_deadline *deadline, child *process, ph_error *error) {
    double give_up = ph_now() + options->import_timeout;
    while (process->said.size <= sizeof(ph_import_report) + PH_MOST_DEPENDENCY_BYTES) {
        bool spoke = poll(&(struct pollfd){.fd = process->socket, .events = POLLIN}, 1, WATCH_MILLISECONDS) > 0;
        if (!ph_deadline_check(deadline, error))
            return false;
        if (ph_now() > give_up)
            return ph_fail(error, PH_DAMAGED, NULL,
                           "reading the file takes more than the %g s that --import-timeout "
                           "allows",
                           options->import_timeout);
        if (ph_memory_of_process(process->id).anonymous > options->import_memory)
            return fail_for_memory(options, error);
        if (!spoke)
            continue;
        uint8_t *room = ph_buffer_reserve(&process->said, READ_BYTES);
        if (!room)
            return ph_fail_memory(error);
        ssize_t count = read(process->socket, room, READ_BYTES);
        if (count <= 0)
            return true;
        process->said.size += (size_t)count;
    }
    return ph_fail(error, PH_DAMAGED, NULL, "the file made its reader run wild");
}

/* Its output may be trusted to stay as it is only once it is dead. Returns how it ended. */
static int finish(const child *process) {
    int ending = 0;
    kill(process->id, SIGKILL);
    while (waitpid(process->id, &ending, 0) < 0 && errno == EINTR)
        continue;
    return ending;
}

static void tell_what_lacks(ph_importer *importer, uint32_t lacking) {
    uint32_t news = lacking & ~atomic_fetch_or(&importer->lacking, lacking);
    if (news & PH_LACKS_SECCOMP)
        ph_log_note(importer->log, "seccomp is not available, so the importer's system calls are not limited");
    if (news & PH_LACKS_LANDLOCK)
        ph_log_note(importer->log, "Landlock is not available, so the kernel does not keep the importer of a FILE or "
                                   "FOLDER from reading files elsewhere");
}

static bool read_report(ph_importer *importer, const child *process, int ending, ph_buffer *dependencies,
                        ph_error *error) {
    ph_import_report report;
    if (process->said.size < sizeof report)
        return ph_fail(error, PH_DAMAGED, NULL,
                       "the file's reader crashed (%s %d): the file is damaged, or too large "
                       "for the memory at hand",
                       WIFSIGNALED(ending) ? "signal" : "exit status",
                       WIFSIGNALED(ending) ? WTERMSIG(ending) : WEXITSTATUS(ending));
    memcpy(&report, process->said.data, sizeof report);
    report.detail[sizeof report.detail - 1] = '\0';
    tell_what_lacks(importer, report.lacking);
    ph_buffer_append(dependencies, process->said.data + sizeof report, process->said.size - sizeof report);
    switch (report.status) {
    case PH_OK: return !dependencies->failed || ph_fail_memory(error);
    case PH_NO_MEMORY: return fail_for_memory(importer->options, error);
    case PH_TOO_LARGE:
    case PH_UNKNOWN_FORMAT:
    case PH_DISK_FULL: return ph_fail(error, (ph_status)report.status, NULL, "%s", report.detail);
    default: return ph_fail(error, PH_DAMAGED, NULL, "%s", report.detail);
    }
}

ph_model *ph_run_importer(ph_importer *importer, const ph_import_source *source, int output, ph_buffer *dependencies,
                          ph_error *error) {
    child process = {.socket = -1};
    bool ok = ph_deadline_check(source->deadline, error) && start(importer->options, source, output, &process, error);
    if (ok) {
        ok = watch(importer->options, source->deadline, &process, error);
        int ending = finish(&process);
        ok = ok && read_report(importer, &process, ending, dependencies, error);
    }
    ph_close(&process.socket);
    ph_buffer_release(&process.said);
    ph_model *model = ok ? ph_model_open(output, error) : NULL;
    atomic_fetch_add(model ? &importer->succeeded : &importer->failed, 1);
    return model;
}
