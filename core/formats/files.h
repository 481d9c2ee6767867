/* Finding the files that a model names, without ever leaving its folder or zip. */
#pragma once

#include "core/formats/archive.h"
#include "core/formats/path.h"

struct ph_container {
    ph_archive *zip;     /* NULL for the source's folder */
    const char *model;   /* its path here, or that of the zip that it is in */
    ph_container *outer; /* the zip around this one, if any */
    ph_index known;      /* what has been looked for, listed or read */
};

typedef struct {
    const char *path; /* within its container; NULL if there is no such file */
    ph_bytes bytes;   /* at the same address however often it is asked for */
} ph_file;

/* `name` is as the author's program wrote it, in the file at `from`, or in the model if that is NULL. */
bool ph_find_file(ph_import *import, const char *from, const char *name, ph_file *file);

/* How to mend a missing file, to follow its name in a message. */
const char *ph_missing_advice(const ph_import *import);

/* By its path in the source's folder, spelled exactly or else as ph_path_fold allows. */
bool ph_folder_read(ph_import *import, ph_container *container, const char *path, ph_file *file);
