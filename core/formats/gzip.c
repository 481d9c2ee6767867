#include "core/formats/archive.h"

#define ZLIB_CONST
#include <zlib.h>

enum { PIECE = 256 << 10, GZIP_WINDOW = 16 + MAX_WBITS, TRUSTED_RATIO = 20 };

bool ph_is_gzip(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "\x1F\x8B\x08");
}

/* Whether a total is within the limits, without spending it. */
static bool could_unpack(const ph_import *import, size_t packed, uint64_t unpacked) {
    ph_import trial = *import;
    return ph_import_unpack(&trial, packed, unpacked);
}

/* Members follow one another, and whatever else comes after one is ignored. Past `keep` bytes it only counts. */
static bool inflate_all(ph_import *import, z_stream *stream, ph_bytes packed, uint64_t keep, ph_buffer *out,
                        uint64_t *total) {
    for (size_t used = 0;;) {
        if (!(stream->next_out = ph_buffer_reserve(out, PIECE)))
            return ph_fail_memory(import->error);
        stream->avail_out = PIECE;
        stream->next_in = packed.data + used;
        stream->avail_in = (uInt)PH_MIN(packed.size - used, PIECE);
        int status = inflate(stream, Z_NO_FLUSH);
        used = (size_t)(stream->next_in - packed.data);
        *total += PIECE - stream->avail_out;
        if (*total <= keep)
            out->size = *total;
        if (status == Z_MEM_ERROR)
            return ph_fail_memory(import->error);
        if (status != Z_OK && status != Z_STREAM_END)
            return ph_damaged(import, "byte %zu: the gzip data is %s", used,
                              status == Z_BUF_ERROR ? "cut short" : "damaged");
        if (!could_unpack(import, used, *total))
            return false;
        if (status == Z_STREAM_END) {
            if (!ph_is_gzip((ph_bytes){packed.data + used, packed.size - used}))
                return true;
            inflateReset(stream);
        }
    }
}

/* A gzip file's word on its size can't be trusted, so one that swells unusually is measured before it is kept. */
bool ph_gunzip(ph_import *import, ph_bytes packed, ph_buffer *out) {
    uint64_t keep = TRUSTED_RATIO * (uint64_t)packed.size + PIECE;
    for (;;) {
        z_stream stream = {0};
        if (inflateInit2(&stream, GZIP_WINDOW) != Z_OK)
            return ph_fail_memory(import->error);
        uint64_t total = 0;
        out->size = 0;
        bool ok = inflate_all(import, &stream, packed, keep, out, &total);
        inflateEnd(&stream);
        if (!ok || total <= keep)
            return ok && ph_import_spend(import, total);
        keep = total;
    }
}
