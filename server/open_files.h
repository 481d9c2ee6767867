/* The limit on open files. */
#pragma once

#include <stdint.h>
#include <sys/resource.h>

/* As far as it may go. Returns the limit. */
static inline uint64_t ph_raise_open_file_limit(void) {
    struct rlimit files;
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    return files.rlim_cur;
}
