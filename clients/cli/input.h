/* Files that the command line names. The path "-" is standard input. */
#pragma once

#include "clients/cli/call.h"

/* Appends up to `most` bytes, and one more if there are more. */
bool ph_read_file(const char *path, size_t most, ph_buffer *out, ph_error *error);

/* A model file or, if there is no such file, a built-in model. Its warnings go to standard error. */
ph_model *ph_open_model(const ph_call *call, ph_worker *worker, const char *path, ph_error *error);

bool ph_is_builtin(const char *name);
bool ph_is_folder(const char *path);
/* What follows the last '/'. */
const char *ph_last_part(const char *path);
/* What follows the last part's last '.', or "" if none does. */
const char *ph_file_extension(const char *path);
