/* A cluster starts at the first free face in Morton order and grows outwards ring by ring, which makes it round, and so
 * rich in triangles for its vertices. Where it runs out of neighbours, it goes on from the next free face nearby. */
#include "core/model/prepare/partition.h"

#include <string.h>

enum { NO_SLOT = 0xFF, MOST_OF_A_FAN = 2 * PH_CLUSTER_TRIANGLES, WORTH_CLOSING = PH_CLUSTER_VERTICES / 3 };

typedef struct {
    const ph_unclustered *given;
    const ph_adjacency *adjacency;
    ph_partition *partition;
    bool has_attributes;
    bool *taken;             /* of each face */
    uint8_t *slot_of_vertex; /* the cluster's latest slot with that shaded vertex, plus one */
    uint32_t *fan_cursors;   /* of each vertex with a large fan: so many of its first faces are taken */
    size_t next_seed, material_end;

    /* The cluster under way. */
    uint32_t *faces, *triangles, *corners;
    unsigned face_count, slot_count;
    uint8_t earlier_slot[PH_CLUSTER_VERTICES + 1]; /* with the same shaded vertex, but other attributes */
    uint32_t free_faces[MOST_OF_A_FAN];            /* of the fan at hand */
} grower;

static bool same_value(const ph_raw_model *raw, const ph_attribute *attribute, size_t width, uint32_t a, uint32_t b) {
    const void *first = ph_corner_value(raw, attribute, width, a), *second = ph_corner_value(raw, attribute, width, b);
    return first == second || (first && second && !memcmp(first, second, width * sizeof(float)));
}

static bool same_attributes(const ph_unclustered *given, uint32_t corner, uint32_t other) {
    const ph_raw_model *raw = given->raw;
    uint32_t a = ph_stored_corner(given->triangles, corner), b = ph_stored_corner(given->triangles, other);
    return same_value(raw, &raw->uvs[0], 2, a, b) && same_value(raw, &raw->colors, 4, a, b) &&
           same_value(raw, &raw->uvs[1], 2, a, b) && same_value(raw, &raw->tangents, 4, a, b);
}

static uint32_t material_of(const ph_unclustered *given, size_t face) {
    return given->raw->triangle_materials ? given->raw->triangle_materials[given->triangles[face]] : 0;
}

static inline uint8_t find_slot(const grower *g, uint32_t corner) {
    uint8_t slot = (uint8_t)(g->slot_of_vertex[g->given->corner_vertices[corner]] - 1);
    while (g->has_attributes && slot != NO_SLOT && !same_attributes(g->given, g->corners[slot], corner))
        slot = g->earlier_slot[slot];
    return slot;
}

/* Without a branch: the next slot is written in any case, and kept only if the corner has none. */
static inline uint8_t take_slot(grower *g, uint32_t corner, uint8_t found) {
    uint8_t *latest = &g->slot_of_vertex[g->given->corner_vertices[corner]], before = *latest;
    uint8_t next = (uint8_t)g->slot_count, is_new = -(found == NO_SLOT);
    g->corners[next] = corner;
    g->earlier_slot[next] = (uint8_t)(before - 1);
    *latest = (uint8_t)((before & ~is_new) | ((next + 1) & is_new));
    g->slot_count += is_new & 1;
    return (uint8_t)((found & ~is_new) | (next & is_new));
}

static inline bool try_face(grower *g, uint32_t face) {
    uint8_t slots[3] = {find_slot(g, 3 * face), find_slot(g, 3 * face + 1), find_slot(g, 3 * face + 2)};
    unsigned missing = (slots[0] == NO_SLOT) + (slots[1] == NO_SLOT) + (slots[2] == NO_SLOT);
    if (g->slot_count + missing > PH_CLUSTER_VERTICES || g->face_count == PH_CLUSTER_TRIANGLES)
        return false;
    uint32_t triangle = 0;
    for (uint32_t k = 0; k < 3; k++)
        triangle |= (uint32_t)take_slot(g, 3 * face + k, slots[k]) << 8 * k;
    g->triangles[g->face_count] = triangle;
    g->faces[g->face_count++] = face;
    g->taken[face] = true;
    return true;
}

static void take_fan(grower *g, uint32_t vertex) {
    const uint32_t *fans = g->adjacency->fans;
    uint32_t first = g->adjacency->fan_starts[vertex], end = g->adjacency->fan_starts[vertex + 1];
    if (end - first > MOST_OF_A_FAN) {
        while (first + g->fan_cursors[vertex] < end && g->taken[fans[first + g->fan_cursors[vertex]] / 3])
            g->fan_cursors[vertex]++;
        first += g->fan_cursors[vertex];
        end = first + PH_MIN(end - first, MOST_OF_A_FAN);
    }
    uint32_t *free_faces = g->free_faces, count = 0;
    for (uint32_t i = first; i < end; i++) {
        uint32_t face = free_faces[count] = fans[i] / 3;
        count += !g->taken[face] & (face < g->material_end);
    }
    for (uint32_t i = 0; i < count; i++)
        if (!g->taken[free_faces[i]])
            try_face(g, free_faces[i]);
}

/* A cluster that is still nearly empty may reach farther for its next face than one that is worth having. */
static bool is_nearby(const grower *g, const ph_local_box *box, size_t face) {
    ph_local_box own = ph_local_box_empty(), both = *box;
    for (size_t k = 0; k < 3; k++) {
        ph_local_box_add(&own, ph_corner_position(g->adjacency, 3 * face + k));
        ph_local_box_add(&both, ph_corner_position(g->adjacency, 3 * face + k));
    }
    float side = PH_MAX(ph_local_box_longest_side(box), ph_local_box_longest_side(&own));
    return ph_local_box_longest_side(&both) <= side * (g->slot_count < WORTH_CLOSING ? 24 : 2);
}

static bool find_seed(grower *g) {
    while (g->next_seed < g->material_end && g->taken[g->next_seed])
        g->next_seed++;
    return g->next_seed < g->material_end;
}

static void grow_cluster(grower *g) {
    ph_local_box box = ph_local_box_empty();
    unsigned visited = 0;
    while (try_face(g, (uint32_t)g->next_seed)) {
        for (; visited < g->slot_count; visited++) {
            take_fan(g, g->adjacency->vertices[g->corners[visited]]);
            ph_local_box_add(&box, ph_corner_position(g->adjacency, g->corners[visited]));
        }
        if (!find_seed(g) || (g->slot_count > 6 && !is_nearby(g, &box, g->next_seed)))
            break;
    }
}

static void close_cluster(grower *g, uint32_t material) {
    g->partition->clusters[g->partition->cluster_count++] =
        (ph_cluster_plan){material, (uint16_t)g->slot_count, .face_count = (uint16_t)g->face_count};
    g->partition->slot_count += g->slot_count;
    for (unsigned slot = 0; slot < g->slot_count; slot++)
        g->slot_of_vertex[g->given->corner_vertices[g->corners[slot]]] = 0;
    g->faces += g->face_count;
    g->triangles += g->face_count;
    g->corners += g->slot_count;
    g->face_count = g->slot_count = 0;
}

static void grow_all(grower *g) {
    const ph_adjacency *adjacency = g->adjacency;

    while (g->material_end < adjacency->face_count) {
        uint32_t material = material_of(g->given, g->material_end);
        while (g->material_end < adjacency->face_count && material_of(g->given, g->material_end) == material)
            g->material_end++;
        while (find_seed(g)) {
            grow_cluster(g);
            close_cluster(g, material);
        }
    }
}

bool ph_partition_build(ph_partition *partition, const ph_unclustered *given) {
    const ph_adjacency *adjacency = &given->adjacency;
    ph_arena *arena = adjacency->arena;
    *partition = (ph_partition){.clusters = PH_NEW(arena, ph_cluster_plan, adjacency->face_count),
                                .faces = PH_NEW(arena, uint32_t, adjacency->face_count),
                                .corner_slots = PH_NEW(arena, uint32_t, adjacency->face_count),
                                .corners = PH_NEW(arena, uint32_t, 3 * adjacency->face_count + 1)};
    grower g = {.given = given,
                .adjacency = adjacency,
                .partition = partition,
                .has_attributes = given->has_attributes,
                .taken = PH_NEW_ZEROED(arena, bool, adjacency->face_count),
                .slot_of_vertex = PH_NEW_ZEROED(arena, uint8_t, adjacency->vertex_count),
                .fan_cursors = PH_NEW_ZEROED(arena, uint32_t, adjacency->vertex_count),
                .faces = partition->faces,
                .triangles = partition->corner_slots,
                .corners = partition->corners};
    bool ok =
        partition->clusters && g.faces && g.triangles && g.corners && g.taken && g.slot_of_vertex && g.fan_cursors;
    if (ok)
        grow_all(&g);
    return ok;
}
