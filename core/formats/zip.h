/* Zip and gzip, unpacked within the limits. */
#pragma once

#include "core/formats/import.h"

typedef struct {
    const char *path; /* as in a ph_path */
    uint64_t size, packed_size, number;
    ph_bytes content; /* once it has been read */
} ph_zip_entry;

/* Its entries are its files, but for links, what macOS adds, and any whose path climbs out. */
typedef struct {
    struct zip *archive;
    ph_zip_entry *entries;
    size_t count;
    ph_index by_path, by_folded_path;
} ph_zip;

bool ph_is_zip(ph_bytes bytes);
/* Close it even if this fails. */
bool ph_zip_open(ph_import *import, ph_bytes bytes, ph_zip *zip);
void ph_zip_close(ph_zip *zip);

/* By its very path, else by ph_path_fold's. */
ph_zip_entry *ph_zip_find(const ph_zip *zip, const char *path);

/* Hands the content over piece by piece, until `take` returns false, which is no failure. */
bool ph_zip_stream(ph_import *import, ph_zip *zip, const ph_zip_entry *entry,
                   bool (*take)(void *context, ph_bytes piece), void *context);

/* Sets the entry's `content`. */
bool ph_zip_read(ph_import *import, ph_zip *zip, ph_zip_entry *entry);

bool ph_is_gzip(ph_bytes bytes);
bool ph_gunzip(ph_import *import, ph_bytes packed, ph_buffer *out);
