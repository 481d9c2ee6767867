/* After PKWARE's APPNOTE.TXT. Zip64 records appear only where a number outgrows its field. */
#include "core/image/zip.h"

#include <isa-l/crc.h>
#include <string.h>

enum {
    LOCAL_HEADER = 0x04034B50,
    DIRECTORY_HEADER = 0x02014B50,
    END_RECORD = 0x06054B50,
    ZIP64_END_RECORD = 0x06064B50,
    ZIP64_LOCATOR = 0x07064B50,
    ZIP64_EXTRA = 1,
    PLAIN_VERSION = 10,
    ZIP64_VERSION = 45,
    MADE_ON_UNIX = 3 << 8,
    FIRST_OF_1980 = 1 << 5 | 1, /* a fixed date, so that one request always gives the same bytes */
};

static const uint32_t READABLE_FILE = 0100644U << 16;

typedef struct {
    const char *name;
    uint64_t size, offset;
    uint32_t checksum;
    bool zip64;
} member;

static void put(ph_buffer *out, uint64_t value, size_t size) {
    uint8_t bytes[8];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (uint8_t)(value >> (8 * i));
    ph_buffer_append(out, bytes, size);
}

/* What a member's own header and its line in the directory have in common. */
static void put_description(ph_buffer *out, const member *file, size_t zip64_numbers) {
    put(out, file->zip64 ? ZIP64_VERSION : PLAIN_VERSION, 2);
    put(out, 0, 6); /* flags, method, time */
    put(out, FIRST_OF_1980, 2);
    put(out, file->checksum, 4);
    put(out, file->zip64 ? UINT32_MAX : file->size, 4);
    put(out, file->zip64 ? UINT32_MAX : file->size, 4);
    put(out, strlen(file->name), 2);
    put(out, file->zip64 ? 4 + 8 * zip64_numbers : 0, 2);
}

static void put_name_and_extra(ph_buffer *out, const member *file, size_t zip64_numbers) {
    const uint64_t numbers[] = {file->size, file->size, file->offset};
    ph_buffer_text(out, file->name);
    if (!file->zip64)
        return;
    put(out, ZIP64_EXTRA, 2);
    put(out, 8 * zip64_numbers, 2);
    for (size_t i = 0; i < zip64_numbers; i++)
        put(out, numbers[i], 8);
}

static void list_member(ph_buffer *directory, const member *file) {
    put(directory, DIRECTORY_HEADER, 4);
    put(directory, MADE_ON_UNIX | ZIP64_VERSION, 2);
    put_description(directory, file, 3);
    put(directory, 0, 6); /* comment length, disk, internal attributes */
    put(directory, READABLE_FILE, 4);
    put(directory, file->zip64 ? UINT32_MAX : file->offset, 4);
    put_name_and_extra(directory, file, 3);
}

void ph_zip_add_header(ph_zip *zip, const char *name, ph_bytes content, ph_buffer *out) {
    member file = {name, content.size, zip->bytes_written, crc32_gzip_refl(0, content.data, content.size),
                   .zip64 = content.size >= UINT32_MAX || zip->bytes_written >= UINT32_MAX};
    size_t start = out->size;
    put(out, LOCAL_HEADER, 4);
    put_description(out, &file, 2);
    put_name_and_extra(out, &file, 2);
    zip->bytes_written += out->size - start + content.size;
    zip->member_count++;
    list_member(&zip->directory, &file);
    out->failed |= zip->directory.failed;
}

void ph_zip_add(ph_zip *zip, const char *name, ph_bytes content, ph_buffer *out) {
    ph_zip_add_header(zip, name, content, out);
    ph_buffer_append(out, content.data, content.size);
}

static void put_zip64_end(const ph_zip *zip, ph_buffer *out) {
    put(out, ZIP64_END_RECORD, 4);
    put(out, 44, 8); /* the size of the rest of the record */
    put(out, MADE_ON_UNIX | ZIP64_VERSION, 2);
    put(out, ZIP64_VERSION, 2);
    put(out, 0, 8); /* two disk numbers */
    put(out, zip->member_count, 8);
    put(out, zip->member_count, 8);
    put(out, zip->directory.size, 8);
    put(out, zip->bytes_written, 8);

    put(out, ZIP64_LOCATOR, 4);
    put(out, 0, 4); /* the disk of the record above */
    put(out, zip->bytes_written + zip->directory.size, 8);
    put(out, 1, 4); /* disks in all */
}

void ph_zip_finish(ph_zip *zip, ph_buffer *out) {
    ph_buffer_append(out, zip->directory.data, zip->directory.size);
    if (zip->bytes_written >= UINT32_MAX || zip->member_count >= UINT16_MAX)
        put_zip64_end(zip, out);
    put(out, END_RECORD, 4);
    put(out, 0, 4); /* two disk numbers */
    put(out, PH_MIN(zip->member_count, UINT16_MAX), 2);
    put(out, PH_MIN(zip->member_count, UINT16_MAX), 2);
    put(out, zip->directory.size, 4);
    put(out, PH_MIN(zip->bytes_written, UINT32_MAX), 4);
    put(out, 0, 2); /* comment length */
}

void ph_zip_release(ph_zip *zip) {
    ph_buffer_release(&zip->directory);
}
