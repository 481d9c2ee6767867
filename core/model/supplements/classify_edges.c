/* Finds the faces that meet at each edge, and whether they make it sharp, curved or flat. */
#include "core/model/supplements/edges.h"

#include <string.h>

enum { MOST_IN_PLAIN_FAN = 16 };

#define FLAT_COSINE 0.9999995F
#define SOFTENED_COSINE 0.35F /* up to 70°, a file's smooth normals overrule the shape */

float ph_wing_cosine(const ph_adjacency *adjacency, uint32_t edge, uint32_t other, bool same_way) {
    float cosine = ph_float3_dot(adjacency->faces[edge / 3].normal, adjacency->faces[other / 3].normal);
    return same_way ? cosine : -cosine;
}

static float squared_length(const ph_adjacency *adjacency, uint32_t edge) {
    ph_float3 span =
        ph_float3_sub(ph_corner_position(adjacency, ph_next_corner(edge)), ph_corner_position(adjacency, edge));
    return ph_float3_dot(span, span);
}

static float longest_side(const ph_adjacency *adjacency, uint32_t face) {
    float a = squared_length(adjacency, 3 * face), b = squared_length(adjacency, 3 * face + 1);
    float c = squared_length(adjacency, 3 * face + 2);
    return sqrtf(PH_MAX(PH_MAX(a, b), c));
}

static float width_of(const ph_adjacency *adjacency, uint32_t face) {
    return 2 * adjacency->faces[face].area / longest_side(adjacency, face);
}

static const ph_fine_normal *normal_at(const ph_edge_table *table, uint32_t corner) {
    return &table->mesh->fine_normals[table->slots[corner]];
}

static bool share_given_normal(const ph_edge_table *table, uint32_t corner, uint32_t other) {
    const ph_fine_normal *normal = normal_at(table, corner);
    return normal->source != PH_NORMAL_FOUND && !memcmp(normal, normal_at(table, other), sizeof *normal);
}

static bool file_smooths(const ph_edge_table *table, uint32_t edge, uint32_t other) {
    return share_given_normal(table, edge, ph_next_corner(other)) &&
           share_given_normal(table, ph_next_corner(edge), other);
}

uint8_t ph_edge_flags(const ph_edge_table *table, uint32_t edge, uint32_t other, bool same_way) {
    const ph_adjacency *adjacency = &table->adjacency;
    float cosine = -ph_wing_cosine(adjacency, edge, other, same_way);
    int own = table->has_exact_surfaces ? normal_at(table, edge)->source : PH_NORMAL_FOUND;
    int across = own >= PH_NORMAL_EXACT ? normal_at(table, other)->source : PH_NORMAL_FOUND;
    bool is_exact = across >= PH_NORMAL_EXACT;
    bool smooth =
        (is_exact && file_smooths(table, edge, other)) || ph_facets_blend(adjacency, cosine, INFINITY) ||
        ph_facets_blend(adjacency, cosine, fminf(width_of(adjacency, edge / 3), width_of(adjacency, other / 3))) ||
        (cosine > SOFTENED_COSINE && file_smooths(table, edge, other));
    ph_edge_kind kind = is_exact && own != across ? PH_EDGE_SHARP
                        : cosine > FLAT_COSINE    ? PH_EDGE_FLAT
                        : smooth                  ? PH_EDGE_CURVED
                                                  : PH_EDGE_SHARP;
    return (uint8_t)((kind + 1) | (same_way ? PH_SIDE_SAME_WAY : 0));
}

static bool run_same_way(const ph_adjacency *adjacency, uint32_t edge, uint32_t other) {
    return adjacency->vertices[edge] == adjacency->vertices[other];
}

static bool lies_on(const ph_adjacency *adjacency, uint32_t edge, uint32_t other) {
    return ph_wing_cosine(adjacency, edge, other, run_same_way(adjacency, edge, other)) > PH_SAME_WING_COSINE;
}

/* The faces at an edge are chained through `across`, each by its number plus one. One given twice counts once. */
static void settle(ph_edge_table *table, uint32_t edge) {
    const ph_adjacency *adjacency = &table->adjacency;
    uint32_t other = PH_NONE;
    uint8_t flags = 0;
    bool branches = false;
    for (uint32_t link = table->across[edge]; link; link = table->across[link - 1]) {
        if (lies_on(adjacency, edge, link - 1))
            flags |= run_same_way(adjacency, edge, link - 1) ? 0 : PH_SIDE_BOTH_WAYS;
        else if (other == PH_NONE)
            other = link - 1;
        else
            branches |= !lies_on(adjacency, other, link - 1);
    }
    if (other == PH_NONE || branches)
        flags |= (PH_EDGE_SHARP + 1) | (branches ? PH_SIDE_BOTH_WAYS : PH_SIDE_BORDER);
    else
        flags |= ph_edge_flags(table, edge, other, run_same_way(adjacency, edge, other));
    table->flags[edge] = flags;
    table->across[edge] = ph_previous_corner(other == PH_NONE ? edge : other);
}

/* Rounding may have turned so thin a sliver any way. Without it there is a seam, which is closed later. */
static bool is_hairline(const ph_adjacency *adjacency, uint32_t face) {
    const uint32_t *vertices = adjacency->vertices + 3 * (size_t)face;
    if (adjacency->gentle[vertices[0]] || adjacency->gentle[vertices[1]] || adjacency->gentle[vertices[2]])
        return false;
    float length = longest_side(adjacency, face), doubled_area = 2 * adjacency->faces[face].area;
    return doubled_area <= length * PH_MIN(PH_SEAM_WIDTH / 3, length / 500);
}

/* Each edge is dealt with at its lesser vertex, in a chain that is kept at its greater one. */
static void settle_fan(ph_edge_table *table, uint32_t vertex, uint32_t *chains, uint32_t *begun) {
    const ph_adjacency *adjacency = &table->adjacency;
    size_t count = 0;
    for (uint32_t i = adjacency->fan_starts[vertex]; i < adjacency->fan_starts[vertex + 1]; i++) {
        uint32_t corner = adjacency->fans[i], previous = ph_previous_corner(corner);
        const uint32_t edges[2] = {corner, previous};
        const uint32_t ends[2] = {adjacency->vertices[ph_next_corner(corner)], adjacency->vertices[previous]};
        if (PH_MAX(ends[0], ends[1]) <= vertex || is_hairline(adjacency, corner / 3))
            continue;
        for (int side = 0; side < 2; side++)
            if (ends[side] > vertex) {
                begun[count] = ends[side];
                count += !chains[ends[side]];
                table->across[edges[side]] = chains[ends[side]];
                chains[ends[side]] = edges[side] + 1;
            }
    }
    for (size_t i = 0; i < count; i++) {
        settle(table, chains[begun[i]] - 1);
        chains[begun[i]] = 0;
    }
}

/* The usual case, with no branch to mispredict: one face leaves a gentle vertex by each edge, and one arrives. */
static bool settle_gentle_fan(ph_edge_table *table, uint32_t vertex, uint32_t *leaving) {
    const ph_adjacency *adjacency = &table->adjacency;
    const uint32_t *corners = adjacency->fans + adjacency->fan_starts[vertex];
    size_t count = adjacency->fan_starts[vertex + 1] - adjacency->fan_starts[vertex], owned = 0;
    if (!adjacency->gentle[vertex] || count > MOST_IN_PLAIN_FAN)
        return false;
    uint32_t ends[MOST_IN_PLAIN_FAN], edges[MOST_IN_PLAIN_FAN], others[MOST_IN_PLAIN_FAN];
    for (size_t i = 0; i < count; i++) {
        ends[i] = adjacency->vertices[ph_next_corner(corners[i])];
        leaving[ends[i]] = corners[i] + 1;
    }
    bool paired = true;
    for (size_t i = 0; i < count; i++) {
        edges[owned] = ph_previous_corner(corners[i]);
        uint32_t start = adjacency->vertices[edges[owned]];
        others[owned] = leaving[start] - 1;
        paired &= leaving[start] != 0;
        leaving[start] = 0;
        owned += start > vertex;
    }
    for (size_t i = 0; !paired && i < count; i++)
        leaving[ends[i]] = 0;
    for (size_t i = 0; paired && i < owned; i++) {
        table->flags[edges[i]] = PH_EDGE_CURVED + 1;
        table->across[edges[i]] = ph_previous_corner(others[i]);
    }
    return paired;
}

bool ph_classify_edges(ph_edge_table *table) {
    const ph_adjacency *adjacency = &table->adjacency;
    table->flags = PH_NEW_ZEROED(adjacency->arena, uint8_t, 3 * adjacency->face_count);
    table->across = PH_NEW(adjacency->arena, uint32_t, 3 * adjacency->face_count);
    uint32_t *chains = PH_NEW_ZEROED(adjacency->arena, uint32_t, 2 * adjacency->vertex_count);
    bool ok = table->flags && table->across && chains;
    for (uint32_t vertex = 0; ok && vertex < adjacency->vertex_count; vertex++)
        if (table->has_exact_surfaces || !settle_gentle_fan(table, vertex, chains))
            settle_fan(table, vertex, chains, chains + adjacency->vertex_count);
    return ok;
}
