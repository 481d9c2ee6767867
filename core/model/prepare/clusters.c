/* Clusters a chunk's own triangles, once every corner has its shaded vertex, and gives the clusters their order. */
#include "core/base/scratch.h"
#include "core/base/weld.h"
#include "core/model/prepare/partition.h"

/* The chunk's own shaded vertices are numbered from 0, and those that it borrows after them. */
typedef struct {
    const ph_preparation *work;
    const ph_chunk *chunk;
    ph_weld borrowed;
} renumbering;

static inline uint32_t local_number(renumbering *r, uint32_t shaded) {
    uint32_t own = shaded - r->chunk->first_vertex;
    return own < r->chunk->vertex_count ? own : r->chunk->vertex_count + ph_weld_number(&r->borrowed, &shaded, 1);
}

static uint32_t shaded_number(const renumbering *r, size_t local) {
    return local < r->chunk->vertex_count ? r->chunk->first_vertex + (uint32_t)local
                                          : r->borrowed.keys[local - r->chunk->vertex_count];
}

static uint32_t *gather_corners(renumbering *r, ph_arena *arena) {
    enum { LOOK_AHEAD = 16 };
    const ph_chunk *chunk = r->chunk;
    const uint32_t *all = r->work->corner_vertices;
    uint32_t *corners = PH_NEW(arena, uint32_t, 3 * chunk->own_count);
    for (size_t face = 0; corners && face < chunk->own_count; face++) {
        __builtin_prefetch(all + 3 * (size_t)chunk->triangles[PH_MIN(face + LOOK_AHEAD, chunk->own_count - 1)]);
        if (!ph_weld_reserve(&r->borrowed, 3))
            return NULL;
        for (size_t k = 0; k < 3; k++)
            corners[3 * face + k] = local_number(r, all[3 * (size_t)chunk->triangles[face] + k]);
    }
    return corners;
}

/* Faces touch wherever positions are one, so each shaded vertex stands for the first of its position. */
static uint32_t *find_welded(renumbering *r, ph_adjacency *adjacency) {
    size_t most = r->chunk->vertex_count + 2 * (size_t)r->borrowed.count;
    uint32_t *welded = PH_NEW(adjacency->arena, uint32_t, most);
    ph_float3 *positions = PH_NEW(adjacency->arena, ph_float3, most);
    if (!welded || !positions || !ph_weld_reserve(&r->borrowed, r->borrowed.count))
        return NULL;
    for (size_t i = 0; i < r->chunk->vertex_count + r->borrowed.count; i++) {
        const ph_shaded_vertex *vertex = &r->work->vertices[shaded_number(r, i)];
        positions[i] = vertex->position;
        welded[i] = local_number(r, vertex->first);
    }
    adjacency->positions = positions;
    adjacency->vertex_count = r->chunk->vertex_count + r->borrowed.count;
    return welded;
}

/* A stable counting sort of `order`, or of 0 to count − 1 if that is NULL. */
static uint32_t *sort_by(const uint32_t *keys, size_t key_count, const uint32_t *order, size_t count, ph_arena *arena) {
    uint32_t *starts = PH_NEW_ZEROED(arena, uint32_t, key_count), *sorted = PH_NEW(arena, uint32_t, count);
    if (!starts || !sorted)
        return NULL;
    for (size_t i = 0; i < count; i++)
        starts[keys[i]]++;
    ph_counts_to_starts(starts, key_count);
    for (size_t i = 0; i < count; i++) {
        uint32_t item = order ? order[i] : (uint32_t)i;
        sorted[starts[keys[item]]++] = item;
    }
    return sorted;
}

/* By material, and then by each face's first vertex in Morton order. */
static uint32_t *sort_faces(const renumbering *r, const ph_adjacency *adjacency, const uint32_t *corners) {
    const uint32_t *materials = r->work->raw->triangle_materials;
    size_t count = adjacency->face_count;
    uint32_t *keys = PH_NEW(adjacency->arena, uint32_t, count), least = UINT32_MAX, most = 0;
    for (size_t i = 0; keys && i < count; i++)
        keys[i] = PH_MIN(PH_MIN(corners[3 * i], corners[3 * i + 1]), corners[3 * i + 2]);
    uint32_t *order = keys ? sort_by(keys, adjacency->vertex_count, NULL, count, adjacency->arena) : NULL;
    for (size_t i = 0; order && materials && i < count; i++) {
        keys[i] = materials[r->chunk->triangles[i]];
        least = PH_MIN(least, keys[i]);
        most = PH_MAX(most, keys[i]);
    }
    return least < most ? sort_by(keys, most + 1, order, count, adjacency->arena) : order;
}

static bool list_faces(renumbering *r, ph_unclustered *faces) {
    ph_adjacency *adjacency = &faces->adjacency;
    size_t count = adjacency->face_count;
    const uint32_t *corners = gather_corners(r, adjacency->arena), *welded = corners ? find_welded(r, adjacency) : NULL;
    const uint32_t *order = welded ? sort_faces(r, adjacency, corners) : NULL;
    uint32_t *triangles = PH_NEW(adjacency->arena, uint32_t, count),
             *shaded = PH_NEW(adjacency->arena, uint32_t, 3 * count);
    if (!order || !triangles || !shaded || !(adjacency->vertices = PH_NEW(adjacency->arena, uint32_t, 3 * count)))
        return false;
    for (size_t i = 0; i < count; i++) {
        triangles[i] = r->chunk->triangles[order[i]];
        for (size_t k = 0; k < 3; k++) {
            shaded[3 * i + k] = corners[3 * (size_t)order[i] + k];
            adjacency->vertices[3 * i + k] = welded[shaded[3 * i + k]];
        }
    }
    faces->triangles = triangles;
    faces->corner_vertices = shaded;
    return ph_adjacency_find_fans(adjacency, NULL);
}

static bool find_clusters(ph_preparation *work, ph_chunk *chunk, ph_arena *arena) {
    renumbering r = {work, chunk, {arena, .words = 1}};
    ph_unclustered faces = {
        {arena, .face_count = chunk->own_count}, work->raw, .has_attributes = work->options.attributes};
    ph_partition partition;
    if (!list_faces(&r, &faces) || !ph_partition_build(&partition, &faces) ||
        !(chunk->clusters = reallocarray(NULL, partition.cluster_count, sizeof *chunk->clusters)))
        return false;
    chunk->cluster_count = partition.cluster_count;
    memcpy(chunk->clusters, partition.clusters, partition.cluster_count * sizeof *chunk->clusters);
    size_t words = chunk->own_count + partition.slot_count * (1 + faces.has_attributes);
    chunk->corner_slots = work->cluster_words + atomic_fetch_add(&work->cluster_word_count, words);
    uint32_t *out = chunk->slots =
        mempcpy(chunk->corner_slots, partition.corner_slots, chunk->own_count * sizeof(uint32_t));
    for (size_t i = 0; i < partition.slot_count; i++) {
        *out++ = shaded_number(&r, faces.corner_vertices[partition.corners[i]]);
        if (faces.has_attributes)
            *out++ = ph_stored_corner(faces.triangles, partition.corners[i]);
    }
    for (size_t i = 0; i < chunk->own_count; i++)
        chunk->triangles[i] = faces.triangles[partition.faces[i]];
    return true;
}

void ph_find_clusters(ph_preparation *work, ph_chunk *chunk, ph_arena *arena) {
    if (chunk->own_count && !find_clusters(work, chunk, arena))
        work->lacks_memory = true;
}

/* Those of one material come in a row. */
static void number_in_mesh(const ph_chunk *first, const ph_chunk *end, uint32_t *starts, ph_mesh_record *mesh) {
    uint32_t least = UINT32_MAX, most = 0;
    for (const ph_chunk *chunk = first; chunk < end; chunk++)
        for (size_t i = 0; i < chunk->cluster_count; i++) {
            const ph_cluster_plan *plan = &chunk->clusters[i];
            starts[plan->material]++;
            least = PH_MIN(least, plan->material);
            most = PH_MAX(most, plan->material);
            mesh->cluster_count++;
        }
    ph_counts_to_starts(starts + least, most + 1 - least);
    for (const ph_chunk *chunk = first; chunk < end; chunk++)
        for (size_t i = 0; i < chunk->cluster_count; i++)
            chunk->clusters[i].number = starts[chunk->clusters[i].material]++;
    memset(starts + least, 0, (most + 1 - least) * sizeof *starts);
}

bool ph_number_clusters(ph_preparation *work) {
    uint32_t *starts = PH_NEW_ZEROED(&work->arena, uint32_t, work->model->materials.count << work->has_backed);
    const ph_chunk *last = work->chunks + work->chunk_count;
    for (const ph_chunk *first = work->chunks, *end = first; starts && first < last; first = end) {
        while (end < last && end->mesh == first->mesh)
            end++;
        number_in_mesh(first, end, starts, &work->records[first->mesh]);
    }
    return starts;
}
