#include "core/model/shell.h"

#include "core/model/curve.h"
#include "core/model/scratch.h"

#include <string.h>

enum { LOOK_AHEAD = 16 };

/* Only vertices in use are sure to be finite and within the model's box; the others are never read again. */
static ph_float3 *local_positions(const ph_mesh *mesh, ph_vec3 centre, double scale) {
    ph_float3 *positions = PH_SCRATCH(ph_float3, mesh->vertex_count);
    for (size_t i = 0; positions && i < mesh->vertex_count; i++)
        positions[i] = ph_to_local(mesh->positions[i], centre, 1 / scale);
    return positions;
}

static uint32_t *order_by_place(const ph_mesh *mesh, const ph_float3 *positions) {
    ph_float3 *centres = PH_SCRATCH(ph_float3, mesh->triangle_count);
    if (!centres)
        return NULL;
    for (size_t i = 0; i < mesh->triangle_count; i++) {
        const uint32_t *corners = mesh->triangles + 3 * i;
        centres[i] = ph_float3_add(ph_float3_add(positions[corners[0]], positions[corners[1]]), positions[corners[2]]);
    }
    uint32_t *order = ph_curve_order(centres, mesh->triangle_count);
    free(centres);
    return order;
}

static bool group_by_material(ph_shell *shell) {
    const ph_mesh *mesh = shell->mesh;
    if (!mesh->triangle_materials || mesh->material_count == 1)
        return true;
    uint32_t *starts = PH_SCRATCH(uint32_t, mesh->material_count);
    uint32_t *grouped = starts ? PH_SCRATCH(uint32_t, shell->face_count) : NULL;
    if (grouped) {
        for (size_t i = 0; i < shell->face_count; i++)
            starts[mesh->triangle_materials[i]]++;
        ph_counts_to_starts(starts, mesh->material_count);
        for (size_t i = 0; i < shell->face_count; i++)
            grouped[starts[ph_face_material(shell, i)]++] = shell->numbers[i];
        free(shell->numbers);
        shell->numbers = grouped;
    }
    free(starts);
    return grouped != NULL;
}

typedef struct {
    uint32_t bits[3];
} position_key;

static position_key key_of(const ph_float3 *position) {
    position_key key;
    memcpy(&key, position, sizeof key);
    return key;
}

static size_t slot_of(position_key key, int table_bits) {
    uint64_t hash = ((uint64_t)key.bits[0] << 32 | key.bits[1]) * 0x9E3779B97F4A7C15U;
    return (hash ^ hash >> 29 ^ key.bits[2]) * 0xD6E8FEB86659FD93U >> (64 - table_bits);
}

/* For each vertex, the first that has its position. */
static uint32_t *find_twins(const ph_float3 *positions, size_t count) {
    int bits = 4;
    while (((size_t)1 << bits) < count + count / 2)
        bits++;
    size_t mask = ((size_t)1 << bits) - 1;
    uint32_t *table = PH_SCRATCH(uint32_t, mask + 1); /* a vertex's number plus one */
    uint32_t *twins = table ? PH_SCRATCH(uint32_t, count) : NULL;
    for (size_t i = 0; twins && i < count; i++) {
        if (i + LOOK_AHEAD < count)
            __builtin_prefetch(table + slot_of(key_of(positions + i + LOOK_AHEAD), bits));
        position_key key = key_of(positions + i);
        size_t slot = slot_of(key, bits);
        for (; table[slot]; slot = (slot + 1) & mask) {
            position_key other = key_of(positions + table[slot] - 1);
            if (!memcmp(&key, &other, sizeof key))
                break;
        }
        if (!table[slot])
            table[slot] = (uint32_t)i + 1;
        twins[i] = table[slot] - 1;
    }
    free(table);
    return twins;
}

/* Numbers vertices as the sorted faces first use them, so that every later step stays in cache. */
static void renumber(ph_shell *shell, const ph_float3 *positions, const uint32_t *twins, uint32_t *renumbered) {
    const uint32_t *triangles = shell->mesh->triangles;
    for (size_t face = 0; face < shell->face_count; face++)
        memcpy(shell->vertices + 3 * face, triangles + 3 * (size_t)shell->numbers[face], 3 * sizeof *triangles);
    for (size_t corner = 0; corner < 3 * shell->face_count; corner++)
        shell->vertices[corner] = twins[shell->vertices[corner]];
    uint32_t count = 0;
    for (size_t corner = 0; corner < 3 * shell->face_count; corner++) {
        uint32_t twin = shell->vertices[corner], known = renumbered[twin];
        count += !known;
        renumbered[twin] = known ? known : count;
        shell->vertices[corner] = renumbered[twin] - 1;
    }
    for (size_t i = 0; i < shell->mesh->vertex_count; i++)
        if (renumbered[i])
            shell->positions[renumbered[i] - 1] = positions[i];
    shell->vertex_count = count;
}

static bool weld(ph_shell *shell, const ph_float3 *positions) {
    size_t count = shell->mesh->vertex_count;
    uint32_t *twins = find_twins(positions, count), *renumbered = PH_SCRATCH(uint32_t, count);
    shell->positions = PH_SCRATCH(ph_float3, count);
    shell->vertices = PH_SCRATCH(uint32_t, 3 * shell->face_count);
    bool ok = twins && renumbered && shell->positions && shell->vertices;
    if (ok)
        renumber(shell, positions, twins, renumbered);
    free(twins);
    free(renumbered);
    return ok;
}

static bool find_fans(ph_shell *shell) {
    size_t corner_count = 3 * shell->face_count;
    shell->fan_starts = PH_SCRATCH(uint32_t, shell->vertex_count + 1);
    shell->fans = PH_SCRATCH(uint32_t, corner_count);
    if (!shell->fan_starts || !shell->fans)
        return false;
    uint32_t *ends = shell->fan_starts + 1;
    for (size_t corner = 0; corner < corner_count; corner++)
        ends[shell->vertices[corner]]++;
    ph_counts_to_starts(ends, shell->vertex_count);
    for (size_t corner = 0; corner < corner_count; corner++)
        shell->fans[ends[shell->vertices[corner]]++] = (uint32_t)corner;
    return true;
}

/* A triangle no wider than the rounding of its corners has no direction that can be trusted. */
static ph_face measure_face(ph_vec3 a, ph_vec3 b, ph_vec3 c) {
    ph_vec3 ab = ph_vec3_sub(b, a), ac = ph_vec3_sub(c, a), normal = ph_vec3_cross(ab, ac);
    double squared = ph_vec3_dot(normal, normal);
    if (squared <= 0x1p-46 * ph_vec3_dot(a, a) * (ph_vec3_dot(ab, ab) + ph_vec3_dot(ac, ac)))
        return (ph_face){0};
    double length = sqrt(squared);
    return (ph_face){ph_float3_narrow(ph_vec3_scale(normal, 1 / length)), (float)(length / 2)};
}

static bool measure_faces(ph_shell *shell) {
    shell->faces = PH_SCRATCH(ph_face, shell->face_count);
    for (size_t face = 0; shell->faces && face < shell->face_count; face++) {
        const uint32_t *corners = shell->vertices + 3 * face;
        shell->faces[face] =
            measure_face(ph_float3_widen(shell->positions[corners[0]]), ph_float3_widen(shell->positions[corners[1]]),
                         ph_float3_widen(shell->positions[corners[2]]));
    }
    return shell->faces != NULL;
}

bool ph_shell_build(ph_shell *shell, const ph_mesh *mesh, ph_vec3 centre, double scale, double radius) {
    *shell = (ph_shell){.mesh = mesh, .face_count = mesh->triangle_count, .radius = (float)(radius / scale)};
    if (!mesh->triangle_count)
        return true;
    ph_float3 *positions = local_positions(mesh, centre, scale);
    shell->numbers = positions ? order_by_place(mesh, positions) : NULL;
    bool ok = shell->numbers && group_by_material(shell) && weld(shell, positions);
    free(positions);
    return ok && find_fans(shell) && measure_faces(shell);
}

void ph_shell_release(ph_shell *shell) {
    void *arrays[] = {shell->positions, shell->faces,   shell->numbers,        shell->vertices,   shell->fan_starts,
                      shell->fans,      shell->normals, shell->corner_normals, shell->edge_marks, shell->across};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        free(arrays[i]);
    *shell = (ph_shell){0};
}
