/* Archives and gzip, unpacked within the limits. */
#pragma once

#include "core/formats/import.h"

typedef struct {
    const char *path; /* as in a ph_path */
    uint64_t size, packed_size, offset;
    uint32_t crc;
    uint16_t method;
    bool is_encrypted;
    ph_bytes content; /* once it has been read */
} ph_archive_entry;

/* Its entries are its files, but for links, what macOS adds, and any whose path climbs out. */
typedef struct {
    ph_bytes bytes;
    ph_archive_entry *entries;
    size_t count;
    ph_index by_path, by_folded_path;
} ph_archive;

/* A zip, 7z, RAR or tar, or whatever xz, bzip2 or zstd has packed. */
bool ph_is_archive(ph_bytes bytes);
/* Its memory is the import's arena's. */
bool ph_archive_open(ph_import *import, ph_bytes bytes, ph_archive *zip);
void ph_archive_close(ph_archive *zip);

/* By its very path, else by ph_path_fold's. */
ph_archive_entry *ph_archive_find(const ph_archive *zip, const char *path);

/* An entry, unpacked piece by piece. Opening sets the error if it returns NULL. */
typedef struct ph_archive_stream ph_archive_stream;
ph_archive_stream *ph_archive_stream_open(ph_import *import, const ph_archive *zip, const ph_archive_entry *entry);
/* On any thread. `*size` is under `room` only at the end, and then the content has passed its checks. */
bool ph_archive_stream_read(ph_archive_stream *stream, uint8_t *out, size_t room, size_t *size, ph_error *error);
void ph_archive_stream_close(ph_archive_stream *stream);

/* Sets the entry's `content`. */
bool ph_archive_read(ph_import *import, ph_archive *zip, ph_archive_entry *entry);

/* For the readers of archives: fills the next of `entries` with one under this name, unless that is no file's. */
bool ph_archive_add(ph_import *import, ph_archive *zip, const char *name, ph_archive_entry entry);

bool ph_is_zip(ph_bytes bytes);
bool ph_zip_open(ph_import *import, ph_archive *zip);
/* Whether it is a zip with a file of this very name. */
bool ph_zip_lists(ph_bytes bytes, const char *name);

/* The kinds that libarchive reads. They can't be read out of order, so opening one sets every entry's `content`. */
bool ph_is_serial_archive(ph_bytes bytes);
bool ph_serial_archive_open(ph_import *import, ph_archive *zip);
/* Loads the locale that their names need, while files can still be opened. */
void ph_preload_archive_locale(void);

bool ph_is_gzip(ph_bytes bytes);
bool ph_gunzip(ph_import *import, ph_bytes packed, ph_buffer *out);
