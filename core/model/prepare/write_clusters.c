/* Packs clusters into the layout that the pipeline reads. */
#include "core/model/prepare/preparation.h"

#include <string.h>

/* The lower fields are read as part of the upper ones, so each is rounded with those below it already in place. */
static uint32_t round_field(int16_t value, uint32_t below, int shift) {
    int32_t most = (1 << (31 - shift)) - 1,
            field = (value * 256 - (int32_t)(below >> 8) + (1 << (shift - 9))) >> (shift - 8);
    return (uint32_t)PH_CLAMP(field, -most - 1, most) << shift;
}

static uint32_t pack_normal(ph_fine_normal normal) {
    uint32_t packed = round_field(normal.z, 0, 22) >> 22;
    packed |= round_field(normal.y, packed << 11, 21) >> 11;
    return packed | round_field(normal.x, packed, 21);
}

/* What isn't a number becomes `low`. */
static float within(float value, float low, float high) {
    return value > low ? PH_MIN(value, high) : low;
}

static void read_uv(const ph_raw_model *raw, int set, uint32_t corner, float *u, float *v) {
    const float *uv = ph_corner_value(raw, &raw->uvs[set], 2, corner);
    *u = uv && isfinite(uv[0]) ? uv[0] : 0;
    *v = uv && isfinite(uv[1]) ? uv[1] : 0;
}

static ph_vertex_attributes attributes_of(const ph_raw_model *raw, uint32_t corner) {
    ph_vertex_attributes attributes;
    read_uv(raw, 0, corner, &attributes.u, &attributes.v);
    const float *color = ph_corner_value(raw, &raw->colors, 4, corner);
    for (int i = 0; i < 4; i++)
        attributes.color[i] = color ? (uint16_t)lrintf(within(color[i], 0, 1) * UINT16_MAX) : UINT16_MAX;
    return attributes;
}

static ph_extra_attributes extra_attributes_of(const ph_raw_model *raw, uint32_t corner) {
    ph_extra_attributes extra = {0};
    read_uv(raw, 1, corner, &extra.u, &extra.v);
    const float *given = ph_corner_value(raw, &raw->tangents, 4, corner);
    double length = given ? ph_vec3_length((ph_vec3){given[0], given[1], given[2]}) : 0;
    if (given && length > 0 && isfinite(length)) {
        for (int i = 0; i < 3; i++)
            extra.tangent[i] = (int16_t)lrint(given[i] / length * INT16_MAX);
        extra.tangent[3] = given[3] < 0 ? -INT16_MAX : INT16_MAX;
    }
    return extra;
}

/* Returns where the next cluster's slots start. */
static const uint32_t *write_vertices(const ph_preparation *work, const ph_mesh *mesh, const ph_cluster_plan *plan,
                                      const uint32_t *slots) {
    for (size_t at = (size_t)plan->number * PH_CLUSTER_VERTICES, end = at + plan->vertex_count; at < end; at++) {
        const ph_shaded_vertex *vertex = &work->vertices[*slots++];
        ph_float3 position = vertex->position;
        ((ph_vertex *)mesh->cluster_vertices)[at] =
            (ph_vertex){position.x, position.y, position.z, pack_normal(vertex->normal)};
        ((ph_fine_normal *)mesh->fine_normals)[at] = vertex->normal;
        if (!mesh->attributes)
            continue;
        uint32_t corner = *slots++;
        ((ph_vertex_attributes *)mesh->attributes)[at] = attributes_of(work->raw, corner);
        if (mesh->extra_attributes)
            ((ph_extra_attributes *)mesh->extra_attributes)[at] = extra_attributes_of(work->raw, corner);
    }
    return slots;
}

/* Any order of positions will do, if it is the same in every cluster. The lowest five bits are left free. */
static uint64_t order_of(const ph_vertex *vertex) {
    uint32_t bits[3];
    memcpy(bits, vertex, sizeof bits);
    return ((bits[0] | (uint64_t)bits[1] << 32) * 0x9E3779B97F4A7C15U + bits[2] * 0xD6E8FEB86659FD93U) & ~(uint64_t)31;
}

static uint32_t start_at_least(uint32_t triangle, const uint64_t *orders) {
    uint64_t first = orders[ph_triangle_corner(triangle, 0)], second = orders[ph_triangle_corner(triangle, 1)] | 8;
    uint64_t third = orders[ph_triangle_corner(triangle, 2)] | 16, least = PH_MIN(PH_MIN(first, second), third);
    return (uint32_t)((triangle | (uint64_t)triangle << 24) >> (least & 31)) & 0xFFFFFF;
}

/* From the first of its instance; in the merged mesh, from the model's first. */
static uint32_t number_of(const ph_preparation *work, uint32_t mesh, uint32_t stored) {
    if (work->mesh_count == 1)
        return stored;
    const ph_stored_segment *segments = work->model->segments.items;
    const uint32_t *member = work->members + work->member_starts[mesh];
    for (size_t count = work->member_starts[mesh + 1] - work->member_starts[mesh]; count > 1; count -= count / 2)
        if (segments[member[count / 2]].stored.triangles <= stored)
            member += count / 2;
    const ph_stored_segment *segment = &segments[*member];
    return (uint32_t)(stored - segment->stored.triangles + (mesh == PH_MERGED_MESH ? segment->first.triangles : 0));
}

void ph_write_clusters(ph_preparation *work, ph_chunk *chunk, ph_arena *arena) {
    const ph_mesh *mesh = &work->model->mesh_set.meshes[chunk->mesh];
    const uint32_t *slots = chunk->slots;
    for (size_t i = 0, face = 0; i < chunk->cluster_count; i++) {
        const ph_cluster_plan *plan = &chunk->clusters[i];
        ((ph_cluster *)mesh->clusters)[plan->number] = (ph_cluster){.material = plan->material >> work->has_backed,
                                                                    .is_backed = plan->material & work->has_backed,
                                                                    .vertex_count = plan->vertex_count,
                                                                    .triangle_count = plan->face_count};
        slots = write_vertices(work, mesh, plan, slots);
        const ph_vertex *vertices = mesh->cluster_vertices + (size_t)plan->number * PH_CLUSTER_VERTICES;
        uint64_t orders[PH_CLUSTER_VERTICES];
        for (size_t slot = 0; slot < PH_CLUSTER_VERTICES; slot++)
            orders[slot] = order_of(&vertices[slot]);
        for (size_t at = (size_t)plan->number * PH_CLUSTER_TRIANGLES, end = at + plan->face_count; at < end;
             at++, face++) {
            ((uint32_t *)mesh->cluster_triangles)[at] = start_at_least(chunk->corner_slots[face], orders);
            ((uint32_t *)mesh->triangle_numbers)[at] = number_of(work, chunk->mesh, chunk->triangles[face]);
        }
        ph_mesh_close_cluster(mesh, plan->number);
    }
    (void)arena;
}
