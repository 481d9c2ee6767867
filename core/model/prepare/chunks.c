/* Cuts each mesh into chunks: runs of a grid's cells, in Morton order, that hold about as many triangles each. */
#include "core/model/morton.h"
#include "core/model/prepare/preparation.h"

#include <string.h>

/* A chunk's arrays about fill a second-level cache. Smaller ones would leave more clusters half empty at their borders.
 */
enum { CHUNK_TRIANGLES = 18 << 10, SAMPLE_STEP = 61, MOST_AXIS_BITS = 7, LEAST_PIECE = 16 << 10, MOST_PIECES = 256 };

typedef double double_lanes __attribute__((vector_size(32)));
typedef int32_t int_lanes __attribute__((vector_size(16)));

struct ph_chunk_grid {
    ph_local_lanes corner, cells_per_unit, last_cell;
    uint32_t spread[1 << MOST_AXIS_BITS];
    uint32_t *chunks; /* of each cell */
    size_t chunk_count;
};

/* ph_to_local, on all three coordinates at once. */
void ph_fetch_corners(const ph_raw_model *raw, const ph_mesh_record *mesh, const uint32_t *triangles, size_t count,
                      ph_local_lanes *corners) {
    const double_lanes centre = {mesh->centre.x, mesh->centre.y, mesh->centre.z};
    const double inverse = 1 / mesh->scale;
    const ph_soup soup = raw->soup;
    for (size_t i = 0; i < count; i++)
        for (size_t k = 0; k < 3; k++) {
            double_lanes position;
            if (soup.corners) {
                ph_float3 given;
                memcpy(&given, soup.corners + triangles[i] * soup.stride + k * sizeof given, sizeof given);
                position = (double_lanes){given.x, given.y, given.z};
            } else {
                const ph_vec3 *given = &raw->positions[raw->triangles[3 * (size_t)triangles[i] + k]];
                position = (double_lanes){given->x, given->y, given->z};
            }
            *corners++ = __builtin_convertvector((position - centre) * inverse + PH_LOCAL_ROUNDER - PH_LOCAL_ROUNDER,
                                                 ph_local_lanes);
        }
}

static inline uint32_t cell_at(const ph_chunk_grid *grid, ph_local_lanes position) {
    ph_local_lanes cell = (position - grid->corner) * grid->cells_per_unit;
    int_lanes beyond = cell > grid->last_cell;
    int_lanes within = (((int_lanes)cell & ~beyond) | ((int_lanes)grid->last_cell & beyond)) & (cell > 0);
    int_lanes whole = __builtin_convertvector((ph_local_lanes)within, int_lanes);
    return grid->spread[whole[0]] | grid->spread[whole[1]] << 1 | grid->spread[whole[2]] << 2;
}

uint32_t ph_chunk_at(const ph_chunk_grid *grid, ph_local_lanes position) {
    return grid->chunks[cell_at(grid, position)];
}

/* One mesh, being cut. */
typedef struct {
    ph_preparation *work;
    const ph_mesh_record *mesh;
    uint32_t *triangles; /* NULL if they are all those from `first` on */
    size_t first, count;
    ph_chunk_grid *grid;
    size_t piece_length, piece_count;
    uint32_t *places; /* for each piece and chunk: where its own triangles go, and where its others do */
    uint32_t *lists;
} cutting;

static uint32_t triangle_at(const cutting *c, size_t i) {
    return c->triangles ? c->triangles[i] : (uint32_t)(c->first + i);
}

/* The grid lies over a sample, which a few far triangles are unlikely to be in. Its outer cells reach on for ever. */
static void span_sample(ph_chunk_grid *grid, const ph_local_lanes *sample, size_t count, int bits) {
    ph_local_box box = ph_local_box_empty();
    for (size_t i = 0; i < count; i++)
        ph_local_box_add(&box, (ph_float3){sample[i][0], sample[i][1], sample[i][2]});
    float side = PH_MAX(ph_local_box_longest_side(&box), 1e-9F), cells = (float)(1 << bits);
    grid->corner = (ph_local_lanes){box.min[0], box.min[1], box.min[2]};
    grid->cells_per_unit = (ph_local_lanes){0} + cells / side;
    grid->last_cell = (ph_local_lanes){0} + (cells - 1);
    for (uint32_t i = 0; i < PH_COUNT(grid->spread); i++)
        grid->spread[i] = ph_morton_spread(i);
}

static bool make_grid(cutting *c) {
    ph_arena *arena = &c->work->arena;
    int bits = c->count < 1 << 21 ? 5 : c->count < 1 << 24 ? 6 : MOST_AXIS_BITS;
    size_t sample_count = c->count / SAMPLE_STEP, cell_count = (size_t)1 << 3 * bits;
    ph_chunk_grid *grid = c->grid = PH_NEW_ZEROED(arena, ph_chunk_grid, 1);
    ph_local_lanes *sample = PH_NEW(arena, ph_local_lanes, sample_count + 2);
    if (!grid || !sample || !(grid->chunks = PH_NEW_ZEROED(arena, uint32_t, cell_count)))
        return false;
    for (size_t i = 0; i < sample_count; i++)
        ph_fetch_corners(c->work->raw, c->mesh, &(uint32_t){triangle_at(c, i * SAMPLE_STEP)}, 1, sample + i);
    span_sample(grid, sample, sample_count, bits);
    for (size_t i = 0; i < sample_count; i++)
        grid->chunks[cell_at(grid, sample[i])]++;
    grid->chunk_count = (c->count + CHUNK_TRIANGLES - 1) / CHUNK_TRIANGLES;
    for (size_t cell = 0, before = 0, chunk = 0; cell < cell_count; cell++) {
        size_t own = grid->chunks[cell];
        chunk = own ? (before + own / 2) * grid->chunk_count / sample_count : chunk;
        grid->chunks[cell] = (uint32_t)chunk;
        before += own;
    }
    return true;
}

/* Without lists it counts. */
static inline void enter(uint32_t *places, uint32_t *lists, uint32_t triangle, const uint32_t chunks[3]) {
    uint32_t owner = PH_MIN(PH_MIN(chunks[0], chunks[1]), chunks[2]), place = places[2 * owner]++;
    if (lists)
        lists[place] = triangle;
    for (int k = 0; k < 3 && (chunks[0] != chunks[1] || chunks[0] != chunks[2]); k++) {
        if (chunks[k] == owner || (k > 0 && chunks[k] == chunks[0]) || (k > 1 && chunks[k] == chunks[1]))
            continue;
        place = places[2 * chunks[k] + 1]++;
        if (lists)
            lists[place] = triangle;
    }
}

/* Each corner's chunk is kept where its shaded vertex will be. */
static void count_piece(void *context, size_t index, ph_worker *worker) {
    const cutting *c = context;
    uint32_t *places = c->places + 2 * c->grid->chunk_count * index, triangles[PH_TRIANGLE_BATCH];
    ph_local_lanes corners[3 * PH_TRIANGLE_BATCH];
    for (size_t at = index * c->piece_length, end = PH_MIN(at + c->piece_length, c->count), count; at < end;
         at += count) {
        count = PH_MIN(end - at, PH_TRIANGLE_BATCH);
        for (size_t i = 0; i < count; i++)
            triangles[i] = triangle_at(c, at + i);
        ph_fetch_corners(c->work->raw, c->mesh, triangles, count, corners);
        for (size_t i = 0; i < count; i++) {
            uint32_t chunks[3];
            for (size_t k = 0; k < 3; k++)
                c->work->corner_vertices[3 * (size_t)triangles[i] + k] = chunks[k] =
                    ph_chunk_at(c->grid, corners[3 * i + k]);
            enter(places, NULL, triangles[i], chunks);
        }
    }
    (void)worker;
}

static void list_piece(void *context, size_t index, ph_worker *worker) {
    const cutting *c = context;
    uint32_t *places = c->places + 2 * c->grid->chunk_count * index;
    for (size_t at = index * c->piece_length, end = PH_MIN(at + c->piece_length, c->count); at < end; at++)
        enter(places, c->lists, triangle_at(c, at), c->work->corner_vertices + 3 * (size_t)triangle_at(c, at));
    (void)worker;
}

/* Turns one column of counts into places, and returns where they end. */
static size_t lay_out(const cutting *c, size_t column, size_t start) {
    for (size_t piece = 0; piece < c->piece_count; piece++) {
        uint32_t *place = &c->places[2 * c->grid->chunk_count * piece + column], count = *place;
        *place = (uint32_t)start;
        start += count;
    }
    return start;
}

static bool cut_by_grid(cutting *c, uint32_t mesh) {
    ph_preparation *work = c->work;
    c->piece_length = PH_MAX(LEAST_PIECE, c->count / MOST_PIECES + 1);
    c->piece_count = (c->count + c->piece_length - 1) / c->piece_length;
    if (!make_grid(c) ||
        !(c->places = PH_NEW_ZEROED(&work->arena, uint32_t, 2 * c->grid->chunk_count * c->piece_count)))
        return false;
    ph_parallel_for(work->worker, c->piece_count, count_piece, c);
    ph_chunk *chunks = work->chunks + work->chunk_count;
    size_t total = 0;
    for (uint32_t i = 0; i < c->grid->chunk_count; i++) {
        size_t own_end = lay_out(c, 2 * i, total), end = lay_out(c, 2 * i + 1, own_end);
        chunks[i] = (ph_chunk){mesh, i, c->grid, .own_count = own_end - total, .count = end - total};
        total = end;
    }
    if (!(c->lists = PH_NEW(&work->arena, uint32_t, total)))
        return false;
    for (size_t i = 0; i < c->grid->chunk_count; i++)
        chunks[i].triangles = c->lists + c->places[2 * i];
    work->chunk_count += c->grid->chunk_count;
    ph_parallel_for(work->worker, c->piece_count, list_piece, c);
    return true;
}

static bool cut_mesh(ph_preparation *work, uint32_t mesh) {
    const uint32_t *first = work->members + work->member_starts[mesh],
                   *end = work->members + work->member_starts[mesh + 1];
    const ph_stored_segment *segments = work->model->segments.items;
    cutting c = {work, &work->records[mesh], .first = first < end ? segments[*first].stored.triangles : 0};
    for (const uint32_t *member = first; member < end; member++)
        c.count += ph_stored_end(&segments[*member]).triangles - segments[*member].stored.triangles;
    if (!c.count)
        return true;
    bool is_small = c.count <= CHUNK_TRIANGLES;
    if (is_small || ph_stored_end(&segments[end[-1]]).triangles - c.first != c.count) {
        uint32_t *out = c.triangles = PH_NEW(&work->arena, uint32_t, c.count);
        if (!out)
            return false;
        for (const uint32_t *member = first; member < end; member++)
            for (size_t i = segments[*member].stored.triangles, stop = ph_stored_end(&segments[*member]).triangles;
                 i < stop; i++)
                *out++ = (uint32_t)i;
    }
    if (!is_small)
        return cut_by_grid(&c, mesh);
    work->chunks[work->chunk_count++] =
        (ph_chunk){mesh, .triangles = c.triangles, .own_count = c.count, .count = c.count};
    return true;
}

bool ph_cut_into_chunks(ph_preparation *work) {
    work->chunks = PH_NEW(&work->arena, ph_chunk, work->mesh_count + work->raw->triangle_count / CHUNK_TRIANGLES);
    bool ok = work->chunks;
    for (uint32_t mesh = 0; ok && mesh < work->mesh_count; mesh++)
        ok = cut_mesh(work, mesh);
    return ok;
}
