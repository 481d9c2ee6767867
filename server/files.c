#include "server/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

bool ph_write_all(int descriptor, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const uint8_t *)bytes + done, size - done);
        if (count < 0 && errno != EINTR)
            return false;
        done += (size_t)PH_MAX(count, 0);
    }
    return true;
}

bool ph_read_at_most(int folder, const char *name, size_t most_bytes, ph_buffer *out) {
    enum { STEP = 4096 };
    int file = openat(folder, name, O_RDONLY | O_CLOEXEC);
    ssize_t count = -1;
    for (uint8_t *room; file >= 0 && out->size <= most_bytes && (room = ph_buffer_reserve(out, STEP));) {
        count = read(file, room, STEP);
        if (count <= 0)
            break;
        out->size += (size_t)count;
    }
    ph_close(&file);
    if (count > 0)
        errno = EFBIG;
    return count == 0;
}

bool ph_join_path(char out[PATH_MAX], const char *folder, const char *path) {
    if (strlen(folder) + strlen(path) + 2 > PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    stpcpy(stpcpy(stpcpy(out, folder), "/"), path);
    return true;
}

DIR *ph_open_entries(int folder, const char *path) {
    int descriptor = openat(folder, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *entries = descriptor < 0 ? NULL : fdopendir(descriptor);
    if (!entries)
        ph_close(&descriptor);
    return entries;
}

ph_descriptor_path ph_path_of_descriptor(int descriptor) {
    ph_descriptor_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", descriptor);
    return path;
}

/* O_PATH pins the file without opening it, so the one that is checked is the one that is read. */
int ph_open_within(const char *folder, const char *path) {
    char whole[PATH_MAX];
    int pinned = ph_join_path(whole, folder, path) ? open(whole, O_PATH | O_CLOEXEC) : -1;
    if (pinned < 0)
        return -1;
    ph_descriptor_path link = ph_path_of_descriptor(pinned);
    ssize_t length = readlink(link.text, whole, sizeof whole);
    size_t prefix = strcmp(folder, "/") != 0 ? strlen(folder) : 0;
    struct stat facts;
    bool allowed = length > (ssize_t)prefix && !memcmp(whole, folder, prefix) && whole[prefix] == '/' &&
                   !fstat(pinned, &facts) && S_ISREG(facts.st_mode);
    errno = ENOENT;
    int file = allowed ? open(link.text, O_RDONLY | O_CLOEXEC) : -1;
    ph_close(&pinned);
    return file;
}

void ph_close(int *descriptor) {
    int cause = errno;
    if (*descriptor >= 0)
        close(*descriptor);
    *descriptor = -1;
    errno = cause;
}

void ph_error_from_errno(ph_error *error, const char *doing) {
    int cause = errno;
    bool full = cause == ENOSPC || cause == EDQUOT || cause == EFBIG;
    bool passing = cause == ENOMEM || cause == EMFILE || cause == ENFILE || cause == EAGAIN;
    char text[128];
    ph_error_set(error,
                 full      ? PH_DISK_FULL
                 : passing ? PH_BUSY
                           : PH_INTERNAL,
                 NULL, "cannot %s: %s%s", doing, strerror_r(cause, text, sizeof text),
                 full ? "; delete models, or give the data folder more room" : "");
}

ph_process_memory ph_memory_of_process(int id) {
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/statm", id);
    ph_buffer text = {0};
    uint64_t bytes[3] = {0}; /* mapped, resident, shared */
    if (ph_read_at_most(AT_FDCWD, path, 256, &text)) {
        text.data[text.size] = '\0';
        char *at = (char *)text.data;
        for (size_t i = 0; i < PH_COUNT(bytes); i++)
            bytes[i] = strtoull(at, &at, 10) * (uint64_t)sysconf(_SC_PAGESIZE);
    }
    ph_buffer_release(&text);
    return (ph_process_memory){bytes[1], bytes[1] - PH_MIN(bytes[1], bytes[2])};
}

bool ph_random_hex(char *out, size_t size) {
    uint8_t bytes[32];
    if (size > sizeof bytes || getrandom(bytes, size, 0) != (ssize_t)size)
        return false;
    ph_spell_hex(out, bytes, size);
    return true;
}

ph_file_key ph_file_key_of(const char *text) {
    uint8_t digest[PH_SHA256_BYTES];
    ph_sha256(text, strlen(text), digest);
    ph_file_key key;
    ph_spell_hex(key.text, digest, sizeof digest);
    return key;
}
