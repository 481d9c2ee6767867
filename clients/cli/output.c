#include "clients/cli/output.h"

#include "clients/cli/input.h"
#include "server/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static bool fail_to_write(const char *path, ph_error *error) {
    return ph_fail(error, PH_INTERNAL, NULL, "cannot write %s: %s", strcmp(path, "-") ? path : "to standard output",
                   strerror(errno));
}

static bool copy_path(char copy[PATH_MAX], const char *path, ph_error *error) {
    errno = ENAMETOOLONG;
    return snprintf(copy, PATH_MAX, "%s", path) < PATH_MAX || fail_to_write(path, error);
}

/* A draft with no name vanishes however the process ends. Not every file system has them, and naming one takes /proc.
 */
static void open_draft(ph_output_file *file) {
    char tag[9] = "";
    ph_random_hex(tag, 4);
    int folder_length = (int)(ph_last_part(file->path) - file->path);
    snprintf(file->draft, sizeof file->draft, "%.*s.", folder_length, file->path);
    bool can_name = access("/proc/self/fd", X_OK) == 0;
    file->descriptor = can_name ? open(file->draft, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666) : -1;
    snprintf(file->draft, sizeof file->draft, "%.*s.pinhole-%d-%s", folder_length, file->path, getpid(), tag);
    file->named = file->descriptor < 0;
    if (file->named)
        file->descriptor = open(file->draft, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
}

bool ph_output_open(ph_output_file *file, const char *path, ph_error *error) {
    struct stat status;
    bool standard = strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
    bool exists = !standard && stat(path, &status) == 0;
    *file = (ph_output_file){.in_place = standard || (exists && !S_ISREG(status.st_mode))};
    /* A link is followed, not replaced. */
    if ((file->in_place || !exists || !realpath(path, file->path)) && !copy_path(file->path, path, error))
        return false;
    if (file->in_place)
        file->descriptor = standard ? dup(STDOUT_FILENO) : open(path, O_WRONLY | O_CLOEXEC);
    else
        open_draft(file);
    if (file->descriptor < 0)
        return fail_to_write(path, error);
    if (exists && !file->in_place)
        (void)fchmod(file->descriptor, status.st_mode & ACCESSPERMS);
    return true;
}

bool ph_output_write(ph_output_file *file, ph_bytes bytes, ph_error *error) {
    return ph_write_all(file->descriptor, bytes.data, bytes.size) || fail_to_write(file->path, error);
}

static bool name_draft(ph_output_file *file) {
    ph_descriptor_path handle = ph_path_of_descriptor(file->descriptor);
    file->named = file->named || linkat(AT_FDCWD, handle.text, AT_FDCWD, file->draft, AT_SYMLINK_FOLLOW) == 0;
    return file->named;
}

bool ph_output_close(ph_output_file *file, bool keep, ph_error *error) {
    keep = keep && (file->in_place || name_draft(file) || fail_to_write(file->path, error));
    if (close(file->descriptor) != 0 && keep)
        keep = fail_to_write(file->path, error);
    keep = keep && (file->in_place || rename(file->draft, file->path) == 0 || fail_to_write(file->path, error));
    if (!keep && file->named)
        unlink(file->draft);
    return keep;
}

bool ph_make_folders(const char *path, ph_error *error) {
    char folder[PATH_MAX];
    if (!copy_path(folder, path, error))
        return false;
    for (char *slash = strchr(folder, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = 0;
        if (slash > folder && !ph_is_folder(folder) && mkdir(folder, 0777) != 0 &&
            (errno != EEXIST || !ph_is_folder(folder)))
            return ph_fail(error, PH_INTERNAL, NULL, "cannot make the folder %s: %s", folder, strerror(errno));
        *slash = '/';
    }
    return true;
}
