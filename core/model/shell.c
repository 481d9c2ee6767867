#include "core/model/shell.h"

#include "core/model/curve.h"
#include "core/model/scratch.h"

enum { LOOK_AHEAD = 32 };

/* For each of the file's vertices, its number in the shell. One that isn't in use may be anywhere, or not a number. */
static uint32_t *weld(ph_shell *shell, ph_vec3 centre, double scale) {
    const ph_mesh *mesh = shell->mesh;
    ph_float3 *local = PH_SCRATCH(ph_float3, mesh->vertex_count);
    uint32_t *places = PH_SCRATCH(uint32_t, mesh->vertex_count);
    shell->positions = PH_SCRATCH(ph_float3, mesh->vertex_count);
    if (local && places && shell->positions) {
        for (size_t i = 0; i < mesh->vertex_count; i++) {
            ph_float3 position = ph_to_local(mesh->positions[i], centre, 1 / scale);
            local[i] = ph_is_local(position) ? position : (ph_float3){0};
        }
        shell->vertex_count = ph_curve_weld(local, mesh->vertex_count, shell->positions, places);
    }
    ph_scratch_free(local);
    if (shell->vertex_count)
        return places;
    ph_scratch_free(places);
    return NULL;
}

/* By each face's first vertex on the curve. */
static void sort_faces(const ph_shell *shell, const uint32_t *places, uint32_t *keys, uint32_t *starts) {
    for (size_t i = 0; i < shell->face_count; i++) {
        const uint32_t *corners = shell->mesh->triangles + 3 * i;
        uint32_t a = places[corners[0]], b = places[corners[1]], c = places[corners[2]];
        keys[i] = PH_MIN(PH_MIN(a, b), c);
    }
    for (size_t i = 0; i < shell->face_count; i++)
        starts[keys[i]]++;
    ph_counts_to_starts(starts, shell->vertex_count);
    for (size_t i = 0; i < shell->face_count; i++)
        shell->numbers[starts[keys[i]]++] = (uint32_t)i;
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
        ph_scratch_free(shell->numbers);
        shell->numbers = grouped;
    }
    ph_scratch_free(starts);
    return grouped != NULL;
}

static bool list_faces(ph_shell *shell, const uint32_t *places) {
    uint32_t *starts = PH_SCRATCH(uint32_t, shell->vertex_count);
    shell->numbers = PH_SCRATCH(uint32_t, shell->face_count);
    shell->vertices = PH_SCRATCH(uint32_t, 3 * shell->face_count);
    bool ok = starts && shell->numbers && shell->vertices;
    if (ok)
        sort_faces(shell, places, shell->vertices, starts);
    ph_scratch_free(starts);
    if (!ok || !group_by_material(shell))
        return false;
    const uint32_t *triangles = shell->mesh->triangles;
    for (size_t face = 0; face < shell->face_count; face++) {
        __builtin_prefetch(triangles + 3 * (size_t)shell->numbers[PH_MIN(face + LOOK_AHEAD, shell->face_count - 1)]);
        for (size_t k = 0; k < 3; k++)
            shell->vertices[3 * face + k] = places[triangles[3 * (size_t)shell->numbers[face] + k]];
    }
    return true;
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
    uint32_t *places = weld(shell, centre, scale);
    bool ok = places && list_faces(shell, places);
    ph_scratch_free(places);
    return ok && find_fans(shell) && measure_faces(shell);
}

void ph_shell_trim(ph_shell *shell) {
    void *arrays[] = {shell->faces, shell->fan_starts, shell->fans, shell->gentle, shell->edge_marks, shell->across};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        ph_scratch_free(arrays[i]);
    shell->fan_starts = shell->fans = shell->across = NULL;
    shell->faces = NULL;
    shell->gentle = NULL;
    shell->edge_marks = NULL;
}

void ph_shell_release(ph_shell *shell) {
    ph_shell_trim(shell);
    void *arrays[] = {shell->positions, shell->numbers, shell->vertices, shell->normals, shell->corner_normals};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        ph_scratch_free(arrays[i]);
    *shell = (ph_shell){0};
}
