/* Telling cheaply whether files have changed. */
#pragma once

#include "core/base/buffer.h"

#include <string.h>
#include <sys/stat.h>

/* Zero stands for a file that is missing. The device is left out, as replicas number a shared one differently. */
typedef struct {
    uint64_t inode, size;
    struct timespec modified, changed;
} ph_stamp;

static inline ph_stamp ph_stamp_of(const struct stat *facts) {
    return (ph_stamp){facts->st_ino, (uint64_t)facts->st_size, facts->st_mtim, facts->st_ctim};
}

static inline bool ph_same_stamp(const ph_stamp *a, const ph_stamp *b) {
    return !memcmp(a, b, sizeof *a);
}

/* The files that a model names are listed as a run of records: a stamp, a path within its folder, a zero byte. */
enum { PH_MOST_DEPENDENCY_BYTES = 4 << 20 };
void ph_dependencies_add(ph_buffer *list, int folder, const char *path);
/* False if any has changed, come or gone, or if the list is damaged. */
bool ph_dependencies_hold(ph_bytes list, const char *folder);
