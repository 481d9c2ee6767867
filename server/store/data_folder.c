#include "server/store/data_folder.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

static const char VERSION_LINE[] = "pinhole data 1\n";

static bool name_temp(ph_temp_file *temp) {
    return ph_random_hex(temp->name, sizeof temp->name / 2);
}

/* Where it can, a temporary file starts with no name, so that a killed daemon leaves nothing at all. */
bool ph_temp_file_open(const ph_data_folder *data, ph_temp_file *temp) {
    for (;;) {
        *temp = (ph_temp_file){.file = openat(data->temps, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0666)};
        if (temp->file < 0 && name_temp(temp))
            temp->file = openat(data->temps, temp->name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
        if (temp->file < 0)
            return false;
        flock(temp->file, LOCK_EX);
        bool cleared_before_the_lock = temp->name[0] && faccessat(data->temps, temp->name, F_OK, 0) && errno == ENOENT;
        if (!cleared_before_the_lock)
            return true;
        close(temp->file);
    }
}

bool ph_temp_file_publish(const ph_data_folder *data, ph_temp_file *temp, int folder, const char *name) {
    ph_descriptor_path link = ph_path_of_descriptor(temp->file);
    if (!temp->name[0] &&
        (!name_temp(temp) || linkat(AT_FDCWD, link.text, data->temps, temp->name, AT_SYMLINK_FOLLOW))) {
        temp->name[0] = '\0';
        return false;
    }
    if (renameat(data->temps, temp->name, folder, name))
        return false;
    temp->name[0] = '\0';
    flock(temp->file, LOCK_UN);
    return true;
}

void ph_temp_file_close(const ph_data_folder *data, ph_temp_file *temp) {
    int cause = errno;
    if (temp->file >= 0 && temp->name[0])
        unlinkat(data->temps, temp->name, 0);
    ph_close(&temp->file);
    errno = cause;
}

void ph_clear_dead_temp_files(const ph_data_folder *data) {
    DIR *entries = ph_open_entries(data->temps, ".");
    if (!entries)
        return;
    for (const struct dirent *entry; (entry = readdir(entries));) {
        int file = openat(data->temps, entry->d_name, O_RDWR | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (file >= 0 && !flock(file, LOCK_EX | LOCK_NB))
            unlinkat(data->temps, entry->d_name, 0);
        ph_close(&file);
    }
    closedir(entries);
}

/* Opens `name` within `parent`, making it durably if it is missing. */
static int enter(int parent, const char *name) {
    if (!mkdirat(parent, name, 0777)) {
        int readable = openat(parent, ".", O_RDONLY | O_CLOEXEC);
        if (readable >= 0)
            fsync(readable);
        ph_close(&readable);
    }
    int cause = errno, folder = openat(parent, name, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 && errno == ENOENT)
        errno = cause;
    return folder;
}

static int enter_to_read(int parent, const char *name) {
    int pinned = enter(parent, name), folder = pinned < 0 ? -1 : openat(pinned, ".", O_RDONLY | O_CLOEXEC);
    ph_close(&pinned);
    return folder;
}

static int enter_path(const char *path) {
    char copy[PATH_MAX], *rest = copy;
    int folder = ph_join_path(copy, path, "") ? open(path[0] == '/' ? "/" : ".", O_PATH | O_CLOEXEC) : -1;
    for (const char *part; folder >= 0 && (part = strsep(&rest, "/"));) {
        int inner = (rest ? enter : enter_to_read)(folder, part[0] ? part : ".");
        ph_close(&folder);
        folder = inner;
    }
    return folder;
}

/* The daemon deletes from its folders, so it must not adopt someone else's that have the same names. */
static bool holds_others_files(int root) {
    static const char *const names[] = {"models", "cache", "tmp"};
    bool found = false;
    for (size_t i = 0; i < PH_COUNT(names); i++)
        found = found || !faccessat(root, names[i], F_OK, 0);
    return found;
}

static bool fail_to_write(const char *path, ph_error *error) {
    return ph_fail(error, PH_INTERNAL, NULL,
                   "cannot write to the data folder %s (%s); make it writable, or name another with --data", path,
                   strerror(errno));
}

/* Written in place, under the root's lock. One that a crash left empty counts as missing. */
static bool check_version(int root, const char *path, ph_error *error) {
    ph_buffer text = {0};
    bool readable = ph_read_at_most(root, "version", 4096, &text) || errno == ENOENT || errno == EFBIG;
    size_t length = strlen(VERSION_LINE) - 1;
    bool fresh = !text.size, ours = text.size >= length && !memcmp(text.data, VERSION_LINE, length) &&
                                    (text.size == length || strchr("\r\n", text.data[length]));
    ph_buffer_release(&text);
    if (!readable)
        return fail_to_write(path, error);
    if (!fresh)
        return ours || ph_fail(error, PH_INTERNAL, NULL,
                               "%s/version doesn't say \"%.*s\"; use the pinhole that wrote "
                               "it, or name another folder with --data",
                               path, (int)length, VERSION_LINE);
    if (holds_others_files(root))
        return ph_fail(error, PH_INTERNAL, NULL,
                       "%s holds models, cache or tmp, but is no data folder; name an empty one with --data", path);
    int file = openat(root, "version", O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    bool written = file >= 0 && ph_write_all(file, VERSION_LINE, length + 1) && !fsync(file) && !fsync(root);
    ph_close(&file);
    return written || fail_to_write(path, error);
}

static bool open_folders(ph_data_folder *data, int root) {
    int *const folders[] = {&data->uploads[PH_RESOURCE_MODEL], &data->cache, &data->temps};
    static const char *const names[] = {"models", "cache", "tmp"};
    for (size_t i = 0; i < PH_COUNT(names); i++) {
        *folders[i] = enter_to_read(root, names[i]);
        if (*folders[i] < 0 || faccessat(*folders[i], ".", W_OK, 0))
            return false;
    }
    data->uploads[PH_RESOURCE_ENVIRONMENT] = enter_to_read(root, ph_resource_kinds[PH_RESOURCE_ENVIRONMENT].plural);
    return true;
}

bool ph_data_folder_open(ph_data_folder *data, const char *path, ph_error *error) {
    *data = (ph_data_folder){-1, -1, -1, {-1, -1}};
    int root = data->root = enter_path(path);
    if (root < 0)
        return fail_to_write(path, error);
    flock(root, LOCK_EX); /* replicas may start together */
    bool ok = check_version(root, path, error) && (open_folders(data, root) || fail_to_write(path, error));
    flock(root, LOCK_UN);
    if (ok)
        ph_clear_dead_temp_files(data);
    return ok;
}

void ph_data_folder_close(ph_data_folder *data) {
    ph_close(&data->root);
    for (int kind = 0; kind < PH_RESOURCE_KINDS; kind++)
        ph_close(&data->uploads[kind]);
    ph_close(&data->cache);
    ph_close(&data->temps);
}

/* A lock belongs to one opening of a file, so each turn has its own. NFS locks only what is open for writing. */
int ph_data_folder_lock(const ph_data_folder *data) {
    int file = openat(data->root, "version", O_RDWR | O_CLOEXEC);
    if (file < 0)
        file = openat(data->root, "version", O_RDONLY | O_CLOEXEC);
    while (file >= 0 && flock(file, LOCK_EX))
        if (errno != EINTR)
            ph_close(&file);
    return file;
}

ph_disk_space ph_disk_space_of(const ph_data_folder *data) {
    struct statvfs disk;
    if (fstatvfs(data->root, &disk) || !disk.f_blocks)
        return (ph_disk_space){UINT64_MAX, UINT64_MAX};
    uint64_t blocks = geteuid() ? disk.f_bavail : disk.f_bfree;
    return (ph_disk_space){blocks * disk.f_frsize, (uint64_t)disk.f_blocks * disk.f_frsize};
}

void ph_call_for_room(const ph_data_folder *data) {
    utimensat(data->root, "version", NULL, 0);
}

struct timespec ph_last_call_for_room(const ph_data_folder *data) {
    struct stat facts;
    return fstatat(data->root, "version", &facts, 0) ? (struct timespec){0} : facts.st_mtim;
}
