/* Finds the faces that meet at each edge, and whether they make it sharp, curved or flat. */
#include "core/model/scratch.h"
#include "core/model/shell.h"

enum { MOST_IN_PLAIN_FAN = 16 };

#define FLAT_COSINE 0.9999995F
#define SOFTENED_COSINE 0.35F /* up to 70°, a file's smooth normals overrule the shape */

float ph_wing_cosine(const ph_shell *shell, uint32_t edge, uint32_t other, bool same_way) {
    float cosine = ph_float3_dot(shell->faces[edge / 3].normal, shell->faces[other / 3].normal);
    return same_way ? cosine : -cosine;
}

static float squared_length(const ph_shell *shell, uint32_t edge) {
    ph_float3 span = ph_float3_sub(ph_corner_position(shell, ph_next_corner(edge)), ph_corner_position(shell, edge));
    return ph_float3_dot(span, span);
}

static float longest_side(const ph_shell *shell, uint32_t face) {
    float a = squared_length(shell, 3 * face), b = squared_length(shell, 3 * face + 1);
    float c = squared_length(shell, 3 * face + 2);
    return sqrtf(PH_MAX(PH_MAX(a, b), c));
}

static float width_of(const ph_shell *shell, uint32_t face) {
    return 2 * shell->faces[face].area / longest_side(shell, face);
}

static bool file_smooths(const ph_shell *shell, uint32_t edge, uint32_t other) {
    const uint32_t *normals = shell->corner_normals;
    return ph_corner_value(shell, &shell->mesh->normals, 3, edge) && normals[edge] == normals[ph_next_corner(other)] &&
           normals[ph_next_corner(edge)] == normals[other];
}

uint8_t ph_edge_mark(const ph_shell *shell, uint32_t edge, uint32_t other, bool same_way) {
    float cosine = -ph_wing_cosine(shell, edge, other, same_way);
    bool smooth = ph_facets_blend(shell, cosine, INFINITY) ||
                  ph_facets_blend(shell, cosine, fminf(width_of(shell, edge / 3), width_of(shell, other / 3))) ||
                  (cosine > SOFTENED_COSINE && file_smooths(shell, edge, other));
    ph_edge_kind kind = cosine > FLAT_COSINE ? PH_EDGE_FLAT : smooth ? PH_EDGE_CURVED : PH_EDGE_SHARP;
    return (uint8_t)((kind + 1) | (same_way ? PH_MARK_SAME_WAY : 0));
}

static bool run_same_way(const ph_shell *shell, uint32_t edge, uint32_t other) {
    return shell->vertices[edge] == shell->vertices[other];
}

static bool lies_on(const ph_shell *shell, uint32_t edge, uint32_t other) {
    return ph_wing_cosine(shell, edge, other, run_same_way(shell, edge, other)) > PH_SAME_WING_COSINE;
}

/* The faces at an edge are chained through `across`, each by its number plus one. One given twice counts once. */
static void settle(ph_shell *shell, uint32_t edge) {
    uint32_t other = PH_NONE;
    uint8_t flags = 0;
    bool branches = false;
    for (uint32_t link = shell->across[edge]; link; link = shell->across[link - 1]) {
        if (lies_on(shell, edge, link - 1))
            flags |= run_same_way(shell, edge, link - 1) ? 0 : PH_MARK_BOTH_WAYS;
        else if (other == PH_NONE)
            other = link - 1;
        else
            branches |= !lies_on(shell, other, link - 1);
    }
    if (other == PH_NONE || branches)
        flags |= (PH_EDGE_SHARP + 1) | (branches ? PH_MARK_BOTH_WAYS : PH_MARK_BORDER);
    else
        flags |= ph_edge_mark(shell, edge, other, run_same_way(shell, edge, other));
    shell->edge_marks[edge] = flags;
    shell->across[edge] = ph_previous_corner(other == PH_NONE ? edge : other);
}

/* Rounding may have turned so thin a sliver any way. Without it there is a seam, which is closed later. */
static bool is_hairline(const ph_shell *shell, uint32_t face) {
    const uint32_t *vertices = shell->vertices + 3 * (size_t)face;
    if (shell->gentle[vertices[0]] || shell->gentle[vertices[1]] || shell->gentle[vertices[2]])
        return false;
    float length = longest_side(shell, face), doubled_area = 2 * shell->faces[face].area;
    return doubled_area <= length * PH_MIN(PH_SEAM_WIDTH / 3, length / 500);
}

/* Each edge is dealt with at its lesser vertex, in a chain that is kept at its greater one. */
static void settle_fan(ph_shell *shell, uint32_t vertex, uint32_t *chains, uint32_t *begun) {
    size_t count = 0;
    for (uint32_t i = shell->fan_starts[vertex]; i < shell->fan_starts[vertex + 1]; i++) {
        uint32_t corner = shell->fans[i], previous = ph_previous_corner(corner);
        const uint32_t edges[2] = {corner, previous};
        const uint32_t ends[2] = {shell->vertices[ph_next_corner(corner)], shell->vertices[previous]};
        if (PH_MAX(ends[0], ends[1]) <= vertex || is_hairline(shell, corner / 3))
            continue;
        for (int side = 0; side < 2; side++)
            if (ends[side] > vertex) {
                begun[count] = ends[side];
                count += !chains[ends[side]];
                shell->across[edges[side]] = chains[ends[side]];
                chains[ends[side]] = edges[side] + 1;
            }
    }
    for (size_t i = 0; i < count; i++) {
        settle(shell, chains[begun[i]] - 1);
        chains[begun[i]] = 0;
    }
}

/* The usual case, with no branch to mispredict: one face leaves a gentle vertex by each edge, and one arrives. */
static bool settle_gentle_fan(ph_shell *shell, uint32_t vertex, uint32_t *leaving) {
    const uint32_t *corners = shell->fans + shell->fan_starts[vertex];
    size_t count = shell->fan_starts[vertex + 1] - shell->fan_starts[vertex], owned = 0;
    if (!shell->gentle[vertex] || count > MOST_IN_PLAIN_FAN)
        return false;
    uint32_t ends[MOST_IN_PLAIN_FAN], edges[MOST_IN_PLAIN_FAN], others[MOST_IN_PLAIN_FAN];
    for (size_t i = 0; i < count; i++) {
        ends[i] = shell->vertices[ph_next_corner(corners[i])];
        leaving[ends[i]] = corners[i] + 1;
    }
    bool paired = true;
    for (size_t i = 0; i < count; i++) {
        edges[owned] = ph_previous_corner(corners[i]);
        uint32_t start = shell->vertices[edges[owned]];
        others[owned] = leaving[start] - 1;
        paired &= leaving[start] != 0;
        leaving[start] = 0;
        owned += start > vertex;
    }
    for (size_t i = 0; !paired && i < count; i++)
        leaving[ends[i]] = 0;
    for (size_t i = 0; paired && i < owned; i++) {
        shell->edge_marks[edges[i]] = PH_EDGE_CURVED + 1;
        shell->across[edges[i]] = ph_previous_corner(others[i]);
    }
    return paired;
}

bool ph_shell_find_edges(ph_shell *shell) {
    shell->edge_marks = PH_SCRATCH(uint8_t, 3 * shell->face_count);
    shell->across = PH_SCRATCH(uint32_t, 3 * shell->face_count);
    uint32_t *chains = PH_SCRATCH(uint32_t, 2 * shell->vertex_count);
    bool ok = shell->edge_marks && shell->across && chains;
    for (uint32_t vertex = 0; ok && !shell->mesh->without_edges && vertex < shell->vertex_count; vertex++)
        if (!settle_gentle_fan(shell, vertex, chains))
            settle_fan(shell, vertex, chains, chains + shell->vertex_count);
    ph_scratch_free(chains);
    return ok;
}
