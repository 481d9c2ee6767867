/* Gzip, as RFC 1952 has it. */
#include "core/formats/archive.h"
#include "core/formats/binary.h"
#include "core/formats/inflate.h"

#include <isa-l/crc.h>

enum { PIECE = 256 << 10, TRUSTED_RATIO = 20, HEADER = 10, TRAILER = 8 };
enum { HAS_HEADER_CRC = 2, HAS_EXTRA = 4, HAS_NAME = 8, HAS_COMMENT = 16, RESERVED_FLAGS = 0xE0 };

typedef struct {
    ph_import *import;
    ph_inflater *inflater;
    ph_bytes packed;
    ph_buffer *out;
    size_t used;
    uint64_t total, keep; /* past `keep` bytes it only counts */
} gzip_reader;

bool ph_is_gzip(ph_bytes bytes) {
    return ph_bytes_open_with(bytes, "\x1F\x8B\x08");
}

static ph_bytes rest_of(const gzip_reader *reader) {
    return (ph_bytes){reader->packed.data + reader->used, reader->packed.size - reader->used};
}

static bool fail(const gzip_reader *reader, bool is_cut_short) {
    return ph_damaged(reader->import, "byte %zu: the gzip data is %s",
                      is_cut_short ? reader->packed.size : reader->used, is_cut_short ? "cut short" : "damaged");
}

/* Whether a total is within the limits, without spending it. */
static bool could_unpack(const ph_import *import, size_t packed, uint64_t unpacked) {
    ph_import trial = *import;
    return ph_import_unpack(&trial, packed, unpacked);
}

static bool skip_header(gzip_reader *reader) {
    ph_bytes rest = rest_of(reader);
    if (rest.size < HEADER + TRAILER)
        return fail(reader, true);
    unsigned flags = rest.data[3];
    size_t size = HEADER + (flags & HAS_EXTRA ? 2 + (size_t)ph_u16_at(rest.data + HEADER) : 0);
    for (unsigned text = HAS_NAME; text <= HAS_COMMENT; text *= 2)
        if (flags & text && size < rest.size)
            size += strnlen((const char *)rest.data + size, rest.size - size) + 1;
    size += flags & HAS_HEADER_CRC ? 2 : 0;
    if (flags & RESERVED_FLAGS || size >= rest.size)
        return fail(reader, size >= rest.size);
    reader->used += size;
    return true;
}

static bool read_member(gzip_reader *reader) {
    size_t first = reader->used, size;
    uint64_t before = reader->total;
    uint32_t crc = 0;
    ph_inflater_start(reader->inflater, rest_of(reader));
    for (ph_unpack_status status = PH_UNPACK_MORE; status != PH_UNPACK_ENDED;) {
        uint8_t *piece = ph_buffer_reserve(reader->out, PIECE);
        if (!piece)
            return ph_fail_memory(reader->import->error);
        status = ph_inflate(reader->inflater, piece, PIECE, &size);
        crc = crc32_gzip_refl(crc, piece, size);
        reader->used = first + ph_inflater_used(reader->inflater);
        if ((reader->total += size) <= reader->keep)
            reader->out->size = reader->total;
        if (status > PH_UNPACK_ENDED)
            return fail(reader, status == PH_UNPACK_CUT_SHORT);
        if (!could_unpack(reader->import, reader->used, reader->total))
            return false;
    }
    ph_bytes trailer = rest_of(reader);
    if (trailer.size < TRAILER)
        return fail(reader, true);
    reader->used += TRAILER;
    return (ph_u32_at(trailer.data) == crc && ph_u32_at(trailer.data + 4) == (uint32_t)(reader->total - before)) ||
           fail(reader, false);
}

/* Members follow one another, and whatever else comes after one is ignored. A gzip file's word on its size can't be
 * trusted, so one that swells unusually is measured before it is kept. */
bool ph_gunzip(ph_import *import, ph_bytes packed, ph_buffer *out) {
    gzip_reader reader = {import, PH_TAKE(import, ph_inflater, 1), packed, out,
                          .keep = TRUSTED_RATIO * (uint64_t)packed.size + PIECE};
    while (reader.inflater) {
        out->size = reader.total = reader.used = 0;
        do {
            if (!skip_header(&reader) || !read_member(&reader))
                return false;
        } while (ph_is_gzip(rest_of(&reader)));
        if (reader.total <= reader.keep)
            return ph_import_spend(import, reader.total);
        reader.keep = reader.total;
    }
    return false;
}
