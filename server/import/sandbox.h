/* Taking away the rights of a process that is to parse files. Threads that it starts later are bound too. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

#include <linux/filter.h>
#include <sys/types.h>

/* Each step that confines returns these, for what the kernel couldn't do. */
enum { PH_LACKS_SECCOMP = 1, PH_LACKS_LANDLOCK = 2 };

/* A seccomp program. It is compiled once, for any number of processes. */
typedef struct {
    struct sock_filter code[512];
    size_t count; /* 0 if it could not be compiled */
} ph_call_filter;

void ph_call_filter_compile(ph_call_filter *out);

/* For a child, just after the fork. False if the parent has died already. */
bool ph_die_with_parent(pid_t parent);

/* Bounds the process's data, and the files that it writes. */
void ph_confine_memory(uint64_t bytes);

/* Leaves computing, reading files, and writing to what is already open. */
uint32_t ph_confine_calls(const ph_call_filter *filter);

/* Once libraries are loaded: leaves only the files under these open folders. A −1 among them stands for none. */
uint32_t ph_confine_files(const int *folders, size_t count);

/* For the parent of a confined process that ended without a word. `ending` is as waitpid tells it. Returns false. */
bool ph_fail_reader_crashed(ph_error *error, int ending);
