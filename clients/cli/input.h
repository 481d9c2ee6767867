/* Files that the command line names. The path "-" is standard input. */
#pragma once

#include "core/base/buffer.h"
#include "core/base/error.h"

#include <limits.h>

/* A descriptor, or −1 with the cause in errno. */
int ph_open_input(const char *path);
/* Describes errno. Returns false. */
bool ph_fail_to_read(ph_error *error);

/* These append up to `most` bytes, and one more if there are more. */
bool ph_read_stream(int file, size_t most, ph_buffer *out, ph_error *error);
bool ph_read_file(const char *path, size_t most, ph_buffer *out, ph_error *error);

typedef struct {
    char text[2 * PATH_MAX];
} ph_joined_path;
/* The path of `name`, which is given from the folder of `file`. */
ph_joined_path ph_path_beside(const char *file, const char *name);

bool ph_is_builtin(const char *name);
bool ph_is_folder(const char *path);
/* What follows the last '/'. */
const char *ph_last_part(const char *path);
/* What follows the last part's last '.', or "" if none does. */
const char *ph_file_extension(const char *path);
