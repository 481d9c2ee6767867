#include "core/model/adjacency.h"

#include "core/base/scratch.h"

#include <string.h>

#define HALF_CREASE_COSINE 0.9483F
#define SMALL_AREA 5e-5F /* of the radius squared: shading can't be seen to smear over less */

/* A triangle no wider than the rounding of its corners has no direction that can be trusted. */
static inline ph_face measure_face(ph_vec3 a, ph_vec3 b, ph_vec3 c) {
    ph_vec3 ab = ph_vec3_sub(b, a), ac = ph_vec3_sub(c, a), normal = ph_vec3_cross(ab, ac);
    double squared = ph_vec3_dot(normal, normal);
    if (squared <= 0x1p-46 * ph_vec3_dot(a, a) * (ph_vec3_dot(ab, ab) + ph_vec3_dot(ac, ac)))
        return (ph_face){0};
    double length = sqrt(squared);
    return (ph_face){ph_float3_narrow(ph_vec3_scale(normal, 1 / length)), (float)(length / 2)};
}

/* Nearly every vertex of a scan is gentle. Faces go to their vertices here, as a loop over each fan would mispredict.
 */
bool ph_adjacency_measure(ph_adjacency *adjacency) {
    ph_face *faces = adjacency->faces = PH_NEW(adjacency->arena, ph_face, adjacency->face_count);
    bool *gentle = adjacency->gentle = PH_NEW(adjacency->arena, bool, adjacency->vertex_count);
    ph_float3 *means = adjacency->means = PH_NEW_ZEROED(adjacency->arena, ph_float3, adjacency->vertex_count);
    if (!faces || !gentle || !means)
        return false;
    const ph_float3 *positions = adjacency->positions;
    const uint32_t *corners = adjacency->vertices;
    for (size_t face = 0; face < adjacency->face_count; face++, corners += 3) {
        faces[face] = measure_face(ph_float3_widen(positions[corners[0]]), ph_float3_widen(positions[corners[1]]),
                                   ph_float3_widen(positions[corners[2]]));
        ph_float3 weighted = ph_float3_scale(faces[face].normal, faces[face].area);
        for (int k = 0; k < 3; k++)
            means[corners[k]] = ph_float3_add(means[corners[k]], weighted);
    }
    for (size_t vertex = 0; vertex < adjacency->vertex_count; vertex++)
        means[vertex] = ph_float3_direction(means[vertex]);
    memset(gentle, true, adjacency->vertex_count);
    float small = SMALL_AREA * adjacency->radius * adjacency->radius;
    corners = adjacency->vertices;
    for (size_t face = 0; face < adjacency->face_count; face++, corners += 3)
        for (int k = 0; k < 3; k++)
            if (faces[face].area > small ||
                !(ph_float3_dot(faces[face].normal, means[corners[k]]) >= HALF_CREASE_COSINE))
                gentle[corners[k]] = false;
    return true;
}

bool ph_adjacency_find_fans(ph_adjacency *adjacency, const bool *skipped) {
    size_t corner_count = 3 * adjacency->face_count;
    uint32_t *starts = adjacency->fan_starts = PH_NEW_ZEROED(adjacency->arena, uint32_t, adjacency->vertex_count + 1);
    uint32_t *fans = adjacency->fans = PH_NEW(adjacency->arena, uint32_t, corner_count);
    if (!starts || !fans)
        return false;
    const uint32_t *vertices = adjacency->vertices;
    uint32_t *ends = starts + 1;
    for (size_t corner = 0; corner < corner_count; corner++)
        if (!skipped || !skipped[vertices[corner]])
            ends[vertices[corner]]++;
    ph_counts_to_starts(ends, adjacency->vertex_count);
    for (size_t corner = 0; corner < corner_count; corner++)
        if (!skipped || !skipped[vertices[corner]])
            fans[ends[vertices[corner]]++] = (uint32_t)corner;
    return true;
}
