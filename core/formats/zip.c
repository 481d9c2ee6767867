#include "core/formats/archive.h"

#include "core/formats/path.h"

#include <string.h>
#include <sys/stat.h>
#include <zip.h>

enum { PIECE = 64 << 10 };

bool ph_is_zip(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "PK\3\4") || ph_bytes_open_with(bytes, "PK\5\6") ||
           ph_bytes_open_with(bytes, "PK\7\10");
}

static bool fail_as_libzip_says(ph_import *import, zip_error_t *cause) {
    switch (zip_error_code_zip(cause)) {
    case ZIP_ER_MEMORY: return ph_fail_memory(import->error);
    case ZIP_ER_NOPASSWD: return ph_damaged(import, "it needs a password; zip it again without one");
    case ZIP_ER_COMPNOTSUPP: return ph_damaged(import, "its compression method is unknown; zip it again with deflate");
    default: return ph_damaged(import, "the zip is damaged (%s)", zip_error_strerror(cause));
    }
}

static bool is_file(ph_archive *zip, const zip_stat_t *about, const char *path) {
    zip_uint8_t system;
    zip_uint32_t attributes;
    bool is_link = zip_file_get_external_attributes(zip->archive, about->index, 0, &system, &attributes) == 0 &&
                   system == ZIP_OPSYS_UNIX && S_ISLNK(attributes >> 16);
    return !is_link && *path && *ph_path_name(about->name) && !strstr(path, "__MACOSX/") &&
           strncmp(ph_path_name(path), "._", 2) != 0;
}

/* libzip takes a name that is not UTF-8 for code page 437. If it is in another, the model has the same bytes. */
static bool add_raw_name(ph_import *import, ph_archive *zip, ph_archive_entry *entry, const char *decoded) {
    const char *raw = zip_get_name(zip->archive, entry->number, ZIP_FL_ENC_RAW);
    ph_path path = {""};
    if (!raw || strcmp(raw, decoded) == 0 || !ph_path_add(&path, raw))
        return true;
    return ph_import_remember(import, &zip->by_path, ph_bytes_of(path.text), entry);
}

static bool add_entry(ph_import *import, ph_archive *zip, uint64_t number) {
    zip_stat_t about;
    if (zip_stat_index(zip->archive, number, 0, &about) != 0)
        return fail_as_libzip_says(import, zip_get_error(zip->archive));
    ph_path path = {""};
    if (!ph_path_add(&path, about.name) || !is_file(zip, &about, path.text))
        return true;
    ph_archive_entry *entry = &zip->entries[zip->count++];
    *entry = (ph_archive_entry){.path = ph_arena_text(import->arena, ph_bytes_of(path.text)),
                                .size = about.size,
                                .packed_size = about.comp_size,
                                .number = number};
    ph_path folded = ph_path_fold(path.text);
    return (entry->path || ph_fail_memory(import->error)) &&
           ph_import_remember(import, &zip->by_path, ph_bytes_of(path.text), entry) &&
           ph_import_remember(import, &zip->by_folded_path, ph_bytes_of(folded.text), entry) &&
           add_raw_name(import, zip, entry, about.name);
}

static bool open_archive(ph_import *import, ph_bytes bytes, ph_archive *zip) {
    zip_error_t cause;
    zip_error_init(&cause);
    zip_source_t *source = zip_source_buffer_create(bytes.data, bytes.size, 0, &cause);
    zip->archive = source ? zip_open_from_source(source, ZIP_RDONLY, &cause) : NULL;
    if (!zip->archive) {
        zip_source_free(source);
        if (zip_error_code_zip(&cause) == ZIP_ER_NOZIP)
            (void)ph_damaged(import, "byte %zu: the zip ends without its list of files, so it is cut short",
                             bytes.size);
        else
            fail_as_libzip_says(import, &cause);
    }
    zip_error_fini(&cause);
    return zip->archive;
}

bool ph_archive_open(ph_import *import, ph_bytes bytes, ph_archive *zip) {
    *zip = (ph_archive){0};
    if (!open_archive(import, bytes, zip))
        return false;
    uint64_t count = (uint64_t)zip_get_num_entries(zip->archive, 0), total = 0;
    if (!(zip->entries = PH_TAKE(import, ph_archive_entry, count)))
        return false;
    for (uint64_t i = 0; i < count; i++)
        if (!add_entry(import, zip, i))
            return false;
    for (size_t i = 0; i < zip->count; i++)
        if (__builtin_add_overflow(total, zip->entries[i].size, &total))
            total = UINT64_MAX;
    /* The sizes are only claims, but no entry is read past its own. */
    return ph_import_unpack(import, bytes.size, total);
}

void ph_archive_close(ph_archive *zip) {
    if (zip->archive)
        zip_discard(zip->archive);
    zip->archive = NULL;
}

ph_archive_entry *ph_archive_find(const ph_archive *zip, const char *path) {
    ph_archive_entry *entry = ph_index_find(&zip->by_path, ph_bytes_of(path));
    if (entry)
        return entry;
    ph_path folded = ph_path_fold(path);
    return ph_index_find(&zip->by_folded_path, ph_bytes_of(folded.text));
}

static bool stream_file(ph_import *import, zip_file_t *file, uint64_t left, bool (*take)(void *, ph_bytes),
                        void *context) {
    uint8_t piece[PIECE];
    for (;;) {
        zip_int64_t size = zip_fread(file, piece, sizeof piece);
        if (size < 0)
            return fail_as_libzip_says(import, zip_file_get_error(file));
        if ((uint64_t)size > left || (!size && left))
            return ph_damaged(import, "its size is not what the zip says");
        if (!size || !take(context, (ph_bytes){piece, (size_t)size}))
            return true;
        left -= (uint64_t)size;
    }
}

bool ph_archive_stream(ph_import *import, ph_archive *zip, const ph_archive_entry *entry,
                       bool (*take)(void *context, ph_bytes piece), void *context) {
    zip_file_t *file = zip_fopen_index(zip->archive, entry->number, 0);
    if (!file)
        return fail_as_libzip_says(import, zip_get_error(zip->archive));
    bool ok = stream_file(import, file, entry->size, take, context);
    zip_fclose(file);
    return ok;
}

static bool copy_piece(void *context, ph_bytes piece) {
    uint8_t **out = context;
    *out = mempcpy(*out, piece.data, piece.size);
    return true;
}

bool ph_archive_read(ph_import *import, ph_archive *zip, ph_archive_entry *entry) {
    if (entry->content.data)
        return true;
    uint8_t *start = PH_NEW(import->arena, uint8_t, entry->size), *out = start;
    if (!start)
        return ph_fail_memory(import->error);
    if (!ph_archive_stream(import, zip, entry, copy_piece, &out))
        return ph_import_blame(import, entry->path);
    entry->content = (ph_bytes){start, entry->size};
    return true;
}
