/* PNG by the Up filter and ISA-L's deflate. Bands of rows are deflated apart, each into an IDAT chunk of its own that
 * ends on a byte boundary, so the chunks in a row are one zlib stream whichever threads made them. */
#include "core/image/encode.h"
#include "core/image/png_chunk.h"

#include <isa-l/igzip_lib.h>
#include <string.h>

enum { BAND_BYTES = 256 << 10, FILTER_UP = 2, ZLIB_HEADER_SIZE = 2, ADLER_MODULUS = 65521 };

typedef struct {
    uint8_t *chunk;
    size_t chunk_size; /* 0 until it is made */
    size_t filtered_size;
    uint32_t adler;
} band;

typedef struct {
    const ph_image *image;
    const ph_deadline *deadline;
    int band_rows;
    size_t band_count, deflated_room;
    band *bands;
} banded_image;

typedef uint8_t byte_vector __attribute__((vector_size(16), aligned(1), may_alias));

static void subtract_row(uint8_t *out, const uint8_t *row, const uint8_t *above, size_t size) {
    size_t i = 0;
    for (; i + sizeof(byte_vector) <= size; i += sizeof(byte_vector))
        *(byte_vector *)(out + i) = *(const byte_vector *)(row + i) - *(const byte_vector *)(above + i);
    for (; i < size; i++)
        out[i] = row[i] - above[i];
}

static void filter_rows(const ph_image *image, int first, int count, uint8_t *out) {
    size_t size = ph_image_row_size(image);
    for (int y = first; y < first + count; y++, out += size + 1) {
        out[0] = FILTER_UP;
        if (y == 0)
            memcpy(out + 1, image->pixels, size);
        else
            subtract_row(out + 1, ph_image_row(image, y), ph_image_row(image, y - 1), size);
    }
}

/* Returns the deflated size, or 0 if memory runs out. */
static size_t deflate_band(ph_arena *arena, uint8_t *in, size_t size, bool last, uint8_t *out, size_t room) {
    struct isal_zstream *stream = PH_NEW(arena, struct isal_zstream, 1);
    uint8_t *tables = PH_NEW(arena, uint8_t, ISAL_DEF_LVL1_DEFAULT);
    if (!stream || !tables)
        return 0;
    isal_deflate_stateless_init(stream);
    stream->level = 1;
    stream->level_buf = tables;
    stream->level_buf_size = ISAL_DEF_LVL1_DEFAULT;
    stream->flush = last ? NO_FLUSH : FULL_FLUSH;
    stream->end_of_stream = last;
    stream->next_in = in;
    stream->avail_in = (uint32_t)size;
    stream->next_out = out;
    stream->avail_out = (uint32_t)room;
    return isal_deflate_stateless(stream) == COMP_OK ? stream->total_out : 0;
}

static void encode_band(void *context, size_t index, ph_worker *worker) {
    const banded_image *job = context;
    band *self = &job->bands[index];
    int first = (int)index * job->band_rows, count = PH_MIN(job->band_rows, job->image->height - first);
    self->filtered_size = (size_t)count * (ph_image_row_size(job->image) + 1);
    uint8_t *filtered = PH_NEW(ph_worker_arena(worker), uint8_t, self->filtered_size);
    if (!filtered || ph_deadline_passed(job->deadline))
        return;
    filter_rows(job->image, first, count, filtered);
    self->adler = isal_adler32(1, filtered, self->filtered_size);

    static const uint8_t zlib_header[ZLIB_HEADER_SIZE] = {0x78, 0x01};
    uint8_t *data = self->chunk + PH_PNG_CHUNK_HEAD;
    size_t header_size = index == 0 ? ZLIB_HEADER_SIZE : 0;
    memcpy(data, zlib_header, header_size);
    size_t size = deflate_band(ph_worker_arena(worker), filtered, self->filtered_size, index + 1 == job->band_count,
                               data + header_size, job->deflated_room);
    if (size)
        self->chunk_size = ph_png_seal_chunk(self->chunk, "IDAT", header_size + size);
}

/* The Adler-32 of two runs of bytes together. Each half is a sum that starts from 1, or a sum of those sums. */
static uint32_t join_adler(uint32_t first, uint32_t second, size_t second_size) {
    uint64_t carried = (first & 0xFFFF) + ADLER_MODULUS - 1;
    uint64_t low = (carried + (second & 0xFFFF)) % ADLER_MODULUS;
    uint64_t high = ((first >> 16) + (second >> 16) + carried * second_size) % ADLER_MODULUS;
    return (uint32_t)(high << 16 | low);
}

static bool plan_bands(banded_image *job, ph_arena *arena) {
    size_t row_size = ph_image_row_size(job->image);
    job->band_rows = (int)PH_CLAMP(BAND_BYTES / row_size, 1, (size_t)job->image->height);
    job->band_count = (size_t)(job->image->height + job->band_rows - 1) / job->band_rows;
    /* At worst deflate stores the bytes, with 5 more for each 64 KiB. Room that isn't written is never paged in. */
    size_t filtered_size = job->band_rows * (row_size + 1);
    job->deflated_room = filtered_size + filtered_size / 1024 + 1024;
    size_t chunk_room = PH_PNG_CHUNK_FRAME + ZLIB_HEADER_SIZE + job->deflated_room;
    job->bands = PH_NEW(arena, band, job->band_count);
    uint8_t *chunks = ph_arena_take(arena, job->band_count, chunk_room);
    if (!job->bands || !chunks)
        return false;
    for (size_t i = 0; i < job->band_count; i++)
        job->bands[i] = (band){.chunk = chunks + i * chunk_room};
    return true;
}

static bool join_bands(const ph_encoder *encoder, const banded_image *job, ph_buffer *out, ph_error *error) {
    size_t total = 128; /* the chunks before and after */
    for (size_t i = 0; i < job->band_count; i++) {
        if (!job->bands[i].chunk_size)
            return ph_deadline_check(encoder->deadline, error) && ph_fail_memory(error);
        total += job->bands[i].chunk_size;
    }
    ph_buffer_reserve(out, total);
    ph_png_append_header(out, job->image);
    uint32_t adler = 1;
    for (const band *next = job->bands; next < job->bands + job->band_count; next++) {
        ph_buffer_append(out, next->chunk, next->chunk_size);
        adler = join_adler(adler, next->adler, next->filtered_size);
        ph_worker_pause(encoder->worker);
    }
    uint8_t trailer[4];
    ph_store_big32(trailer, adler);
    ph_png_append_chunk(out, "IDAT", trailer, sizeof trailer);
    ph_png_append_chunk(out, "IEND", NULL, 0);
    return !out->failed || ph_fail_memory(error);
}

bool ph_encode_png_fast(const ph_encoder *encoder, const ph_image *image, ph_buffer *out, ph_error *error) {
    banded_image job = {.image = image, .deadline = encoder->deadline};
    if (!plan_bands(&job, ph_worker_arena(encoder->worker)))
        return ph_fail_memory(error);
    ph_worker_share(encoder->worker, job.band_count, encode_band, &job);
    return join_bands(encoder, &job, out, error);
}
