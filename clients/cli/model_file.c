#include "clients/cli/model_file.h"

#include "clients/cli/input.h"
#include "core/formats/libraries.h"
#include "server/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

static int open_folder_of(const char *path) {
    if (strcmp(path, "-") == 0)
        return -1;
    size_t length = (size_t)(ph_last_part(path) - path);
    char folder[PATH_MAX] = ".";
    if (length)
        snprintf(folder, sizeof folder, "%.*s", (int)length, path);
    return open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

ph_model_file ph_model_file_builtin(const char *name) {
    return (ph_model_file){.path = name, .descriptor = -1, .folder = -1};
}

bool ph_model_file_open(ph_model_file *file, const char *path, ph_error *error) {
    *file = (ph_model_file){.path = path, .descriptor = ph_open_input(path), .folder = -1};
    if (file->descriptor < 0)
        return (errno == ENOENT && ph_is_builtin(path)) || ph_fail_to_read(error);
    file->folder = open_folder_of(path);
    return true;
}

void ph_model_file_close(ph_model_file *file) {
    ph_close(&file->descriptor);
    ph_close(&file->folder);
}

/* A file is mapped, which spares a copy; a pipe has to be read. */
static bool get_bytes(ph_model_file *file, const ph_limits *limits, ph_error *error) {
    struct stat status;
    size_t size = fstat(file->descriptor, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    void *mapped = size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file->descriptor, 0) : MAP_FAILED;
    file->is_mapped = mapped != MAP_FAILED;
    if (file->is_mapped) {
        file->bytes = (ph_bytes){mapped, size};
        return true;
    }
    ph_buffer content = {0};
    bool whole = ph_read_stream(file->descriptor, limits->unpacked_bytes, &content, error);
    file->bytes = (ph_bytes){content.data, content.size};
    return whole && (content.size <= limits->unpacked_bytes ||
                     ph_fail(error, PH_TOO_LARGE, NULL, "is longer than --max-unpacked allows"));
}

bool ph_model_file_read(ph_model_file *file, const ph_limits *limits, ph_error *error) {
    return file->descriptor < 0 || (get_bytes(file, limits, error) && ph_load_libraries(file->bytes, error));
}

ph_model *ph_model_file_parse(ph_model_file *file, ph_source source, ph_error *error) {
    if (file->descriptor < 0)
        return ph_model_builtin(file->path, error);
    source.bytes = file->bytes;
    source.is_mapped = file->is_mapped;
    source.name = ph_last_part(file->path);
    source.folder = file->folder;
    ph_model *model = ph_load(&source, error);
    if (file->is_mapped)
        munmap((void *)file->bytes.data, file->bytes.size);
    else
        free((void *)file->bytes.data);
    file->bytes = (ph_bytes){0};
    ph_model_file_close(file);
    return model;
}
