#include "clients/cli/panorama_files.h"

#include "clients/cli/input.h"

#include <stdlib.h>

static void blame(const char *path, ph_error *error) {
    ph_error cause = *error;
    ph_error_set(error, cause.status, NULL, "the environment %.200s: %s", path, cause.detail);
}

static bool read_panorama(const char *path, const ph_limits *limits, ph_buffer *file, ph_error *error) {
    return ph_read_file(path, limits->unpacked_bytes, file, error) &&
           (file->size <= limits->unpacked_bytes ||
            ph_fail(error, PH_TOO_LARGE, NULL, "is longer than --max-unpacked allows")) &&
           ph_environment_load_libraries((ph_bytes){file->data, file->size}, error);
}

ph_buffer *ph_panoramas_read(const ph_request *request, const ph_limits *limits, ph_error *error) {
    size_t count = ph_request_environment_count(request);
    ph_buffer *files = calloc(count + 1, sizeof *files);
    if (!files)
        (void)ph_fail_memory(error);
    for (size_t i = 0; files && i < count; i++)
        if (!read_panorama(ph_request_environment_name(request, i), limits, &files[i], error)) {
            blame(ph_request_environment_name(request, i), error);
            free(files);
            return NULL;
        }
    return files;
}

const ph_environment *ph_panorama_parse(ph_request *request, size_t index, ph_buffer *file, const ph_limits *limits,
                                        ph_worker *worker, ph_error *error) {
    const ph_environment *environment = ph_environment_load((ph_bytes){file->data, file->size}, limits, worker, error);
    ph_buffer_release(file);
    if (environment)
        ph_request_give_environment(request, index, environment);
    else
        blame(ph_request_environment_name(request, index), error);
    return environment;
}
