/* Five corners in six repeat one that came shortly before. A small cache finds those with no branch to mispredict, and
 * only the rest are converted and welded. */
#include "core/model/prepare/corners.h"

#include "core/base/weld.h"

enum { CACHE_BITS = 13, LOOK_AHEAD = 24, BATCH = 128 };

static inline void prefetch_triangle(const ph_raw_model *raw, uint32_t triangle, size_t words) {
    if (words == 1) {
        __builtin_prefetch(raw->triangles + 3 * (size_t)triangle);
    } else {
        __builtin_prefetch(ph_soup_corner(&raw->soup, triangle, 0));
        __builtin_prefetch(ph_soup_corner(&raw->soup, triangle, 3) - 1);
    }
}

/* All ones is no vertex's number and no finite position, so it marks an empty entry. */
typedef struct {
    uint64_t low;
    uint32_t high, source;
} cache_entry;

/* Each key is written as the next source in any case, and kept only if the cache doesn't know it. */
static inline __attribute__((always_inline)) void find_sources(ph_raw_model raw, const ph_chunk *chunk, size_t words,
                                                               cache_entry *cache, ph_corner_sources *sources) {
    uint32_t *keys = sources->keys, *out = sources->of_corners, count = 0;
    const uint32_t *triangles = chunk->triangles;
    for (size_t face = 0, last = chunk->count - 1; face <= last; face++) {
        const uint8_t *given = words == 1 ? (const uint8_t *)&raw.triangles[3 * (size_t)triangles[face]]
                                          : ph_soup_corner(&raw.soup, triangles[face], 0);
        prefetch_triangle(&raw, triangles[PH_MIN(face + LOOK_AHEAD, last)], words);
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++, given += 4 * words) {
            uint64_t low = 0;
            uint32_t high = 0;
            memcpy(&low, given, words == 1 ? 4 : 8);
            memcpy(&high, given + 4 * (words - 1), 4);
            cache_entry *entry = &cache[(low + high) * 0x9E3779B97F4A7C15U >> (64 - CACHE_BITS)];
            uint32_t is_new = -(uint32_t)(((entry->low ^ low) | (entry->high ^ high)) != 0);
            uint32_t source = (count & is_new) | (entry->source & ~is_new);
            *entry = (cache_entry){low, high, source};
            memcpy(keys + count * words, given, 4 * words);
            *out++ = source;
            count -= is_new;
        }
    }
    sources->count = count;
}

static bool list_sources(const ph_raw_model *raw, const ph_chunk *chunk, ph_arena *arena, ph_corner_sources *sources) {
    size_t words = raw->soup.corners ? 3 : 1;
    *sources = (ph_corner_sources){PH_NEW(arena, uint32_t, 3 * chunk->count),
                                   .keys = PH_NEW(arena, uint32_t, 3 * words * (chunk->count + 1))};
    ph_arena checkpoint = *arena;
    cache_entry *cache = PH_NEW(arena, cache_entry, 1 << CACHE_BITS);
    if (!sources->of_corners || !sources->keys || !cache)
        return false;
    memset(cache, 0xFF, sizeof *cache << CACHE_BITS);
    if (chunk->count && raw->soup.corners)
        find_sources(*raw, chunk, 3, cache, sources);
    else if (chunk->count)
        find_sources(*raw, chunk, 1, cache, sources);
    ph_arena_rewind(arena, checkpoint);
    return true;
}

static void weld_sources(const ph_raw_model *raw, ph_localizer to_local, const ph_corner_sources *sources,
                         ph_weld *weld, uint32_t *vertices) {
    for (size_t first = 0; first < sources->count; first += BATCH) {
        size_t count = PH_MIN(sources->count - first, BATCH), slots[BATCH];
        ph_local_lanes positions[BATCH];
        for (size_t i = 0; i < count; i++)
            positions[i] = raw->soup.corners ? ph_localize_floats(&to_local, sources->keys + 3 * (first + i))
                                             : ph_localize_vertex(&to_local, &raw->positions[sources->keys[first + i]]);
        for (size_t i = 0; i < count; i++)
            slots[i] = ph_weld_slot(weld, &positions[i], 3);
        for (size_t i = 0; i < count; i++)
            vertices[first + i] = ph_weld_number_at(weld, &positions[i], 3, slots[i]);
    }
}

bool ph_weld_corners(const ph_preparation *work, const ph_chunk *chunk, ph_adjacency *adjacency,
                     ph_corner_sources *sources) {
    ph_arena *arena = adjacency->arena;
    if (!list_sources(work->raw, chunk, arena, sources))
        return false;
    /* Only a soup's numbering looks at the sources again. */
    adjacency->vertices = work->raw->soup.is_numbered ? PH_NEW(arena, uint32_t, 3 * chunk->count) : sources->of_corners;
    ph_float3 *positions = PH_NEW(arena, ph_float3, sources->count + 1);
    ph_arena checkpoint = *arena;
    ph_weld weld = {arena, .words = 3};
    uint32_t *vertices = PH_NEW(arena, uint32_t, sources->count);
    if (!adjacency->vertices || !positions || !vertices || !ph_weld_reserve(&weld, sources->count * 3 / 2))
        return false;
    weld_sources(work->raw, ph_localizer_for(&work->records[chunk->mesh]), sources, &weld, vertices);
    for (size_t corner = 0; corner < 3 * chunk->count; corner++)
        adjacency->vertices[corner] = vertices[sources->of_corners[corner]];
    adjacency->positions = memcpy(positions, weld.keys, weld.count * sizeof *positions);
    adjacency->vertex_count = weld.count;
    ph_arena_rewind(arena, checkpoint);
    return true;
}
