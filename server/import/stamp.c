#include "server/import/stamp.h"

#include "server/files.h"

#include <fcntl.h>

static ph_stamp stamp_at(int folder, const char *path) {
    struct stat facts;
    return fstatat(folder, path, &facts, 0) ? (ph_stamp){0} : ph_stamp_of(&facts);
}

void ph_dependencies_add(ph_buffer *list, int folder, const char *path) {
    size_t size = strlen(path) + 1;
    if (list->size + sizeof(ph_stamp) + size > PH_MOST_DEPENDENCY_BYTES)
        return;
    ph_stamp stamp = stamp_at(folder, path[0] ? path : ".");
    ph_buffer_append(list, &stamp, sizeof stamp);
    ph_buffer_append(list, path, size);
}

bool ph_dependencies_hold(ph_bytes list, const char *folder) {
    for (size_t at = 0; at < list.size;) {
        size_t path_start = at + sizeof(ph_stamp);
        if (!folder || path_start >= list.size || !memchr(list.data + path_start, 0, list.size - path_start))
            return false;
        const char *path = (const char *)list.data + path_start;
        char whole[PATH_MAX];
        ph_stamp then, now = ph_join_path(whole, folder, path) ? stamp_at(AT_FDCWD, whole) : (ph_stamp){0};
        memcpy(&then, list.data + at, sizeof then);
        if (!ph_same_stamp(&then, &now))
            return false;
        at = path_start + strlen(path) + 1;
    }
    return true;
}
