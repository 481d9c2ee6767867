#include "core/model/adjacency.h"

#include "core/base/scratch.h"
#include "core/model/morton.h"

enum { LOOK_AHEAD = 32 };

/* For each of the file's vertices, its number in the adjacency. One that isn't in use may be anywhere, or not a number.
 */
static uint32_t *weld(ph_adjacency *adjacency, ph_vec3 centre, double scale) {
    const ph_raw_model *raw = adjacency->raw;
    ph_float3 *local = PH_SCRATCH(ph_float3, raw->vertex_count);
    uint32_t *places = PH_SCRATCH(uint32_t, raw->vertex_count);
    adjacency->positions = PH_SCRATCH(ph_float3, raw->vertex_count);
    if (local && places && adjacency->positions) {
        for (size_t i = 0; i < raw->vertex_count; i++) {
            ph_float3 position = ph_to_local(raw->positions[i], centre, 1 / scale);
            local[i] = ph_is_local(position) ? position : (ph_float3){0};
        }
        adjacency->vertex_count = ph_morton_weld(local, raw->vertex_count, adjacency->positions, places);
    }
    ph_scratch_free(local);
    if (adjacency->vertex_count)
        return places;
    ph_scratch_free(places);
    return NULL;
}

/* By each face's first vertex in Morton order. */
static void sort_faces(const ph_adjacency *adjacency, const uint32_t *places, uint32_t *keys, uint32_t *starts) {
    for (size_t i = 0; i < adjacency->face_count; i++) {
        const uint32_t *corners = adjacency->raw->triangles + 3 * i;
        uint32_t a = places[corners[0]], b = places[corners[1]], c = places[corners[2]];
        keys[i] = PH_MIN(PH_MIN(a, b), c);
    }
    for (size_t i = 0; i < adjacency->face_count; i++)
        starts[keys[i]]++;
    ph_counts_to_starts(starts, adjacency->vertex_count);
    for (size_t i = 0; i < adjacency->face_count; i++)
        adjacency->numbers[starts[keys[i]]++] = (uint32_t)i;
}

static bool group_by_material(ph_adjacency *adjacency) {
    const ph_raw_model *raw = adjacency->raw;
    if (!raw->triangle_materials || raw->material_count == 1)
        return true;
    uint32_t *starts = PH_SCRATCH(uint32_t, raw->material_count);
    uint32_t *grouped = starts ? PH_SCRATCH(uint32_t, adjacency->face_count) : NULL;
    if (grouped) {
        for (size_t i = 0; i < adjacency->face_count; i++)
            starts[raw->triangle_materials[i]]++;
        ph_counts_to_starts(starts, raw->material_count);
        for (size_t i = 0; i < adjacency->face_count; i++)
            grouped[starts[ph_face_material(adjacency, i)]++] = adjacency->numbers[i];
        ph_scratch_free(adjacency->numbers);
        adjacency->numbers = grouped;
    }
    ph_scratch_free(starts);
    return grouped != NULL;
}

static bool list_faces(ph_adjacency *adjacency, const uint32_t *places) {
    uint32_t *starts = PH_SCRATCH(uint32_t, adjacency->vertex_count);
    adjacency->numbers = PH_SCRATCH(uint32_t, adjacency->face_count);
    adjacency->vertices = PH_SCRATCH(uint32_t, 3 * adjacency->face_count);
    bool ok = starts && adjacency->numbers && adjacency->vertices;
    if (ok)
        sort_faces(adjacency, places, adjacency->vertices, starts);
    ph_scratch_free(starts);
    if (!ok || !group_by_material(adjacency))
        return false;
    const uint32_t *triangles = adjacency->raw->triangles;
    for (size_t face = 0; face < adjacency->face_count; face++) {
        __builtin_prefetch(triangles +
                           3 * (size_t)adjacency->numbers[PH_MIN(face + LOOK_AHEAD, adjacency->face_count - 1)]);
        for (size_t k = 0; k < 3; k++)
            adjacency->vertices[3 * face + k] = places[triangles[3 * (size_t)adjacency->numbers[face] + k]];
    }
    return true;
}

static bool find_fans(ph_adjacency *adjacency) {
    size_t corner_count = 3 * adjacency->face_count;
    adjacency->fan_starts = PH_SCRATCH(uint32_t, adjacency->vertex_count + 1);
    adjacency->fans = PH_SCRATCH(uint32_t, corner_count);
    if (!adjacency->fan_starts || !adjacency->fans)
        return false;
    uint32_t *ends = adjacency->fan_starts + 1;
    for (size_t corner = 0; corner < corner_count; corner++)
        ends[adjacency->vertices[corner]]++;
    ph_counts_to_starts(ends, adjacency->vertex_count);
    for (size_t corner = 0; corner < corner_count; corner++)
        adjacency->fans[ends[adjacency->vertices[corner]]++] = (uint32_t)corner;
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

static bool measure_faces(ph_adjacency *adjacency) {
    adjacency->faces = PH_SCRATCH(ph_face, adjacency->face_count);
    for (size_t face = 0; adjacency->faces && face < adjacency->face_count; face++) {
        const uint32_t *corners = adjacency->vertices + 3 * face;
        adjacency->faces[face] = measure_face(ph_float3_widen(adjacency->positions[corners[0]]),
                                              ph_float3_widen(adjacency->positions[corners[1]]),
                                              ph_float3_widen(adjacency->positions[corners[2]]));
    }
    return adjacency->faces != NULL;
}

bool ph_adjacency_build(ph_adjacency *adjacency, const ph_raw_model *raw, ph_vec3 centre, double scale, double radius) {
    *adjacency = (ph_adjacency){.raw = raw, .face_count = raw->triangle_count, .radius = (float)(radius / scale)};
    if (!raw->triangle_count)
        return true;
    uint32_t *places = weld(adjacency, centre, scale);
    bool ok = places && list_faces(adjacency, places);
    ph_scratch_free(places);
    return ok && find_fans(adjacency) && measure_faces(adjacency);
}

void ph_adjacency_trim(ph_adjacency *adjacency) {
    void *arrays[] = {adjacency->faces,  adjacency->fan_starts, adjacency->fans,
                      adjacency->gentle, adjacency->edge_flags, adjacency->across};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        ph_scratch_free(arrays[i]);
    adjacency->fan_starts = adjacency->fans = adjacency->across = NULL;
    adjacency->faces = NULL;
    adjacency->gentle = NULL;
    adjacency->edge_flags = NULL;
}

void ph_adjacency_release(ph_adjacency *adjacency) {
    ph_adjacency_trim(adjacency);
    void *arrays[] = {adjacency->positions, adjacency->numbers, adjacency->vertices, adjacency->normals,
                      adjacency->corner_normals};
    for (size_t i = 0; i < PH_COUNT(arrays); i++)
        ph_scratch_free(arrays[i]);
    *adjacency = (ph_adjacency){0};
}
