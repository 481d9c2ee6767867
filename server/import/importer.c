#include "server/import/importer.h"

#include "core/formats/cad/library.h"
#include "core/formats/libraries.h"
#include "core/formats/load.h"
#include "server/files.h"
#include "server/import/message.h"
#include "server/import/protocol.h"
#include "server/import/stamp.h"

#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

typedef struct {
    ph_import_order order;
    int descriptors[PH_ORDER_DESCRIPTORS];
    ph_import_report report;
    ph_buffer dependencies;
} import_run;

static void note_dependency(void *context, const char *path) {
    import_run *run = context;
    ph_dependencies_add(&run->dependencies, run->descriptors[PH_ORDER_FOLDER], path);
}

static bool map_input(int input, uint64_t offset, ph_bytes *bytes, ph_error *error) {
    struct stat facts;
    if (fstat(input, &facts))
        return ph_fail_errno(error, "read the file");
    *bytes = (ph_bytes){(const uint8_t *)"", 0};
    if ((uint64_t)facts.st_size <= offset)
        return true;
    const uint8_t *start = mmap(NULL, (size_t)facts.st_size, PROT_READ, MAP_PRIVATE, input, 0);
    if (start == MAP_FAILED)
        return ph_fail_errno(error, "read the file");
    *bytes = (ph_bytes){start + offset, (size_t)facts.st_size - offset};
    return true;
}

/* A panorama names no other file, so it may read none. */
static bool prepare_environment(import_run *run, const ph_source *source, ph_error *error) {
    if (!ph_environment_load_libraries(source->bytes, error))
        return false;
    run->report.lacking |= ph_confine_files(&(int){-1}, 1);
    const ph_environment *environment = ph_environment_load(source->bytes, &source->limits, source->worker, error);
    return environment && (ph_environment_save(environment, run->descriptors[PH_ORDER_OUTPUT]) ||
                           ph_fail_errno(error, "save the prepared panorama"));
}

static bool prepare(import_run *run, const ph_call_filter *filter, ph_error *error) {
    const ph_import_order *order = &run->order;
    int folder = run->descriptors[PH_ORDER_FOLDER];
    ph_source source = {.name = order->name,
                        .is_mapped = true,
                        .folder = folder,
                        .has_up = order->has_up,
                        .up = order->up,
                        .limits = order->limits,
                        .worker = ph_worker_create(order->threads),
                        .on_dependency = folder < 0 ? NULL : note_dependency,
                        .context = run};
    if (!source.worker)
        return ph_fail_memory(error);
    ph_confine_memory(order->memory);
    run->report.lacking = ph_confine_calls(filter);
    if (!map_input(run->descriptors[PH_ORDER_INPUT], order->offset, &source.bytes, error))
        return false;
    if (order->kind == PH_RESOURCE_ENVIRONMENT)
        return prepare_environment(run, &source, error);
    if (!ph_load_libraries(source.bytes, error) || (order->with_plugin && !ph_cad_load(error)))
        return false;
    run->report.lacking |= ph_confine_files(&folder, 1);
    const ph_model *model = ph_load(&source, error);
    if (!model)
        return false;
    if (run->dependencies.failed)
        return ph_fail_memory(error);
    return ph_model_save(model, run->descriptors[PH_ORDER_OUTPUT]) || ph_fail_errno(error, "save the prepared model");
}

void ph_import_one_file(const ph_call_filter *filter) {
    import_run run = {0};
    if (!ph_message_receive(STDIN_FILENO, &run.order, sizeof run.order, run.descriptors, PH_ORDER_DESCRIPTORS))
        _exit(1);
    prctl(PR_SET_NAME, "pinhole-import");
    ph_error error = {0};
    if (!prepare(&run, filter, &error)) {
        run.report.status = error.status;
        snprintf(run.report.detail, sizeof run.report.detail, "%s", error.detail);
    }
    bool sent = ph_write_all(STDIN_FILENO, &run.report, sizeof run.report) &&
                ph_write_all(STDIN_FILENO, run.dependencies.data, run.dependencies.size);
    /* Freeing would only keep the daemon waiting, and exit handlers may need rights that are gone. */
    _exit(sent ? 0 : 1);
}
