/* Edges are found from a mesh's clusters, which are welded again for it. */
#include "core/model/supplements/edges.h"

#include "core/base/weld.h"
#include "core/model/supplements/makers.h"

static bool weld_slots(ph_edge_table *table) {
    const ph_mesh *mesh = table->mesh;
    ph_adjacency *adjacency = &table->adjacency;
    ph_weld weld = {adjacency->arena, .words = 3};
    table->slot_vertices = PH_NEW(adjacency->arena, uint32_t, mesh->cluster_count * PH_CLUSTER_VERTICES);
    if (!table->slot_vertices || !ph_weld_reserve(&weld, adjacency->face_count * 2 / 3))
        return false;
    for (size_t cluster = 0; cluster < mesh->cluster_count; cluster++) {
        const ph_vertex *vertices = mesh->cluster_vertices + cluster * PH_CLUSTER_VERTICES;
        size_t slots[PH_CLUSTER_VERTICES];
        if (!ph_weld_reserve(&weld, PH_CLUSTER_VERTICES))
            return false;
        for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++)
            __builtin_prefetch(&weld.slots[slots[i] = ph_weld_slot(&weld, &vertices[i], 3)]);
        for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++)
            table->slot_vertices[cluster * PH_CLUSTER_VERTICES + i] =
                ph_weld_number_at(&weld, &vertices[i], 3, slots[i]);
    }
    ph_float3 *positions = PH_NEW(adjacency->arena, ph_float3, weld.count);
    adjacency->positions = positions ? memcpy(positions, weld.keys, weld.count * sizeof *positions) : NULL;
    adjacency->vertex_count = weld.count;
    return positions;
}

static bool list_corners(ph_edge_table *table) {
    const ph_mesh *mesh = table->mesh;
    ph_adjacency *adjacency = &table->adjacency;
    uint32_t *slots = table->slots = PH_NEW(adjacency->arena, uint32_t, 3 * adjacency->face_count);
    uint32_t *vertices = adjacency->vertices = PH_NEW(adjacency->arena, uint32_t, 3 * adjacency->face_count);
    for (size_t cluster = 0; slots && vertices && cluster < mesh->cluster_count; cluster++)
        for (size_t i = 0; i < mesh->clusters[cluster].triangle_count; i++)
            for (int k = 0; k < 3; k++) {
                *slots = (uint32_t)cluster * PH_CLUSTER_VERTICES +
                         ph_triangle_corner(mesh->cluster_triangles[cluster * PH_CLUSTER_TRIANGLES + i], k);
                *vertices++ = table->slot_vertices[*slots++];
            }
    return slots && vertices;
}

bool ph_find_edges(const ph_mesh *mesh, double radius, ph_arena *arena, ph_mesh_edges *edges, size_t *bytes) {
    ph_edge_table table = {{arena, .radius = (float)(radius / mesh->scale)}, .mesh = mesh};
    for (size_t i = 0; i < mesh->cluster_count; i++) {
        table.adjacency.face_count += mesh->clusters[i].triangle_count;
        table.has_exact_surfaces |= mesh->fine_normals[i * PH_CLUSTER_VERTICES].source >= PH_NORMAL_EXACT;
    }
    return weld_slots(&table) && list_corners(&table) && ph_adjacency_measure(&table.adjacency) &&
           ph_adjacency_find_fans(&table.adjacency, NULL) && ph_classify_edges(&table) && ph_close_seams(&table) &&
           ph_list_edges(&table, edges, bytes);
}
