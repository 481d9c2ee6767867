/* Unpacking one entry of a zip, checked against its size and CRC. */
#include "core/formats/archive.h"
#include "core/formats/binary.h"
#include "core/formats/inflate.h"
#include "core/formats/ranges.h"

#include <bzlib.h>
#include <isa-l/crc.h>

enum { STORED = 0, DEFLATED = 8, BZIP2 = 12 };
enum { LOCAL_HEADER = 30, NAME_SIZE_AT = 26, EXTRA_SIZE_AT = 28, PIECE = 1 << 20 };

struct ph_archive_stream {
    const ph_import *import;
    const ph_archive_entry *entry;
    ph_bytes packed;
    const uint8_t *at, *passed; /* in those */
    uint64_t left;
    uint32_t crc;
    bool has_ended;
    bz_stream bzip2;
    ph_inflater inflater;
};

/* The sizes and the CRC are the directory's, since a writer that streams can't put them in the local header. */
static bool find_data(ph_import *import, ph_bytes zip, const ph_archive_entry *entry, ph_bytes *packed) {
    if (entry->offset > zip.size || zip.size - entry->offset < LOCAL_HEADER)
        return ph_damaged(import, "the zip is damaged (a file starts past its end)");
    const uint8_t *header = zip.data + entry->offset;
    size_t first = entry->offset + LOCAL_HEADER + ph_u16_at(header + NAME_SIZE_AT) + ph_u16_at(header + EXTRA_SIZE_AT);
    if (first > zip.size || entry->packed_size > zip.size - first)
        return ph_damaged(import, "the zip is damaged (a file runs past its end)");
    *packed = (ph_bytes){zip.data + first, entry->packed_size};
    return true;
}

ph_archive_stream *ph_archive_stream_open(ph_import *import, const ph_archive *zip, const ph_archive_entry *entry) {
    ph_bytes packed = entry->content;
    bool is_known = entry->method == STORED || entry->method == DEFLATED || entry->method == BZIP2;
    if (entry->is_encrypted || !is_known) {
        (void)ph_damaged(import, entry->is_encrypted ? "it needs a password; zip it again without one"
                                                     : "its compression method is unknown; zip it again with deflate");
        return NULL;
    }
    if (ph_is_zip(zip->bytes) && !find_data(import, zip->bytes, entry, &packed))
        return NULL;
    ph_archive_stream *stream = calloc(1, sizeof *stream);
    if (!stream || (entry->method == BZIP2 && BZ2_bzDecompressInit(&stream->bzip2, 0, 0) != BZ_OK)) {
        free(stream);
        (void)ph_fail_memory(import->error);
        return NULL;
    }
    stream->import = import;
    stream->entry = entry;
    stream->packed = packed;
    stream->at = stream->passed = packed.data;
    stream->left = entry->size;
    ph_inflater_start(&stream->inflater, packed);
    return stream;
}

void ph_archive_stream_close(ph_archive_stream *stream) {
    if (stream && stream->entry->method == BZIP2)
        BZ2_bzDecompressEnd(&stream->bzip2);
    free(stream);
}

static ph_unpack_status unpack_bzip2(ph_archive_stream *stream, size_t unread, uint8_t *out, size_t room,
                                     size_t *size) {
    bz_stream *state = &stream->bzip2;
    state->next_in = (char *)stream->at;
    state->avail_in = (unsigned)PH_MIN(unread, INT32_MAX);
    state->next_out = (char *)out;
    state->avail_out = (unsigned)room;
    int status = BZ2_bzDecompress(state);
    stream->at = (const uint8_t *)state->next_in;
    *size = room - state->avail_out;
    if (status == BZ_OK)
        return *size || unread ? PH_UNPACK_MORE : PH_UNPACK_CUT_SHORT;
    return status == BZ_STREAM_END ? PH_UNPACK_ENDED : status == BZ_MEM_ERROR ? PH_UNPACK_NO_MEMORY : PH_UNPACK_DAMAGED;
}

static ph_unpack_status unpack(ph_archive_stream *stream, uint8_t *out, size_t room, size_t *size) {
    size_t unread = stream->packed.size - (size_t)(stream->at - stream->packed.data);
    /* Some writers give an empty file a method, and no data. */
    if (stream->entry->method == STORED || !stream->packed.size) {
        *size = PH_MIN(room, unread);
        memcpy(out, stream->at, *size);
        stream->at += *size;
        return *size == unread ? PH_UNPACK_ENDED : PH_UNPACK_MORE;
    }
    if (stream->entry->method == BZIP2)
        return unpack_bzip2(stream, unread, out, room, size);
    ph_unpack_status status = ph_inflate(&stream->inflater, out, room, size);
    stream->at = stream->packed.data + ph_inflater_used(&stream->inflater);
    return status;
}

static bool read_piece(ph_archive_stream *stream, uint8_t *out, size_t room, size_t *size, ph_error *error) {
    ph_unpack_status status = unpack(stream, out, room, size);
    if (status == PH_UNPACK_NO_MEMORY)
        return ph_fail_memory(error);
    if (status > PH_UNPACK_ENDED)
        return ph_fail(error, PH_DAMAGED, NULL, "the zip is damaged (its packed data %s)",
                       status == PH_UNPACK_CUT_SHORT ? "is cut short" : "can't be unpacked");
    stream->has_ended = status == PH_UNPACK_ENDED;
    if (*size > stream->left || (stream->has_ended && *size < stream->left))
        return ph_fail(error, PH_DAMAGED, NULL, "its size is not what the zip says");
    stream->left -= *size;
    stream->crc = crc32_gzip_refl(stream->crc, out, *size);
    ph_pass_pages(stream->import, &stream->passed, stream->at);
    bool was_checked = stream->entry->content.data;
    return !stream->has_ended || was_checked || stream->crc == stream->entry->crc ||
           ph_fail(error, PH_DAMAGED, NULL, "the zip is damaged (CRC error)");
}

bool ph_archive_stream_read(ph_archive_stream *stream, uint8_t *out, size_t room, size_t *size, ph_error *error) {
    size_t piece;
    for (*size = 0; *size < room && !stream->has_ended; *size += piece)
        if (!read_piece(stream, out + *size, PH_MIN(room - *size, PIECE), &piece, error))
            return false;
    return true;
}

bool ph_archive_read(ph_import *import, ph_archive *zip, ph_archive_entry *entry) {
    if (entry->content.data)
        return true;
    /* With a byte to spare, the stream gets to its end and its checks. */
    uint8_t *content = entry->size < SIZE_MAX ? PH_NEW(import->arena, uint8_t, entry->size + 1) : NULL;
    if (!content)
        return ph_fail_memory(import->error);
    ph_archive_stream *stream = ph_archive_stream_open(import, zip, entry);
    size_t size;
    bool ok = stream && ph_archive_stream_read(stream, content, entry->size + 1, &size, import->error);
    ph_archive_stream_close(stream);
    if (ok)
        entry->content = (ph_bytes){content, size};
    return ok || ph_import_blame(import, entry->path);
}
