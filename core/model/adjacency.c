#include "core/model/adjacency.h"

#include "core/base/scratch.h"

#include <string.h>

#define HALF_CREASE_COSINE 0.9483F
#define SMALL_AREA 2e-4F /* of the radius squared: shading can't be seen to smear over less */

/* Faces are measured four at a time, one a lane. */
enum { LANES = 4 };
typedef float lanes __attribute__((vector_size(LANES * sizeof(float))));
typedef int32_t lane_mask __attribute__((vector_size(LANES * sizeof(float))));

typedef struct {
    lanes x, y, z;
} vectors;

static inline vectors corners_of(const ph_adjacency *adjacency, const uint32_t *const faces[LANES], int k) {
    const ph_float3 *all = adjacency->positions,
                    *p[LANES] = {all + faces[0][k], all + faces[1][k], all + faces[2][k], all + faces[3][k]};
    return (vectors){{p[0]->x, p[1]->x, p[2]->x, p[3]->x},
                     {p[0]->y, p[1]->y, p[2]->y, p[3]->y},
                     {p[0]->z, p[1]->z, p[2]->z, p[3]->z}};
}

static inline lanes squared_length(vectors v) {
    return v.x * v.x + v.y * v.y + v.z * v.z;
}

/* A triangle no wider than the rounding of its corners has no direction that can be trusted. */
static ph_face measure_precisely(const ph_adjacency *adjacency, const uint32_t *corners) {
    ph_vec3 a = ph_float3_widen(adjacency->positions[corners[0]]);
    ph_vec3 ab = ph_vec3_sub(ph_float3_widen(adjacency->positions[corners[1]]), a);
    ph_vec3 ac = ph_vec3_sub(ph_float3_widen(adjacency->positions[corners[2]]), a), normal = ph_vec3_cross(ab, ac);
    double squared = ph_vec3_dot(normal, normal);
    if (squared <= 0x1p-46 * ph_vec3_dot(a, a) * (ph_vec3_dot(ab, ab) + ph_vec3_dot(ac, ac)))
        return (ph_face){0};
    double length = sqrt(squared);
    return (ph_face){ph_float3_narrow(ph_vec3_scale(normal, 1 / length)), (float)(length / 2)};
}

/* Floats are good enough for all but slivers and specks. Spare lanes repeat the last face. */
static inline void measure_faces(const ph_adjacency *adjacency, size_t first) {
    const uint32_t *corners[LANES];
    for (size_t i = 0; i < LANES; i++)
        corners[i] = adjacency->vertices + 3 * PH_MIN(first + i, adjacency->face_count - 1);
    vectors a = corners_of(adjacency, corners, 0), b = corners_of(adjacency, corners, 1),
            c = corners_of(adjacency, corners, 2);
    vectors u = {b.x - a.x, b.y - a.y, b.z - a.z}, v = {c.x - a.x, c.y - a.y, c.z - a.z};
    vectors normal = {u.y * v.z - u.z * v.y, u.z * v.x - u.x * v.z, u.x * v.y - u.y * v.x};
    lanes squared = squared_length(normal), sides = squared_length(u) + squared_length(v), length;
    lane_mask is_plain = (squared > 0x1p-12F * sides * sides) & (sides > 0x1p-30F);
    for (int i = 0; i < LANES; i++)
        length[i] = sqrtf(squared[i]);
    lanes inverse = 1 / length, x = normal.x * inverse, y = normal.y * inverse, z = normal.z * inverse,
          area = length / 2;
#pragma GCC unroll 4
    for (size_t i = 0; i < LANES; i++)
        adjacency->faces[first + i] = (ph_face){{x[i], y[i], z[i]}, area[i]};
    for (size_t i = 0; i < LANES && !(is_plain[0] & is_plain[1] & is_plain[2] & is_plain[3]); i++)
        if (!is_plain[i])
            adjacency->faces[first + i] = measure_precisely(adjacency, corners[i]);
}

/* Faces go to their vertices, as a loop over each fan would mispredict. */
static void find_means(const ph_adjacency *adjacency, lanes *sums) {
    const uint32_t *corners = adjacency->vertices;
    for (size_t face = 0, count = adjacency->face_count; face < count; face++, corners += 3) {
        lanes weighted;
        memcpy(&weighted, &adjacency->faces[face], sizeof weighted);
        weighted *= weighted[3];
        sums[corners[0]] += weighted;
        sums[corners[1]] += weighted;
        sums[corners[2]] += weighted;
    }
    for (size_t vertex = 0; vertex < adjacency->vertex_count; vertex++)
        adjacency->means[vertex] = ph_float3_direction((ph_float3){sums[vertex][0], sums[vertex][1], sums[vertex][2]});
}

/* Nearly every vertex of a scan is gentle. */
static void find_gentle(ph_adjacency adjacency) {
    memset(adjacency.gentle, true, adjacency.vertex_count);
    float small = SMALL_AREA * adjacency.radius * adjacency.radius;
    const uint32_t *corners = adjacency.vertices;
    for (const ph_face *at = adjacency.faces; at < adjacency.faces + adjacency.face_count; at++, corners += 3) {
        ph_face face = *at;
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++)
            if (face.area > small || !(ph_float3_dot(face.normal, adjacency.means[corners[k]]) >= HALF_CREASE_COSINE))
                adjacency.gentle[corners[k]] = false;
    }
}

bool ph_adjacency_measure(ph_adjacency *adjacency) {
    adjacency->faces = PH_NEW(adjacency->arena, ph_face, adjacency->face_count + LANES);
    adjacency->gentle = PH_NEW(adjacency->arena, bool, adjacency->vertex_count);
    adjacency->means = PH_NEW(adjacency->arena, ph_float3, adjacency->vertex_count);
    ph_arena checkpoint = *adjacency->arena;
    lanes *sums = PH_NEW_ZEROED(adjacency->arena, lanes, adjacency->vertex_count);
    if (!adjacency->faces || !adjacency->gentle || !adjacency->means || !sums)
        return false;
    for (size_t first = 0; first < adjacency->face_count; first += LANES)
        measure_faces(adjacency, first);
    find_means(adjacency, sums);
    find_gentle(*adjacency);
    ph_arena_rewind(adjacency->arena, checkpoint);
    return true;
}

static uint32_t *list_corners_but(const ph_adjacency *adjacency, const bool *skipped, size_t *count) {
    size_t all = *count, kept = 0;
    uint32_t *corners = PH_NEW(adjacency->arena, uint32_t, all + 1);
    const uint32_t *vertices = adjacency->vertices;
    for (size_t corner = 0; corners && corner < all; corner++) {
        corners[kept] = (uint32_t)corner;
        kept += !skipped[vertices[corner]];
    }
    *count = kept;
    return corners;
}

/* `corners` is NULL for all. */
static inline __attribute__((always_inline)) void sort_into_fans(ph_adjacency adjacency, const uint32_t *corners,
                                                                 size_t count) {
    uint32_t *ends = adjacency.fan_starts + 1;
    for (size_t i = 0; i < count; i++)
        ends[adjacency.vertices[corners ? corners[i] : i]]++;
    ph_counts_to_starts(ends, adjacency.vertex_count);
    for (size_t i = 0; i < count; i++) {
        uint32_t corner = corners ? corners[i] : (uint32_t)i;
        adjacency.fans[ends[adjacency.vertices[corner]]++] = corner;
    }
}

bool ph_adjacency_find_fans(ph_adjacency *adjacency, const bool *skipped) {
    size_t count = 3 * adjacency->face_count;
    const uint32_t *corners = skipped ? list_corners_but(adjacency, skipped, &count) : NULL;
    adjacency->fan_starts = PH_NEW_ZEROED(adjacency->arena, uint32_t, adjacency->vertex_count + 1);
    adjacency->fans = PH_NEW(adjacency->arena, uint32_t, count);
    if (!adjacency->fan_starts || !adjacency->fans || (skipped && !corners))
        return false;
    if (corners)
        sort_into_fans(*adjacency, corners, count);
    else
        sort_into_fans(*adjacency, NULL, count);
    return true;
}
