#include "server/import/import.h"

#include "core/formats/cad/library.h"
#include "server/files.h"
#include "server/import/message.h"
#include "server/import/protocol.h"
#include "server/import/sandbox.h"
#include "server/import/stamp.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

/* Only the checks wait for the next watch. What the importer says is read at once. */
enum { WATCH_MILLISECONDS = 10, READ_BYTES = 16384 };

typedef struct {
    ph_fork_server *server;
    pid_t id;
    int socket;
    bool with_plugin;
    ph_buffer said;
} child;

static ph_fork_server *take_idle_server(ph_importer *importer) {
    pthread_mutex_lock(&importer->lock);
    ph_fork_server *server = importer->idle;
    importer->idle = server ? server->next : NULL;
    pthread_mutex_unlock(&importer->lock);
    return server;
}

static void keep_idle_server(ph_importer *importer, ph_fork_server *server) {
    pthread_mutex_lock(&importer->lock);
    server->next = importer->idle;
    importer->idle = server;
    pthread_mutex_unlock(&importer->lock);
}

void ph_importer_stop(ph_importer *importer) {
    for (ph_fork_server *server; (server = take_idle_server(importer));)
        ph_fork_server_stop(server);
}

/* A server that fails is stopped. */
static bool hand_over(ph_fork_server *server, const ph_import_order *order, const int *descriptors, child *process) {
    if (server && ph_fork_server_take(server, &process->id, &process->socket) &&
        ph_message_send(process->socket, order, sizeof *order, descriptors, PH_ORDER_DESCRIPTORS)) {
        process->server = server;
        return true;
    }
    ph_close(&process->socket);
    ph_fork_server_stop(server);
    return false;
}

static bool start(ph_importer *importer, const ph_import_source *source, int output, child *process, ph_error *error) {
    const ph_options *options = importer->options;
    ph_import_order order;
    memset(&order, 0, sizeof order); /* its padding, too, goes to the importer */
    order.kind = source->kind;
    order.offset = source->offset;
    order.memory = options->import_memory;
    order.threads = (int)options->workers;
    order.limits = options->limits;
    order.with_plugin = process->with_plugin;
    order.has_up = source->has_up;
    order.up = source->up;
    snprintf(order.name, sizeof order.name, "%s", source->name);
    int folder = source->folder ? open(source->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    int descriptors[] = {[PH_ORDER_INPUT] = source->file, [PH_ORDER_OUTPUT] = output, [PH_ORDER_FOLDER] = folder};
    /* An idle server, or the importer that it had ready, may have been killed since. */
    bool started =
        (!source->folder || folder >= 0) && (hand_over(take_idle_server(importer), &order, descriptors, process) ||
                                             hand_over(ph_fork_server_start(), &order, descriptors, process));
    ph_close(&folder);
    return started || ph_fail_errno(error, "start the importer");
}

static bool fail_for_memory(const ph_options *options, ph_error *error) {
    return ph_fail(error, PH_DAMAGED, NULL, "reading the file takes more than the %.4g MiB that --import-memory allows",
                   (double)options->import_memory / 0x1p20);
}

/* Gathers what the importer says until it hangs up, or oversteps. */
static bool watch(const ph_options *options, const ph_deadline *deadline, child *process, ph_error *error) {
    double give_up = ph_now() + options->import_timeout, next_weighing = ph_now() + WATCH_MILLISECONDS * 1e-3;
    while (process->said.size <= sizeof(ph_import_report) + PH_MOST_DEPENDENCY_BYTES) {
        bool spoke = poll(&(struct pollfd){.fd = process->socket, .events = POLLIN}, 1, WATCH_MILLISECONDS) > 0;
        if (!ph_deadline_check(deadline, error))
            return false;
        if (ph_now() > give_up)
            return ph_fail(error, PH_DAMAGED, NULL,
                           "reading the file takes more than the %g s that --import-timeout "
                           "allows",
                           options->import_timeout);
        if (ph_now() >= next_weighing) {
            next_weighing = ph_now() + WATCH_MILLISECONDS * 1e-3;
            if (ph_memory_of_process(process->id).anonymous > options->import_memory)
                return fail_for_memory(options, error);
        }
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

/* The importer's output may be trusted to stay as it is only once it is dead. */
static bool finish(ph_importer *importer, const child *process, int *ending) {
    bool dead = ph_fork_server_reap(process->server, ending);
    if (dead)
        keep_idle_server(importer, process->server);
    else
        ph_fork_server_stop(process->server);
    return dead;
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
        return ph_fail_reader_crashed(error, ending);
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

static bool run_once(ph_importer *importer, const ph_import_source *source, bool with_plugin, int output,
                     ph_buffer *dependencies, ph_error *error) {
    child process = {.socket = -1, .with_plugin = with_plugin};
    bool ok = ph_deadline_check(source->deadline, error) && start(importer, source, output, &process, error);
    if (ok) {
        ok = watch(importer->options, source->deadline, &process, error);
        int ending = 0;
        if (!finish(importer, &process, &ending) && ok)
            ok = ph_fail(error, PH_INTERNAL, NULL, "the importer's fork server was killed; try again");
        ok = ok && read_report(importer, &process, ending, dependencies, error);
    }
    ph_close(&process.socket);
    ph_buffer_release(&process.said);
    return ok;
}

ph_resource ph_run_importer(ph_importer *importer, const ph_import_source *source, int output, ph_buffer *dependencies,
                            ph_error *error) {
    bool ok = run_once(importer, source, false, output, dependencies, error);
    if (!ok && ph_cad_was_wanted(error)) {
        *error = (ph_error){0};
        dependencies->size = 0;
        ok = run_once(importer, source, true, output, dependencies, error);
    }
    ph_resource prepared = ok ? ph_resource_open(source->kind, output, true, error) : (ph_resource){0};
    atomic_fetch_add(ph_resource_exists(prepared) ? &importer->succeeded : &importer->failed, 1);
    return prepared;
}
