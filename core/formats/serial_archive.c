/* 7z, RAR and tar, and the xz, bzip2 and zstd that may be around a tar or a lone file, through libarchive. */
#include "core/base/library.h"
#include "core/formats/archive.h"

#include <archive.h>
#include <archive_entry.h>
#include <errno.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>

typedef struct {
    const char *name;
    ph_bytes content;
} unpacked_file;

typedef struct {
    ph_import *import;
    struct archive *library;
    size_t packed_size;
    uint64_t total;
    ph_buffer unsized; /* a file that doesn't say how long it is */
    PH_LIST(unpacked_file) files;
} serial_reader;

static bool is_compressed(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "\xFD"
                                     "7zXZ") ||
           ph_bytes_open_with(bytes, "\x28\xB5\x2F\xFD") ||
           (ph_bytes_open_with(bytes, "BZh") && bytes.size >= 10 && memcmp(bytes.data + 4, "1AY&SY", 6) == 0);
}

/* Its mark is in the midst of its header, so the header's checksum has to agree. */
static bool is_tar(ph_bytes bytes) {
    enum { HEADER = 512, SUM_AT = 148, SUM_SIZE = 8, MARK_AT = 257 };
    if (bytes.size < HEADER || memcmp(bytes.data + MARK_AT, "ustar", 5) != 0)
        return false;
    char written[SUM_SIZE + 1] = "";
    memcpy(written, bytes.data + SUM_AT, SUM_SIZE);
    unsigned long sum = 0;
    for (size_t i = 0; i < HEADER; i++)
        sum += i - SUM_AT < SUM_SIZE ? ' ' : bytes.data[i];
    return sum == strtoul(written, NULL, 8);
}

bool ph_is_serial_archive(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "7z\xBC\xAF\x27\x1C") || ph_bytes_open_with(bytes, "Rar!\x1A\x07") ||
           is_compressed(bytes) || is_tar(bytes);
}

/* libarchive spells names in the thread's locale, and loses those that it can't. Set once, and never freed. */
static locale_t utf8_locale;

static void load_locale(void) {
    utf8_locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
}

void ph_preload_archive_locale(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_locale);
}

static bool fail(const serial_reader *reader) {
    const char *cause = archive_error_string(reader->library);
    if (archive_errno(reader->library) == ENOMEM)
        return ph_fail_memory(reader->import->error);
    /* archive_read_has_encrypted_entries would crash here, if no format was recognised. */
    if (cause && strcasestr(cause, "encrypt"))
        return ph_damaged(reader->import, "the archive needs a password; pack it again without one");
    return ph_damaged(reader->import, "the archive is damaged, cut short or packed in a way that is not read (%.200s)",
                      cause ? cause : "it ends too soon");
}

static bool spend(serial_reader *reader, uint64_t size) {
    ph_import trial = *reader->import;
    reader->total += size;
    return ph_import_unpack(&trial, reader->packed_size, reader->total);
}

/* `*size` is under `room` only at the file's end. */
static bool read_data(serial_reader *reader, uint8_t *out, size_t room, size_t *size) {
    la_ssize_t count = 1;
    for (*size = 0; *size < room && count; *size += (size_t)count)
        if ((count = archive_read_data(reader->library, out + *size, room - *size)) < 0)
            return fail(reader);
    return true;
}

static bool read_unsized(serial_reader *reader, ph_bytes *content) {
    enum { PIECE = 256 << 10 };
    ph_buffer *buffer = &reader->unsized;
    buffer->size = 0;
    for (size_t size = PIECE; size == PIECE; buffer->size += size) {
        uint8_t *piece = ph_buffer_reserve(buffer, PIECE);
        if (!piece)
            return ph_fail_memory(reader->import->error);
        if (!read_data(reader, piece, PIECE, &size) || !spend(reader, size))
            return false;
    }
    *content = (ph_bytes){(uint8_t *)ph_arena_text(reader->import->arena, (ph_bytes){buffer->data, buffer->size}),
                          buffer->size};
    return content->data || ph_fail_memory(reader->import->error);
}

/* With a byte to spare, libarchive gets to the end and its checks. */
static bool read_sized(serial_reader *reader, uint64_t size, ph_bytes *content) {
    if (!spend(reader, size))
        return false;
    uint8_t *data = PH_NEW(reader->import->arena, uint8_t, size + 1);
    if (!data)
        return ph_fail_memory(reader->import->error);
    content->data = data;
    return read_data(reader, data, size + 1, &content->size) && (content->size == size || fail(reader));
}

static bool read_file(serial_reader *reader, struct archive_entry *entry) {
    /* A header costs as much as its block in a tar does, so that a flood of empty files meets the limits too. */
    enum { HEADER_COST = 512 };
    const char *name = archive_entry_pathname(entry);
    bool is_file = archive_entry_filetype(entry) == AE_IFREG && !archive_entry_hardlink(entry);
    unpacked_file file = {.name = ph_arena_text(reader->import->arena, ph_bytes_of(name ? name : "unnamed"))};
    if (!file.name)
        return ph_fail_memory(reader->import->error);
    bool ok = archive_entry_size_is_set(entry) || !is_file
                  ? read_sized(reader, (uint64_t)PH_MAX(archive_entry_size(entry), 0), &file.content)
                  : read_unsized(reader, &file.content);
    return (ok || ph_import_blame(reader->import, file.name)) && spend(reader, HEADER_COST) &&
           (!is_file || PH_APPEND(reader->import, &reader->files, &file));
}

/* Only those that libarchive has within itself: for others it would start a program. */
static void allow_formats(struct archive *library, ph_bytes bytes) {
    archive_read_support_format_tar(library);
    if (is_compressed(bytes)) {
        archive_read_support_filter_xz(library);
        archive_read_support_filter_bzip2(library);
        archive_read_support_filter_zstd(library);
        archive_read_support_format_raw(library);
    } else {
        archive_read_support_format_7zip(library);
        archive_read_support_format_rar(library);
        archive_read_support_format_rar5(library);
    }
}

static bool read_files(serial_reader *reader, ph_bytes bytes) {
    allow_formats(reader->library, bytes);
    if (archive_read_open_memory(reader->library, bytes.data, bytes.size) < ARCHIVE_WARN)
        return fail(reader);
    struct archive_entry *entry;
    for (int status; (status = archive_read_next_header(reader->library, &entry)) != ARCHIVE_EOF;)
        if (!(status == ARCHIVE_OK || status == ARCHIVE_WARN || fail(reader)) || !read_file(reader, entry))
            return false;
    return ph_import_spend(reader->import, reader->total);
}

static bool list_files(const serial_reader *reader, ph_archive *zip) {
    bool ok = (zip->entries = PH_TAKE(reader->import, ph_archive_entry, reader->files.count));
    for (size_t i = 0; ok && i < reader->files.count; i++) {
        ph_bytes content = reader->files.items[i].content;
        ok = ph_archive_add(reader->import, zip, reader->files.items[i].name,
                            (ph_archive_entry){.size = content.size, .packed_size = content.size, .content = content});
    }
    return ok;
}

bool ph_serial_archive_open(ph_import *import, ph_archive *zip) {
    if (!ph_library_load("archive", import->error))
        return false;
    serial_reader reader = {.import = import, .library = archive_read_new(), .packed_size = zip->bytes.size};
    if (!reader.library)
        return ph_fail_memory(import->error);
    ph_preload_archive_locale();
    locale_t before = uselocale(utf8_locale);
    bool ok = read_files(&reader, zip->bytes);
    archive_read_free(reader.library);
    uselocale(before);
    ok = ok && list_files(&reader, zip);
    ph_buffer_release(&reader.unsized);
    free(reader.files.items);
    return ok;
}
