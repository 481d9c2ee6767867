/* Packs each cluster's edges into the layout that drawings read. */
#include "core/model/supplements/edges.h"

#include <string.h>

typedef struct {
    const ph_edge_table *table;
    const ph_adjacency *adjacency;
    uint32_t *homes; /* of each vertex: a slot that has it, in the cluster at hand if there is one */
    uint32_t cluster;
    uint32_t words[PH_EDGE_KINDS][2 * 3 * PH_CLUSTER_TRIANGLES];
    size_t counts[PH_EDGE_KINDS];
    ph_float3 axis;
    float least_cosine;
} edge_lister;

static void move_in(edge_lister *l, size_t cluster) {
    for (size_t slot = (cluster + 1) * PH_CLUSTER_VERTICES; slot-- > cluster * PH_CLUSTER_VERTICES;)
        l->homes[l->table->slot_vertices[slot]] = (uint32_t)slot;
}

/* A winding means nothing to an outline, but the two faces of an edge must be turned over together. */
static void widen_cone(edge_lister *l, uint32_t edge, bool same_way) {
    const ph_face *faces = l->adjacency->faces;
    float own = ph_float3_dot(faces[edge / 3].normal, l->axis);
    float other =
        ph_float3_dot(faces[l->table->across[edge] / 3].normal, l->axis) * copysignf(1, same_way ? -own : own);
    l->least_cosine = PH_MIN(l->least_cosine, PH_MIN(fabsf(own), other));
}

static void add_edge(edge_lister *l, uint32_t edge, uint32_t triangle) {
    uint32_t flags = l->table->flags[edge], kind = (flags & PH_SIDE_KIND) - 1;
    uint32_t across = l->table->across[edge];
    uint32_t home = across / 3 == edge / 3 ? l->table->slots[across] : l->homes[l->adjacency->vertices[across]];
    bool far = home / PH_CLUSTER_VERTICES != l->cluster;
    uint32_t *words = l->words[kind] + l->counts[kind];
    words[0] = ph_triangle_corner(triangle, 0) | ph_triangle_corner(triangle, 1) << 6 |
               ph_triangle_corner(triangle, 2) << 12 | home % PH_CLUSTER_VERTICES << 18 | far * PH_EDGE_FAR |
               (flags & PH_SIDE_SAME_WAY ? PH_EDGE_SAME_WAY : 0) | (flags & PH_SIDE_BOTH_WAYS ? PH_EDGE_BOTH_WAYS : 0);
    words[1] = home;
    l->counts[kind] += 1 + far;
    if (kind == PH_EDGE_CURVED)
        widen_cone(l, edge, flags & PH_SIDE_SAME_WAY);
}

static void gather(edge_lister *l, uint32_t first_face, const uint32_t *triangles, size_t count) {
    ph_float3 sum = {0}, first = l->adjacency->faces[first_face].normal;
    for (size_t i = 0; i < count; i++)
        sum = ph_float3_add(sum, ph_on_side_of(l->adjacency->faces[first_face + i].normal, first));
    l->axis = ph_float3_direction(sum);
    l->least_cosine = 1;
    memset(l->counts, 0, sizeof l->counts);
    /* Listed first, since which edges a face speaks for can't be predicted. */
    uint32_t edges[3 * PH_CLUSTER_TRIANGLES], turned[3 * PH_CLUSTER_TRIANGLES];
    size_t owned = 0;
    for (uint32_t i = 0; i < count; i++)
        for (uint32_t k = 0; k < 3; k++) {
            edges[owned] = 3 * (first_face + i) + k;
            turned[owned] = triangles[i] >> 8 * k | triangles[i] << (24 - 8 * k);
            owned += l->table->flags[3 * (first_face + i) + k] != 0;
        }
    for (size_t i = 0; i < owned; i++)
        add_edge(l, edges[i], turned[i]);
}

static ph_cluster_edges store(const edge_lister *l, ph_buffer *words) {
    float cosine = PH_CLAMP(l->least_cosine - 1e-5F, 0, 1);
    ph_cluster_edges edges = {.first_word = words->size / sizeof(uint32_t),
                              .cone_axis = {l->axis.x, l->axis.y, l->axis.z},
                              .cone_sine = sqrtf(1 - cosine * cosine)};
    for (int kind = 0; kind < PH_EDGE_KINDS; kind++) {
        ph_buffer_append(words, l->words[kind], l->counts[kind] * sizeof(uint32_t));
        edges.ends[kind] = (uint16_t)(words->size / sizeof(uint32_t) - edges.first_word);
    }
    return edges;
}

bool ph_list_edges(const ph_edge_table *table, ph_mesh_edges *edges, size_t *bytes) {
    const ph_mesh *mesh = table->mesh;
    const ph_adjacency *adjacency = &table->adjacency;
    edge_lister l = {table, adjacency, .homes = PH_NEW(adjacency->arena, uint32_t, adjacency->vertex_count)};
    ph_cluster_edges *clusters = calloc(mesh->cluster_count, sizeof *clusters);
    ph_buffer words = {0};
    /* A closed surface has three edges for two faces, and some take two words. */
    bool ok = clusters && l.homes && ph_buffer_reserve(&words, 2 * adjacency->face_count * sizeof(uint32_t));
    for (size_t i = 0; ok && i < mesh->cluster_count; i++)
        move_in(&l, i);
    for (uint32_t face = 0; ok && l.cluster < mesh->cluster_count; face += mesh->clusters[l.cluster++].triangle_count) {
        move_in(&l, l.cluster);
        gather(&l, face, mesh->cluster_triangles + (size_t)l.cluster * PH_CLUSTER_TRIANGLES,
               mesh->clusters[l.cluster].triangle_count);
        clusters[l.cluster] = store(&l, &words);
    }
    *edges = (ph_mesh_edges){clusters, (const uint32_t *)words.data};
    *bytes = words.size + mesh->cluster_count * sizeof *clusters;
    return ok && !words.failed;
}
