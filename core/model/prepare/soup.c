/* Numbers a soup's vertices, from the weld that preparing needs anyway. That one joins positions that round alike, so
 * here they are parted again, since a file's vertices are the same only if they are equal. */
#include "core/base/pages.h"
#include "core/base/weld.h"
#include "core/model/prepare/corners.h"

enum { WORD_CORNERS = 64, PIECE_WORDS = 1024, PIECE_CORNERS = WORD_CORNERS * PIECE_WORDS };

static ph_float3 corner_at(const ph_soup *soup, size_t triangle, size_t k) {
    ph_float3 position;
    memcpy(&position, ph_soup_corner(soup, triangle, k), sizeof position);
    return position;
}

bool ph_find_first_corners(const ph_raw_model *raw, const ph_chunk *chunk, const ph_adjacency *adjacency,
                           const ph_corner_sources *sources, const bool *is_foreign) {
    ph_weld exact = {adjacency->arena, .words = 3};
    uint32_t *numbers = PH_NEW(exact.arena, uint32_t, sources->count),
             *firsts = PH_NEW(exact.arena, uint32_t, sources->count);
    if (!numbers || !firsts || !ph_weld_reserve(&exact, sources->count * 3 / 2))
        return false;
    for (size_t i = 0; i < sources->count; i++) {
        ph_float3 position;
        memcpy(&position, sources->keys + 3 * i, sizeof position);
        position = ph_float3_add(position, (ph_float3){0}); /* makes −0 into 0 */
        numbers[i] = ph_weld_number(&exact, &position, 3);
        firsts[i] = PH_NONE;
    }
    for (size_t face = 0; face < chunk->count; face++)
        for (uint32_t k = 0; k < 3; k++) {
            uint32_t *first = &firsts[numbers[sources->of_corners[3 * face + k]]];
            *first = PH_MIN(*first, 3 * chunk->triangles[face] + k);
        }
    for (size_t face = 0; face < chunk->count; face++)
        for (size_t k = 0; k < 3; k++)
            if (!is_foreign[adjacency->vertices[3 * face + k]])
                raw->triangles[3 * (size_t)chunk->triangles[face] + k] =
                    firsts[numbers[sources->of_corners[3 * face + k]]];
    return true;
}

/* A vertex's number is how many first corners come before its own. */
typedef struct {
    ph_raw_model *raw;
    size_t corner_count;
    uint64_t *is_first; /* a bit a corner */
    uint32_t *before;   /* for each word of those */
} ranking;

static void mark_firsts(void *context, size_t index, ph_worker *worker) {
    const ranking *r = context;
    for (size_t first = index * PIECE_CORNERS, end = PH_MIN(first + PIECE_CORNERS, r->corner_count); first < end;
         first += WORD_CORNERS) {
        uint64_t bits = 0;
        for (size_t i = 0; i < PH_MIN(end - first, WORD_CORNERS); i++)
            bits |= (uint64_t)(r->raw->triangles[first + i] == first + i) << i;
        r->is_first[first / WORD_CORNERS] = bits;
    }
    (void)worker;
}

/* The builtin is a call unless the whole program is built for a newer CPU. */
static inline uint32_t count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return (uint32_t)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

static void write_numbers(void *context, size_t index, ph_worker *worker) {
    const ranking *r = context;
    const ph_soup *soup = &r->raw->soup;
    uint32_t *triangles = r->raw->triangles;
    size_t first = index * PIECE_CORNERS, end = PH_MIN(first + PIECE_CORNERS, r->corner_count);
    for (size_t corner = first; corner < end; corner++) {
        uint32_t word = triangles[corner] / WORD_CORNERS, bit = triangles[corner] % WORD_CORNERS;
        triangles[corner] = r->before[word] + count_bits(r->is_first[word] & (((uint64_t)1 << bit) - 1));
    }
    ph_vec3 *out = r->raw->positions + r->before[first / WORD_CORNERS];
    for (size_t start = first; start < end; start += WORD_CORNERS)
        for (uint64_t bits = r->is_first[start / WORD_CORNERS]; bits; bits &= bits - 1) {
            size_t corner = start + (size_t)__builtin_ctzll(bits);
            *out++ = ph_float3_widen(corner_at(soup, corner / 3, corner % 3));
        }
    if (soup->is_mapped)
        ph_drop_file_pages((ph_bytes){soup->corners + first / 3 * soup->stride, (end - first) / 3 * soup->stride});
    (void)worker;
}

bool ph_number_soup(ph_preparation *work) {
    ph_raw_model *raw = work->raw;
    size_t corners = 3 * raw->triangle_count, words = (corners + WORD_CORNERS - 1) / WORD_CORNERS;
    ranking r = {raw, corners, PH_NEW(&work->arena, uint64_t, words), PH_NEW(&work->arena, uint32_t, words)};
    if (!r.is_first || !r.before)
        return false;
    ph_parallel_for(work->worker, (words + PIECE_WORDS - 1) / PIECE_WORDS, mark_firsts, &r);
    for (size_t i = 0; i < words; i++) {
        r.before[i] = (uint32_t)raw->vertex_count;
        raw->vertex_count += count_bits(r.is_first[i]);
    }
    if (!(raw->positions = ph_malloc_large(raw->vertex_count, sizeof *raw->positions)))
        return false;
    ph_parallel_for(work->worker, (words + PIECE_WORDS - 1) / PIECE_WORDS, write_numbers, &r);
    ((ph_stored_segment *)work->model->segments.items)[1].first.vertices = raw->vertex_count;
    return true;
}
