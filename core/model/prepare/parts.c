/* From the raw model's nodes and segments to the model's parts, and to which mesh holds what. */
#include "core/base/scratch.h"
#include "core/model/prepare/preparation.h"

#include <string.h>

static void *copy_of(const void *items, size_t size) {
    void *copy = malloc(size);
    return copy ? memcpy(copy, items, size) : NULL;
}

/* A raw model that no builder finished has none. */
static bool make_sole_part(ph_raw_model *raw) {
    raw->node_count = raw->part_count = raw->segment_count = raw->name_bytes = 1;
    return (raw->nodes = copy_of(&(ph_node){PH_NONE, 0, ph_mat4_identity()}, sizeof(ph_node))) &&
           (raw->part_nodes = calloc(1, sizeof *raw->part_nodes)) && (raw->names = calloc(1, 1)) &&
           (raw->segments = copy_of(&(ph_segment){.shared = PH_NONE}, sizeof(ph_segment)));
}

static ph_mat4 *find_world_matrices(const ph_raw_model *raw, ph_arena *arena) {
    ph_mat4 *worlds = PH_NEW(arena, ph_mat4, raw->node_count);
    for (size_t i = 0; worlds && i < raw->node_count; i++) {
        uint32_t parent = raw->nodes[i].parent;
        worlds[i] = ph_mat4_mul(parent == PH_NONE ? ph_mat4_identity() : worlds[parent], raw->nodes[i].matrix);
    }
    return worlds;
}

static ph_counts advanced(ph_counts at, ph_counts from, ph_counts to) {
    return (ph_counts){at.vertices + to.vertices - from.vertices, at.triangles + to.triangles - from.triangles,
                       at.lines + to.lines - from.lines, at.points + to.points - from.points};
}

static void number_segments(ph_preparation *work, const ph_mat4 *worlds, ph_part *parts, ph_stored_segment *segments) {
    const ph_raw_model *raw = work->raw;
    work->mesh_count = PH_MERGED_MESH + 1;
    for (size_t i = 0; i < raw->segment_count; i++) {
        const ph_segment *given = &raw->segments[i];
        size_t holder = given->shared == PH_NONE ? i : given->shared;
        ph_counts start = raw->segments[holder].first;
        ph_counts end = holder + 1 < raw->segment_count ? raw->segments[holder + 1].first : ph_raw_counts(raw);
        ph_part *part = &parts[given->part];
        segments[i].stored = start;
        segments[i].part = given->part;
        segments[i].shared = given->shared;
        segments[i + 1].first = advanced(segments[i].first, start, end);
        part->triangle_count += (uint32_t)(end.triangles - start.triangles);
        if (given->shared == PH_NONE)
            continue;
        part->mesh = holder == i ? (uint32_t)work->mesh_count++ : parts[segments[holder].part].mesh;
        part->first_triangle = (uint32_t)segments[i].first.triangles;
        part->matrix = worlds[part->node];
    }
}

static bool list_members(ph_preparation *work) {
    const ph_raw_model *raw = work->raw;
    work->members = PH_NEW(&work->arena, uint32_t, raw->segment_count);
    work->member_starts = PH_NEW_ZEROED(&work->arena, uint32_t, work->mesh_count + 1);
    if (!work->members || !work->member_starts)
        return false;
    uint32_t count = 0;
    for (uint32_t i = 0; i < raw->segment_count; i++)
        if (raw->segments[i].shared == PH_NONE)
            work->members[count++] = i;
    for (uint32_t i = 0, mesh = PH_MERGED_MESH + 1; i < raw->segment_count; i++)
        if (raw->segments[i].shared == i) {
            work->member_starts[mesh++] = count;
            work->members[count++] = i;
        }
    work->member_starts[work->mesh_count] = count;
    return true;
}

bool ph_plan_parts(ph_preparation *work) {
    ph_raw_model *raw = work->raw;
    ph_model *model = work->model;
    if (!raw->segment_count && !make_sole_part(raw))
        return false;
    ph_part *parts = calloc(raw->part_count, sizeof *parts);
    ph_stored_segment *segments = calloc(raw->segment_count + 1, sizeof *segments);
    model->parts.items = parts;
    model->parts.count = raw->part_count;
    model->segments.items = segments;
    model->segments.count = raw->segment_count + 1;
    const ph_mat4 *worlds = parts && segments ? find_world_matrices(raw, &work->arena) : NULL;
    if (!worlds)
        return false;
    for (size_t i = 0; i < raw->part_count; i++)
        parts[i] = (ph_part){.node = raw->part_nodes[i], .matrix = ph_mat4_identity()};
    number_segments(work, worlds, parts, segments);
    model->mesh_set.records.items = work->records = PH_SCRATCH(ph_mesh_record, work->mesh_count);
    model->mesh_set.records.count = work->mesh_count;
    return work->records && list_members(work);
}
