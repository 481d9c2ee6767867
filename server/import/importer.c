#include "server/import/importer.h"

#include "core/formats/libraries.h"
#include "core/formats/load.h"
#include "server/files.h"
#include "server/import/protocol.h"
#include "server/import/sandbox.h"
#include "server/import/stamp.h"

#include <signal.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <unistd.h>

typedef struct {
    ph_import_order order;
    ph_import_report report;
    ph_buffer dependencies;
} import_run;

static void note_dependency(void *context, const char *path) {
    import_run *run = context;
    ph_dependencies_add(&run->dependencies, run->order.folder, path);
}

static bool map_input(const ph_import_order *order, ph_bytes *bytes, ph_error *error) {
    struct stat facts;
    if (fstat(order->input, &facts))
        return ph_fail_errno(error, "read the file");
    *bytes = (ph_bytes){(const uint8_t *)"", 0};
    if ((uint64_t)facts.st_size <= order->offset)
        return true;
    const uint8_t *start = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, order->input, 0);
    if (start == MAP_FAILED)
        return ph_fail_errno(error, "read the file");
    *bytes = (ph_bytes){start + order->offset, (size_t)facts.st_size - order->offset};
    return true;
}

static bool prepare(import_run *run, ph_error *error) {
    const ph_import_order *order = &run->order;
    ph_source source = {.name = order->name,
                        .is_mapped = true,
                        .folder = order->folder,
                        .has_up = order->has_up,
                        .up = order->up,
                        .limits = order->limits,
                        .worker = ph_worker_create(order->threads),
                        .on_dependency = order->folder < 0 ? NULL : note_dependency,
                        .context = run};
    if (!source.worker)
        return ph_fail_memory(error);
    run->report.lacking = ph_confine_calls(order->memory);
    if (!map_input(order, &source.bytes, error))
        return false;
    if (!ph_load_libraries(source.bytes, error))
        return false;
    run->report.lacking |= ph_confine_files(order->folder);
    const ph_model *model = ph_load(&source, error);
    if (!model)
        return false;
    if (run->dependencies.failed)
        return ph_fail_memory(error);
    return ph_model_save(model, order->output) || ph_fail_errno(error, "save the prepared model");
}

int ph_importer_main(int argc, char **argv) {
    (void)argv;
    import_run run = {0};
    prctl(PR_SET_NAME, "pinhole-import");
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (argc != 1 || recv(STDIN_FILENO, &run.order, sizeof run.order, MSG_WAITALL) != sizeof run.order ||
        run.order.daemon != getppid()) {
        fputs("pinhole: import is for the daemon's own use; to look at a file, try pinhole info FILE\n", stderr);
        return 2;
    }
    ph_error error = {0};
    if (!prepare(&run, &error)) {
        run.report.status = error.status;
        snprintf(run.report.detail, sizeof run.report.detail, "%s", error.detail);
    }
    bool sent = ph_write_all(STDIN_FILENO, &run.report, sizeof run.report) &&
                ph_write_all(STDIN_FILENO, run.dependencies.data, run.dependencies.size);
    /* Freeing would only keep the daemon waiting, and exit handlers may need rights that are gone. */
    _exit(sent ? 0 : 1);
}
