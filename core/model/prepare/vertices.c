/* Welds a chunk's corners, and finds the normals at its own vertices. */
#include "core/model/morton.h"
#include "core/model/prepare/corners.h"
#include "core/model/prepare/normals.h"

static bool *find_foreign(const ph_chunk *chunk, const ph_adjacency *adjacency) {
    bool *is_foreign = PH_NEW_ZEROED(adjacency->arena, bool, adjacency->vertex_count);
    for (size_t i = 0; is_foreign && chunk->grid && i < adjacency->vertex_count; i++) {
        ph_float3 p = adjacency->positions[i];
        is_foreign[i] = ph_chunk_at(chunk->grid, (ph_local_lanes){p.x, p.y, p.z}) != chunk->number;
    }
    return is_foreign;
}

/* A gentle vertex to which the file gives no normal needs no fan. */
static bool *find_fanless(const ph_raw_model *raw, const ph_adjacency *adjacency, const bool *is_foreign) {
    bool *fanless = PH_NEW(adjacency->arena, bool, adjacency->vertex_count);
    for (size_t i = 0; fanless && i < adjacency->vertex_count; i++)
        fanless[i] = is_foreign[i] | (adjacency->gentle[i] & !raw->normals.values);
    return fanless;
}

/* Its shaded vertices are in Morton order, which clustering follows. `firsts` gets each vertex's first. */
static void add_shaded_vertices(ph_preparation *work, ph_chunk *chunk, ph_normals *found, const uint32_t *order,
                                const bool *is_foreign, uint32_t *firsts) {
    const ph_adjacency *adjacency = found->adjacency;
    for (size_t i = 0; i < adjacency->vertex_count; i++) {
        firsts[order[i]] = (uint32_t)found->normal_count;
        if (!is_foreign[order[i]])
            ph_find_normals(found, order[i]);
    }
    chunk->vertex_count = (uint32_t)found->normal_count;
    chunk->first_vertex = (uint32_t)atomic_fetch_add(&work->vertex_count, found->normal_count);
    ph_shaded_vertex *out = work->vertices + chunk->first_vertex;
    for (size_t i = 0, normal = 0; i < adjacency->vertex_count; i++)
        for (size_t end = i + 1 < adjacency->vertex_count ? firsts[order[i + 1]] : found->normal_count; normal < end;
             normal++)
            out[normal] = (ph_shaded_vertex){adjacency->positions[order[i]], chunk->first_vertex + firsts[order[i]],
                                             found->normals[normal]};
}

static bool shade_vertices(ph_preparation *work, ph_chunk *chunk, ph_arena *arena) {
    const ph_mesh_record *mesh = &work->records[chunk->mesh];
    ph_adjacency adjacency = {arena, chunk->count, .radius = (float)(mesh->extent.radius / mesh->scale)};
    ph_corner_sources sources;
    if (!ph_weld_corners(work, chunk, &adjacency, &sources) || !ph_adjacency_measure(&adjacency))
        return false;
    const bool *is_foreign = find_foreign(chunk, &adjacency);
    const bool *fanless = is_foreign ? find_fanless(work->raw, &adjacency, is_foreign) : NULL;
    const uint32_t *order = ph_morton_order(adjacency.positions, adjacency.vertex_count, arena);
    uint32_t *firsts = PH_NEW(arena, uint32_t, adjacency.vertex_count);
    ph_normals found = {&adjacency, work->raw, chunk->triangles, PH_NEW(arena, ph_fine_normal, 3 * chunk->count),
                        .corner_normals = PH_NEW(arena, uint32_t, 3 * chunk->count)};
    if (!fanless || !order || !firsts || !found.normals || !found.corner_normals ||
        !ph_adjacency_find_fans(&adjacency, fanless))
        return false;
    ph_find_backed_corners(work, chunk, &adjacency);
    add_shaded_vertices(work, chunk, &found, order, is_foreign, firsts);
    for (size_t face = 0, corner = 0, base = chunk->first_vertex; face < chunk->count; face++) {
        uint32_t *out = work->corner_vertices + 3 * (size_t)chunk->triangles[face];
        for (size_t k = 0; k < 3; k++, corner++) {
            uint32_t vertex = adjacency.vertices[corner];
            if (!is_foreign[vertex])
                out[k] = (uint32_t)base + (fanless[vertex] ? firsts[vertex] : found.corner_normals[corner]);
        }
    }
    return !work->raw->soup.is_numbered || ph_find_first_corners(work->raw, chunk, &adjacency, &sources, is_foreign);
}

void ph_shade_vertices(ph_preparation *work, ph_chunk *chunk, ph_arena *arena) {
    if (!shade_vertices(work, chunk, arena))
        work->lacks_memory = true;
}
