#include "clients/cli/model_file.h"

#include "clients/cli/input.h"
#include "core/formats/libraries.h"
#include "server/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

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

static size_t regular_size(int descriptor) {
    struct stat status;
    return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
}

static bool read_whole(ph_model_file *file, const ph_limits *limits, ph_error *error) {
    return ph_read_stream(file->descriptor, limits->unpacked_bytes, &file->content, error) &&
           (file->content.size <= limits->unpacked_bytes ||
            ph_fail(error, PH_TOO_LARGE, NULL, "is longer than --max-unpacked allows"));
}

/* A pipe is read now, since it can be read only once and a job may have to start again. */
bool ph_model_file_open(ph_model_file *file, const char *path, const ph_limits *limits, ph_error *error) {
    *file = (ph_model_file){.path = path, .descriptor = ph_open_input(path), .folder = -1};
    if (file->descriptor < 0)
        return (errno == ENOENT && ph_is_builtin(path)) || ph_fail_to_read(error);
    file->folder = open_folder_of(path);
    return regular_size(file->descriptor) || read_whole(file, limits, error);
}

void ph_model_file_close(ph_model_file *file) {
    ph_close(&file->descriptor);
    ph_close(&file->folder);
    ph_buffer_release(&file->content);
}

/* Mapping spares a copy, but not every file system can. */
static bool get_bytes(ph_model_file *file, const ph_limits *limits, ph_error *error) {
    size_t size = regular_size(file->descriptor);
    void *mapped = size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file->descriptor, 0) : MAP_FAILED;
    file->is_mapped = mapped != MAP_FAILED;
    if (size && !file->is_mapped) {
        lseek(file->descriptor, 0, SEEK_SET);
        if (!read_whole(file, limits, error))
            return false;
    }
    file->bytes = file->is_mapped ? (ph_bytes){mapped, size} : (ph_bytes){file->content.data, file->content.size};
    return true;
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
    file->bytes = (ph_bytes){0};
    ph_model_file_close(file);
    return model;
}
