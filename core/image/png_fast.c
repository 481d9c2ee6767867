/* PNG in bands of rows, which are shared out on the pool and make an IDAT chunk each. */
#include "core/image/encode.h"
#include "core/image/png_band.h"
#include "core/image/png_chunk.h"

#include <stdlib.h>
#include <string.h>

enum { BAND_BYTES = 512 << 10, ZLIB_HEADER_SIZE = 2 };

typedef struct {
    uint8_t *chunk; /* from malloc, once it is made */
    size_t chunk_size;
    size_t filtered_size;
    uint32_t adler;
} band;

typedef struct {
    const ph_image *image;
    const ph_deadline *deadline;
    int band_rows;
    size_t band_count;
    band *bands;
} banded_image;

static bool deflate_band(ph_png_band *rows, ph_arena *arena) {
    return (rows->image->type == PH_PIXEL_RGBA8 && ph_png_band_by_runs(rows, arena)) ||
           ph_png_band_by_matches(rows, arena);
}

static void encode_band(void *context, size_t index, ph_worker *worker) {
    static const uint8_t zlib_header[ZLIB_HEADER_SIZE] = {0x78, 0x01};
    const banded_image *job = context;
    band *self = &job->bands[index];
    ph_arena *arena = ph_worker_arena(worker);
    size_t header_size = index == 0 ? ZLIB_HEADER_SIZE : 0;
    int first = (int)index * job->band_rows;
    ph_png_band rows = {
        .image = job->image, .first_row = first, .end_row = PH_MIN(first + job->band_rows, job->image->height)};
    self->filtered_size = ph_png_band_filtered_size(&rows);
    rows.out = PH_NEW(arena, uint8_t, ph_png_band_room(self->filtered_size));
    if (!rows.out || ph_deadline_passed(job->deadline) || !deflate_band(&rows, arena) ||
        !(self->chunk = malloc(PH_PNG_CHUNK_FRAME + header_size + rows.size)))
        return;
    memcpy(self->chunk + PH_PNG_CHUNK_HEAD, zlib_header, header_size);
    memcpy(self->chunk + PH_PNG_CHUNK_HEAD + header_size, rows.out, rows.size);
    self->adler = rows.adler;
    self->chunk_size = ph_png_seal_chunk(self->chunk, "IDAT", header_size + rows.size);
}

/* The Adler-32 of two runs of bytes together. Each half is a sum that starts from 1, or a sum of those sums. */
static uint32_t join_adler(uint32_t first, uint32_t second, size_t second_size) {
    uint64_t carried = (first & 0xFFFF) + PH_ADLER_MODULUS - 1;
    uint64_t low = (carried + (second & 0xFFFF)) % PH_ADLER_MODULUS;
    uint64_t high = ((first >> 16) + (second >> 16) + carried * second_size) % PH_ADLER_MODULUS;
    return (uint32_t)(high << 16 | low);
}

static bool plan_bands(banded_image *job, ph_arena *arena) {
    size_t row_size = ph_image_row_size(job->image);
    job->band_rows = (int)PH_CLAMP(BAND_BYTES / row_size, 1, (size_t)job->image->height);
    job->band_count = (size_t)(job->image->height + job->band_rows - 1) / job->band_rows;
    job->bands = PH_NEW_ZEROED(arena, band, job->band_count);
    return job->bands;
}

static bool join_bands(const ph_encoder *encoder, const banded_image *job, ph_buffer *out, ph_error *error) {
    size_t total = 128; /* the chunks before and after */
    for (size_t i = 0; i < job->band_count; i++) {
        if (!job->bands[i].chunk)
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
    ph_parallel_for(encoder->worker, job.band_count, encode_band, &job);
    bool joined = join_bands(encoder, &job, out, error);
    for (size_t i = 0; i < job.band_count; i++)
        free(job.bands[i].chunk);
    return joined;
}
