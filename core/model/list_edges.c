/* Packs each cluster's edges into the layout that drawings read. */
#include "core/base/scratch.h"
#include "core/model/partition.h"

#include <string.h>

typedef struct {
    const ph_adjacency *adjacency;
    uint32_t *homes; /* of each vertex: a slot that has it, in the cluster at hand if there is one */
    uint32_t cluster;
    uint32_t words[PH_EDGE_KINDS][2 * 3 * PH_CLUSTER_TRIANGLES];
    size_t counts[PH_EDGE_KINDS];
    ph_float3 axis;
    float least_cosine;
} edge_lister;

static void move_in(edge_lister *l, size_t cluster, const uint32_t *corners, size_t count) {
    for (size_t slot = 0; slot < count; slot++)
        l->homes[l->adjacency->vertices[corners[slot]]] = (uint32_t)(cluster * PH_CLUSTER_VERTICES + slot);
}

/* A winding means nothing to an outline, but the two faces of an edge must be turned over together. */
static void widen_cone(edge_lister *l, uint32_t edge, bool same_way) {
    const ph_face *faces = l->adjacency->faces;
    float own = ph_float3_dot(faces[edge / 3].normal, l->axis);
    float other =
        ph_float3_dot(faces[l->adjacency->across[edge] / 3].normal, l->axis) * copysignf(1, same_way ? -own : own);
    l->least_cosine = PH_MIN(l->least_cosine, PH_MIN(fabsf(own), other));
}

static void add_edge(edge_lister *l, uint32_t edge, uint32_t triangle) {
    uint32_t flags = l->adjacency->edge_flags[edge], kind = (flags & PH_SIDE_KIND) - 1;
    uint32_t home = l->homes[l->adjacency->vertices[l->adjacency->across[edge]]];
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

static void gather(edge_lister *l, const uint32_t *faces, const uint32_t *triangles, size_t count) {
    ph_float3 sum = {0}, first = l->adjacency->faces[faces[0]].normal;
    for (size_t i = 0; i < count; i++)
        sum = ph_float3_add(sum, ph_on_side_of(l->adjacency->faces[faces[i]].normal, first));
    l->axis = ph_float3_direction(sum);
    l->least_cosine = 1;
    memset(l->counts, 0, sizeof l->counts);
    /* Listed first, since which edges a face speaks for can't be predicted. */
    uint32_t edges[3 * PH_CLUSTER_TRIANGLES], turned[3 * PH_CLUSTER_TRIANGLES];
    size_t owned = 0;
    for (size_t i = 0; i < count; i++)
        for (uint32_t k = 0; k < 3; k++) {
            edges[owned] = 3 * faces[i] + k;
            turned[owned] = triangles[i] >> 8 * k | triangles[i] << (24 - 8 * k);
            owned += l->adjacency->edge_flags[3 * faces[i] + k] != 0;
        }
    for (size_t i = 0; i < owned; i++)
        add_edge(l, edges[i], turned[i]);
}

static void store(const edge_lister *l, ph_edge_lists *lists) {
    ph_cluster_edges *edges = &lists->clusters[l->cluster];
    float cosine = PH_CLAMP(l->least_cosine - 1e-5F, 0, 1);
    *edges = (ph_cluster_edges){.first_word = lists->word_count,
                                .cone_axis = {l->axis.x, l->axis.y, l->axis.z},
                                .cone_sine = sqrtf(1 - cosine * cosine)};
    for (int kind = 0; kind < PH_EDGE_KINDS; kind++) {
        memcpy(lists->words + lists->word_count, l->words[kind], l->counts[kind] * sizeof(uint32_t));
        lists->word_count += l->counts[kind];
        edges->ends[kind] = (uint16_t)(lists->word_count - edges->first_word);
    }
}

bool ph_list_edges(ph_edge_lists *lists, const ph_adjacency *adjacency, const ph_partition *partition) {
    *lists = (ph_edge_lists){.clusters = PH_SCRATCH(ph_cluster_edges, partition->cluster_count),
                             .words = PH_SCRATCH(uint32_t, 6 * adjacency->face_count)};
    edge_lister l = {.adjacency = adjacency, .homes = PH_SCRATCH(uint32_t, adjacency->vertex_count)};
    bool ok = lists->clusters && lists->words && l.homes;
    const ph_cluster_size *sizes = partition->sizes;
    for (size_t i = 0, slot = 0; ok && i < partition->cluster_count; slot += sizes[i++].vertex_count)
        move_in(&l, i, partition->corners + slot, sizes[i].vertex_count);
    for (size_t slot = 0, face = 0; ok && l.cluster < partition->cluster_count; l.cluster++) {
        ph_cluster_size size = sizes[l.cluster];
        move_in(&l, l.cluster, partition->corners + slot, size.vertex_count);
        gather(&l, partition->faces + face, partition->triangles + face, size.face_count);
        store(&l, lists);
        slot += size.vertex_count;
        face += size.face_count;
    }
    ph_scratch_free(l.homes);
    return ok;
}
