/* Which names of one kind exist, and where each one's bytes are. It loads nothing. */
#pragma once

#include "server/files.h"
#include "server/import/resource.h"
#include "server/import/stamp.h"
#include "server/options.h"

/* Where names clash, the earlier kind wins. */
typedef enum { PH_FROM_FILE, PH_FROM_BUILTIN, PH_FROM_FOLDER, PH_FROM_UPLOAD } ph_origin;

typedef struct {
    ph_resource_kind kind;
    ph_origin origin;
    const char *folder, *path; /* of a file that was given or found; `path` may be the name that was asked for */
    size_t builtin;            /* its place in its kind's builtin_names */
    ph_stamp stamp;            /* zero for a built-in model, and for a FILE that has gone */
} ph_location;

typedef struct {
    const char *name;
    char *folder, *path; /* `path` is in `folder`'s allocation */
} ph_given_file;

typedef struct {
    ph_resource_kind kind;
    ph_given_file *files; /* by name */
    char **folders;
    size_t file_count, folder_count;
    const char *default_name;
    int uploads; /* their folder */
} ph_catalog;

/* A FILE is always a model. Close it even after a failure. */
bool ph_catalog_open(ph_catalog *catalog, ph_resource_kind kind, const ph_words *paths, int uploads, ph_error *error);
void ph_catalog_close(ph_catalog *catalog);

/* It asks the file system each time, so it sees what other programs and replicas have done. */
bool ph_catalog_locate(const ph_catalog *catalog, const char *name, ph_location *location, ph_error *error);

/* An upload's stamp leaves out the time of change, which publishing it moves. */
ph_stamp ph_upload_stamp(const struct stat *facts);

void ph_error_no_such(ph_error *error, ph_resource_kind kind, const char *name);
