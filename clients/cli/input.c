#include "clients/cli/input.h"

#include "core/model/model.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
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

ph_joined_path ph_path_beside(const char *file, const char *name) {
    ph_joined_path path;
    snprintf(path.text, sizeof path.text, "%.*s%s", (int)(ph_last_part(file) - file), file, name);
    return path;
}

bool ph_fail_to_read(ph_error *error) {
    return ph_fail(error, PH_NOT_FOUND, NULL, "cannot be read: %s", strerror(errno));
}

int ph_open_input(const char *path) {
    return strcmp(path, "-") == 0 ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
}

bool ph_read_stream(int file, size_t most, ph_buffer *out, ph_error *error) {
    while (out->size <= most) {
        uint8_t *room = ph_buffer_reserve(out, READ_STEP);
        if (!room)
            return ph_fail_memory(error);
        ssize_t count = read(file, room, PH_MIN(READ_STEP - 1, most - out->size) + 1);
        if (count == 0)
            break;
        if (count < 0 && errno != EINTR)
            return ph_fail_to_read(error);
        out->size += PH_MAX(count, 0);
    }
    return true;
}

bool ph_read_file(const char *path, size_t most, ph_buffer *out, ph_error *error) {
    int file = ph_open_input(path);
    if (file < 0)
        return ph_fail_to_read(error);
    bool whole = ph_read_stream(file, most, out, error);
    close(file);
    return whole;
}
