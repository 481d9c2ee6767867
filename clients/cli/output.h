/* A file that appears whole or not at all. The path "-" is standard output. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

#include <limits.h>

typedef struct {
    int descriptor;
    bool in_place; /* a pipe or a device, which cannot be replaced */
    bool named;    /* the draft is in its folder */
    char path[PATH_MAX], draft[PATH_MAX + 32];
} ph_output_file;

/* On failure there is nothing to close. */
bool ph_output_open(ph_output_file *file, const char *path, ph_error *error);
bool ph_output_write(ph_output_file *file, ph_bytes bytes, ph_error *error);
/* With `keep`, the file takes the place of any that had its name. Returns whether it did. */
bool ph_output_close(ph_output_file *file, bool keep, ph_error *error);

/* Makes every folder that is named before a '/' of the path. */
bool ph_make_folders(const char *path, ph_error *error);
