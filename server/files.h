/* Small helpers over descriptors and paths. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/error.h"
#include "core/base/hash.h"

#include <dirent.h>
#include <limits.h>

/* These leave the cause in errno. */
bool ph_write_all(int descriptor, const void *bytes, size_t size);
bool ph_read_at_most(int folder, const char *name, size_t most_bytes, ph_buffer *out);
bool ph_join_path(char out[PATH_MAX], const char *folder, const char *path);
DIR *ph_open_entries(int folder, const char *path);

/* Opens a regular file for reading, unless links lead out of `folder`, which must be a real, absolute path. */
int ph_open_within(const char *folder, const char *path);

/* A path under /proc that names an open file, even a deleted one. */
typedef struct {
    char text[32];
} ph_descriptor_path;
ph_descriptor_path ph_path_of_descriptor(int descriptor);

/* Closes it unless it is −1, and makes it −1. It keeps errno. */
void ph_close(int *descriptor);

/* Describes errno as "cannot DOING: ...", with the status that fits: a full disk is PH_DISK_FULL. */
void ph_error_from_errno(ph_error *error, const char *doing);
#define ph_fail_errno(error, doing) (ph_error_from_errno(error, doing), false)

/* In bytes; zero if there is no such process. */
typedef struct {
    uint64_t resident, anonymous; /* the second is the part that no file backs */
} ph_process_memory;
ph_process_memory ph_memory_of_process(int id);

/* Up to 32 bytes from the kernel's generator, as ph_spell_hex writes them. */
bool ph_random_hex(char *out, size_t size);

/* The SHA-256 of a text in hex, which serves as a file's name on any file system. */
typedef struct {
    char text[65];
} ph_file_key;
ph_file_key ph_file_key_of(const char *text);
