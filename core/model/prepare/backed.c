/* A face that is written once for each side is backed by its twin, and its own back need never be drawn. The two may be
 * cut into triangles differently, and then their depths differ by rounding, so no rule for ties could part them. */
#include "core/model/prepare/preparation.h"

enum { MOST_IN_FAN = 64 };

#define OPPOSITE_COSINE (-0.998F) /* within 3.6°, as the halves of a slightly bent quad are */

static ph_float3 way_to(const ph_adjacency *adjacency, uint32_t corner, uint32_t other) {
    return ph_float3_direction(
        ph_float3_sub(ph_corner_position(adjacency, other), ph_corner_position(adjacency, corner)));
}

static bool turns_left(ph_float3 from, ph_float3 to, ph_float3 normal) {
    return ph_vec3_dot(ph_vec3_cross(ph_float3_widen(from), ph_float3_widen(to)), ph_float3_widen(normal)) >= -1e-6;
}

/* Whether the middle of a corner lies within another corner at the same vertex. */
static bool lies_within(const ph_adjacency *adjacency, uint32_t corner, uint32_t other) {
    ph_float3 middle = ph_float3_add(way_to(adjacency, corner, ph_next_corner(corner)),
                                     way_to(adjacency, corner, ph_previous_corner(corner)));
    ph_float3 normal = adjacency->faces[other / 3].normal;
    return turns_left(way_to(adjacency, other, ph_next_corner(other)), middle, normal) &&
           turns_left(middle, way_to(adjacency, other, ph_previous_corner(other)), normal);
}

void ph_find_backed_corners(ph_preparation *work, const ph_chunk *chunk, const ph_adjacency *adjacency) {
    for (size_t vertex = 0; vertex < adjacency->vertex_count; vertex++) {
        const uint32_t *fan = adjacency->fans + adjacency->fan_starts[vertex];
        size_t count = adjacency->fan_starts[vertex + 1] - adjacency->fan_starts[vertex];
        for (size_t i = 0; !adjacency->gentle[vertex] && count <= MOST_IN_FAN && i < count; i++)
            for (size_t j = 0; j < i; j++) {
                if (ph_float3_dot(adjacency->faces[fan[i] / 3].normal, adjacency->faces[fan[j] / 3].normal) >
                    OPPOSITE_COSINE)
                    continue;
                work->backed_corners[ph_stored_corner(chunk->triangles, fan[i])] |=
                    lies_within(adjacency, fan[i], fan[j]);
                work->backed_corners[ph_stored_corner(chunk->triangles, fan[j])] |=
                    lies_within(adjacency, fan[j], fan[i]);
                atomic_store_explicit(&work->has_backed, true, memory_order_relaxed);
            }
    }
}

bool ph_set_backed_apart(ph_preparation *work) {
    ph_raw_model *raw = work->raw;
    if (!work->has_backed)
        return true;
    size_t first = 0;
    const bool *corners = work->backed_corners;
    while (first < raw->triangle_count && !(corners[3 * first] && corners[3 * first + 1] && corners[3 * first + 2]))
        first++;
    work->has_backed = first < raw->triangle_count;
    if (first == raw->triangle_count)
        return true;
    if (!raw->triangle_materials && !(raw->triangle_materials = calloc(raw->triangle_count, sizeof(uint32_t))))
        return false;
    for (size_t i = 0; i < raw->triangle_count; i++, corners += 3)
        raw->triangle_materials[i] = 2 * raw->triangle_materials[i] + (corners[0] && corners[1] && corners[2]);
    return true;
}
