/* Paths within a folder or a zip, as text. */
#pragma once

#include "core/base/common.h"

/* Its parts have one slash between them, and none is . or .. */
typedef struct {
    char text[1024];
} ph_path;

/* Adds a relative path, with slashes of either kind. False if it climbs out of the root or grows too long. */
bool ph_path_add(ph_path *path, const char *relative);

/* The last part, after a slash of either kind. */
const char *ph_path_name(const char *path);

/* What follows the name's last dot, or "". */
const char *ph_path_ending(const char *path);

/* All but the last part. */
ph_path ph_path_parent(const char *path);

/* One spelling for names that differ in letter case, accents, their encoding, or a space for an underscore. */
ph_path ph_path_fold(const char *path);

/* With a URL's %20 and the like decoded. */
ph_path ph_path_unescape(const char *path);
