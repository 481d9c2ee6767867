/* Cuts each mesh into chunks: runs of a grid's cells, in Morton order, that hold about as many triangles each. */
#include "core/model/morton.h"
#include "core/model/prepare/corners.h"

/* A chunk's arrays about fill a second-level cache. Smaller ones would leave more clusters half empty at their borders.
 */
enum { CHUNK_TRIANGLES = 18 << 10, SAMPLE_STEP = 61, MOST_AXIS_BITS = 7, LEAST_PIECE = 16 << 10, MOST_PIECES = 256 };

typedef int32_t int_lanes __attribute__((vector_size(16)));

struct ph_chunk_grid {
    ph_local_lanes corner, cells_per_unit, last_cell;
    uint32_t spread[1 << MOST_AXIS_BITS];
    uint32_t *chunks; /* of each cell */
    size_t chunk_count;
};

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
    ph_localizer to_local;
    uint32_t *triangles; /* NULL if they are all those from `first` on */
    size_t first, count;
    ph_chunk_grid *grid;
    size_t piece_length, piece_count;
    uint32_t *places; /* for each piece and chunk: where its own triangles go, and where its others do */
    uint32_t *lists;
    size_t first_vertex, vertex_count; /* unless it is a soup: those that it may use */
    uint32_t *vertex_chunks;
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
    const ph_raw_model *raw = c->work->raw;
    int bits = c->count < 1 << 21 ? 5 : c->count < 1 << 24 ? 6 : MOST_AXIS_BITS;
    size_t sample_count = PH_MAX(c->count / SAMPLE_STEP, 1), cell_count = (size_t)1 << 3 * bits;
    ph_chunk_grid *grid = c->grid = PH_NEW_ZEROED(arena, ph_chunk_grid, 1);
    ph_local_lanes *sample = PH_NEW(arena, ph_local_lanes, sample_count);
    if (!grid || !sample || !(grid->chunks = PH_NEW_ZEROED(arena, uint32_t, cell_count)))
        return false;
    for (size_t i = 0; i < sample_count; i++) {
        size_t triangle = triangle_at(c, i * SAMPLE_STEP);
        sample[i] = raw->soup.corners ? ph_localize_floats(&c->to_local, ph_soup_corner(&raw->soup, triangle, 0))
                                      : ph_localize_vertex(&c->to_local, &raw->positions[raw->triangles[3 * triangle]]);
    }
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

static void place_vertices(void *context, size_t index, ph_worker *worker) {
    const cutting c = *(const cutting *)context;
    const ph_vec3 *positions = c.work->raw->positions + c.first_vertex;
    for (size_t i = index * LEAST_PIECE; i < PH_MIN((index + 1) * LEAST_PIECE, c.vertex_count); i++)
        c.vertex_chunks[i] = ph_chunk_at(c.grid, ph_localize_vertex(&c.to_local, &positions[i]));
    (void)worker;
}

/* Without lists it counts. */
static inline void enter(uint32_t *places, uint32_t *lists, uint32_t triangle, size_t column) {
    uint32_t place = places[column]++;
    if (lists)
        lists[place] = triangle;
}

/* A soup's corners have their chunks kept where their shaded vertices will be. */
static void place_corners(const cutting *c, size_t first, size_t end) {
    const ph_soup soup = c->work->raw->soup;
    const ph_localizer to_local = c->to_local;
    const ph_chunk_grid grid = *c->grid;
    uint32_t *out = c->work->corner_vertices + 3 * first;
    for (size_t triangle = first; triangle < end; triangle++) {
        __builtin_prefetch(ph_soup_corner(&soup, triangle + 32, 0));
        for (size_t k = 0; k < 3; k++)
            *out++ = ph_chunk_at(&grid, ph_localize_floats(&to_local, ph_soup_corner(&soup, triangle, k)));
    }
}

static inline __attribute__((always_inline)) void sort_piece(const cutting *c, size_t index, bool is_soup,
                                                             uint32_t *lists) {
    const cutting own = *c;
    const uint32_t *given = is_soup ? c->work->corner_vertices : c->work->raw->triangles;
    uint32_t *places = c->places + 2 * c->grid->chunk_count * index;
    size_t at = index * own.piece_length, end = PH_MIN(at + own.piece_length, own.count);
    if (is_soup && !lists)
        place_corners(c, at, end);
    for (; at < end; at++) {
        uint32_t triangle = triangle_at(&own, at), chunks[3];
        for (size_t k = 0; k < 3; k++)
            chunks[k] = is_soup ? given[3 * (size_t)triangle + k]
                                : own.vertex_chunks[given[3 * (size_t)triangle + k] - own.first_vertex];
        uint32_t owner = PH_MIN(PH_MIN(chunks[0], chunks[1]), chunks[2]);
        enter(places, lists, triangle, 2 * (size_t)owner);
        for (int k = 0; k < 3 && (chunks[0] ^ chunks[1]) | (chunks[0] ^ chunks[2]); k++)
            if (chunks[k] != owner && (k < 1 || chunks[k] != chunks[0]) && (k < 2 || chunks[k] != chunks[1]))
                enter(places, lists, triangle, 2 * (size_t)chunks[k] + 1);
    }
}

static void count_piece(void *context, size_t index, ph_worker *worker) {
    const cutting *c = context;
    if (c->vertex_chunks)
        sort_piece(c, index, false, NULL);
    else
        sort_piece(c, index, true, NULL);
    (void)worker;
}

static void list_piece(void *context, size_t index, ph_worker *worker) {
    const cutting *c = context;
    if (c->vertex_chunks && c->lists)
        sort_piece(c, index, false, c->lists);
    else if (c->lists)
        sort_piece(c, index, true, c->lists);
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
    if (c->vertex_count && !(c->vertex_chunks = PH_NEW(&work->arena, uint32_t, c->vertex_count)))
        return false;
    ph_parallel_for(work->worker, (c->vertex_count + LEAST_PIECE - 1) / LEAST_PIECE, place_vertices, c);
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
    cutting c = {work, ph_localizer_for(&work->records[mesh]),
                 .first = first < end ? segments[*first].stored.triangles : 0};
    for (const uint32_t *member = first; member < end; member++)
        c.count += ph_stored_end(&segments[*member]).triangles - segments[*member].stored.triangles;
    if (!c.count)
        return true;
    c.first_vertex = mesh == PH_MERGED_MESH ? 0 : segments[*first].stored.vertices;
    c.vertex_count =
        mesh == PH_MERGED_MESH ? work->raw->vertex_count : ph_stored_end(&segments[*first]).vertices - c.first_vertex;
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
