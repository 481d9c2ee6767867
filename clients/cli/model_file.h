/* A model that the command line names: opened with the user's rights, then read and parsed in the sandbox. */
#pragma once

#include "core/base/buffer.h"
#include "core/formats/load.h"

typedef struct {
    const char *path;       /* or a built-in model's name */
    int descriptor, folder; /* −1 for none; a built-in model has neither */
    ph_buffer content;      /* of one that can't be mapped */
    ph_bytes bytes;         /* once it is read */
    bool is_mapped;
} ph_model_file;

ph_model_file ph_model_file_builtin(const char *name);
/* A file or, if there is no such file, a built-in model. Close it even if this fails. */
bool ph_model_file_open(ph_model_file *file, const char *path, const ph_limits *limits, ph_error *error);
void ph_model_file_close(ph_model_file *file);

/* Gets its bytes, and loads the libraries that they need. */
bool ph_model_file_read(ph_model_file *file, const ph_limits *limits, ph_error *error);
/* Lets go of the bytes. `source` has all but what concerns the file. */
ph_model *ph_model_file_parse(ph_model_file *file, ph_source source, ph_error *error);
