/* A zip's directory, as PKWARE's APPNOTE.TXT has it. */
#include "core/base/json_text.h"
#include "core/formats/archive.h"
#include "core/formats/binary.h"
#include "core/formats/path.h"

#include <isa-l/crc.h>
#include <sys/stat.h>

/* The sizes of records, and where their fields lie. */
enum { END = 22, END_SIZE = 12, END_OFFSET = 16 };
enum { LOCATOR = 20, LOCATOR_OFFSET = 8, END64 = 56, END64_SIZE = 40, END64_OFFSET = 48 };
enum {
    RECORD = 46,
    RECORD_SYSTEM = 5,
    RECORD_FLAGS = 8,
    RECORD_METHOD = 10,
    RECORD_CRC = 16,
    RECORD_PACKED_SIZE = 20,
    RECORD_SIZE = 24,
    RECORD_NAME_SIZE = 28,
    RECORD_EXTRA_SIZE = 30,
    RECORD_COMMENT_SIZE = 32,
    RECORD_UNIX_MODE = 40,
    RECORD_OFFSET = 42
};
enum { ZIP64_FIELD = 1, UNICODE_PATH_FIELD = 0x7075, ENCRYPTED_FLAG = 1, UNIX_SYSTEM = 3 };

/* Room for any name that could become a ph_path. */
typedef struct {
    char text[4 * sizeof(ph_path)];
} entry_name;

bool ph_is_zip(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "PK\3\4") || ph_bytes_open_with(bytes, "PK\5\6") ||
           ph_bytes_open_with(bytes, "PK\7\10");
}

static bool has_record(ph_bytes bytes, uint64_t at, size_t size, const char *signature) {
    return at <= bytes.size && bytes.size - at >= size && memcmp(bytes.data + at, signature, 4) == 0;
}

/* Whether the end record at `end` tells of a directory that is there. */
static bool read_end(ph_bytes zip, size_t end, ph_bytes *directory) {
    uint64_t size = ph_u32_at(zip.data + end + END_SIZE), offset = ph_u32_at(zip.data + end + END_OFFSET);
    if (end >= LOCATOR && has_record(zip, end - LOCATOR, LOCATOR, "PK\6\7")) {
        uint64_t end64 = ph_u64_at(zip.data + end - LOCATOR + LOCATOR_OFFSET);
        if (has_record(zip, end64, END64, "PK\6\6")) {
            size = ph_u64_at(zip.data + end64 + END64_SIZE);
            offset = ph_u64_at(zip.data + end64 + END64_OFFSET);
        }
    }
    if (offset > end || size > end - offset)
        return false;
    *directory = (ph_bytes){zip.data + offset, size};
    return size ? has_record(*directory, 0, RECORD, "PK\1\2") : end == 0;
}

/* A comment or padding may follow the end record, and may hold what looks like one. */
static bool find_directory(ph_error *error, ph_bytes zip, ph_bytes *directory) {
    enum { FARTHEST = 1 << 17 };
    bool has_end = false;
    for (size_t back = END; back <= PH_MIN(zip.size, FARTHEST); back++) {
        if (!has_record(zip, zip.size - back, END, "PK\5\6"))
            continue;
        if (read_end(zip, zip.size - back, directory))
            return true;
        has_end |= back == END;
    }
    return has_end ? ph_fail(error, PH_DAMAGED, NULL, "the zip is damaged (its list of files is not where it says)")
                   : ph_fail(error, PH_DAMAGED, NULL,
                             "byte %zu: the zip ends without its list of files, so it is cut short", zip.size);
}

/* Empty if the record has none of that kind. */
static ph_bytes extra_field(const uint8_t *record, unsigned kind) {
    const uint8_t *at = record + RECORD + ph_u16_at(record + RECORD_NAME_SIZE);
    for (size_t left = ph_u16_at(record + RECORD_EXTRA_SIZE); left >= 4 && ph_u16_at(at + 2) <= left - 4;) {
        size_t size = ph_u16_at(at + 2);
        if (ph_u16_at(at) == kind)
            return (ph_bytes){at + 4, size};
        at += 4 + size;
        left -= 4 + size;
    }
    return (ph_bytes){0};
}

static ph_archive_entry read_numbers(const uint8_t *record) {
    ph_archive_entry entry = {.size = ph_u32_at(record + RECORD_SIZE),
                              .packed_size = ph_u32_at(record + RECORD_PACKED_SIZE),
                              .offset = ph_u32_at(record + RECORD_OFFSET),
                              .crc = ph_u32_at(record + RECORD_CRC),
                              .method = ph_u16_at(record + RECORD_METHOD),
                              .is_encrypted = record[RECORD_FLAGS] & ENCRYPTED_FLAG};
    ph_bytes wide = extra_field(record, ZIP64_FIELD);
    uint64_t *numbers[] = {&entry.size, &entry.packed_size, &entry.offset};
    for (size_t i = 0, at = 0; i < PH_COUNT(numbers) && at + 8 <= wide.size; i++) {
        if (*numbers[i] == UINT32_MAX) {
            *numbers[i] = ph_u64_at(wide.data + at);
            at += 8;
        }
    }
    return entry;
}

/* Empty if it is too long. */
static entry_name spell(ph_bytes name, bool is_code_page_437) {
    static const uint16_t upper_half[] = u"ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»"
                                         u"░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀"
                                         u"αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00A0";
    entry_name out;
    size_t size = 0;
    for (size_t i = 0; name.size < sizeof out.text / 3 && i < name.size; i++) {
        if (is_code_page_437 && name.data[i] >= 128)
            size += ph_put_utf8((uint8_t *)out.text + size, upper_half[name.data[i] - 128]);
        else
            out.text[size++] = (char)(name.data[i] ? name.data[i] : ' ');
    }
    out.text[size] = '\0';
    return out;
}

/* Info-ZIP's field has a version, the CRC of the name that it stands for, and then UTF-8. */
static ph_bytes unicode_name(const uint8_t *record, ph_bytes name) {
    ph_bytes field = extra_field(record, UNICODE_PATH_FIELD);
    bool is_current =
        field.size > 5 && field.data[0] == 1 && ph_u32_at(field.data + 1) == crc32_gzip_refl(0, name.data, name.size);
    return is_current ? (ph_bytes){field.data + 5, field.size - 5} : name;
}

static bool add_entry(ph_import *import, ph_archive *zip, const uint8_t *record) {
    if (record[RECORD_SYSTEM] == UNIX_SYSTEM && S_ISLNK(ph_u16_at(record + RECORD_UNIX_MODE)))
        return true;
    ph_bytes written = {record + RECORD, ph_u16_at(record + RECORD_NAME_SIZE)}, best = unicode_name(record, written);
    entry_name name = spell(best, !ph_is_utf8(best)), raw = spell(written, false);
    size_t number = zip->count;
    if (!ph_archive_add(import, zip, name.text, read_numbers(record)))
        return false;
    /* If the name is in another code page than 437, the model has the same bytes for it. */
    ph_path raw_path = {""};
    bool has_raw_path = number < zip->count && strcmp(raw.text, name.text) != 0 && ph_path_add(&raw_path, raw.text);
    return !has_raw_path ||
           ph_import_remember(import, &zip->by_path, ph_bytes_of(raw_path.text), &zip->entries[number]);
}

static size_t record_size(const uint8_t *record) {
    return (size_t)RECORD + ph_u16_at(record + RECORD_NAME_SIZE) + ph_u16_at(record + RECORD_EXTRA_SIZE) +
           ph_u16_at(record + RECORD_COMMENT_SIZE);
}

/* The end record's count is not used, since some writers let it wrap at 65536. */
bool ph_zip_open(ph_import *import, ph_archive *zip) {
    ph_bytes bytes = zip->bytes, directory;
    if (!find_directory(import->error, bytes, &directory))
        return false;
    size_t count = 0, size = 0;
    for (; has_record(directory, size, RECORD, "PK\1\2"); count++)
        size += record_size(directory.data + size);
    if (size != directory.size)
        return ph_damaged(import, "the zip is damaged (its list of files breaks off)");
    if (!(zip->entries = PH_TAKE(import, ph_archive_entry, count)))
        return false;
    for (size_t at = 0; at < size; at += record_size(directory.data + at))
        if (!add_entry(import, zip, directory.data + at))
            return false;
    uint64_t total = 0;
    for (size_t i = 0; i < zip->count; i++)
        if (__builtin_add_overflow(total, zip->entries[i].size, &total))
            total = UINT64_MAX;
    /* The sizes are only claims, but no entry is read past its own. */
    return ph_import_unpack(import, bytes.size, total);
}

bool ph_zip_lists(ph_bytes bytes, const char *name) {
    ph_bytes directory;
    if (!ph_is_zip(bytes) || !find_directory(&(ph_error){0}, bytes, &directory))
        return false;
    for (size_t at = 0; has_record(directory, at, RECORD + strlen(name), "PK\1\2");
         at += record_size(directory.data + at))
        if (ph_u16_at(directory.data + at + RECORD_NAME_SIZE) == strlen(name) &&
            memcmp(directory.data + at + RECORD, name, strlen(name)) == 0)
            return true;
    return false;
}
