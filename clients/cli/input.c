#include "clients/cli/input.h"

#include "clients/cli/command.h"
#include "core/formats/libraries.h"
#include "core/formats/load.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

enum { READ_STEP = 256 << 10 };

bool ph_is_builtin(const char *name) {
    for (const char *const *builtin = ph_builtin_names; *builtin; builtin++)
        if (strcmp(*builtin, name) == 0)
            return true;
    return false;
}

bool ph_is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

const char *ph_last_part(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *ph_file_extension(const char *path) {
    const char *name = ph_last_part(path), *dot = strrchr(name, '.');
    return dot && dot != name ? dot + 1 : "";
}

static bool fail_to_read(ph_error *error) {
    return ph_fail(error, PH_NOT_FOUND, NULL, "cannot be read: %s", strerror(errno));
}

static int open_input(const char *path) {
    return strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
}

static bool read_stream(int file, size_t most, ph_buffer *out, ph_error *error) {
    while (out->size <= most) {
        uint8_t *room = ph_buffer_reserve(out, READ_STEP);
        if (!room)
            return ph_fail_memory(error);
        ssize_t count = read(file, room, PH_MIN(READ_STEP - 1, most - out->size) + 1);
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return fail_to_read(error);
        out->size += PH_MAX(count, 0);
    }
    return true;
}

bool ph_read_file(const char *path, size_t most, ph_buffer *out, ph_error *error) {
    int file = open_input(path);
    if (file < 0)
        return fail_to_read(error);
    bool whole = read_stream(file, most, out, error);
    close(file);
    return whole;
}

static int open_folder_of(const char *path) {
    if (strcmp(path, "-") == 0)
        return -1;
    size_t length = (size_t)(ph_last_part(path) - path);
    char folder[PATH_MAX] = ".";
    if (length)
        snprintf(folder, sizeof folder, "%.*s", (int)length, path);
    return open(folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
}

static ph_model *load_bytes(const ph_call *call, ph_worker *worker, const char *path, ph_bytes bytes, bool is_mapped,
                            ph_error *error) {
    ph_source source = {bytes,           is_mapped, ph_last_part(path), open_folder_of(path), .limits = call->limits,
                        .worker = worker};
    ph_model *model = ph_load_libraries(bytes, error) ? ph_load(&source, error) : NULL;
    if (source.folder >= 0)
        close(source.folder);
    return model;
}

/* A file is mapped, which spares a copy; a pipe has to be read. */
static ph_model *load_file(const ph_call *call, ph_worker *worker, const char *path, int file, ph_error *error) {
    struct stat status;
    size_t size = fstat(file, &status) == 0 && S_ISREG(status.st_mode) ? (size_t)status.st_size : 0;
    void *mapped = size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0) : MAP_FAILED;
    ph_model *model = NULL;
    if (mapped != MAP_FAILED) {
        model = load_bytes(call, worker, path, (ph_bytes){mapped, size}, true, error);
        munmap(mapped, size);
        return model;
    }
    ph_buffer content = {0};
    if (read_stream(file, call->limits.unpacked_bytes, &content, error)) {
        if (content.size > call->limits.unpacked_bytes)
            ph_error_set(error, PH_TOO_LARGE, NULL, "is longer than --max-unpacked allows");
        else
            model = load_bytes(call, worker, path, (ph_bytes){content.data, content.size}, false, error);
    }
    ph_buffer_release(&content);
    return model;
}

static void say_warnings(const char *path, const ph_model *model) {
    const char *warning = model->warnings;
    for (size_t i = 0; i < model->warning_count; i++, warning += strlen(warning) + 1) {
        char text[sizeof(ph_error)];
        snprintf(text, sizeof text, "warning: %s", warning);
        ph_say(path, text);
    }
}

ph_model *ph_open_model(const ph_call *call, ph_worker *worker, const char *path, ph_error *error) {
    int file = open_input(path);
    if (file < 0 && errno == ENOENT && ph_is_builtin(path))
        return ph_model_builtin(path, error);
    if (file < 0) {
        fail_to_read(error);
        return NULL;
    }
    ph_model *model = load_file(call, worker, path, file, error);
    close(file);
    if (model && !call->quiet)
        say_warnings(path, model);
    return model;
}
