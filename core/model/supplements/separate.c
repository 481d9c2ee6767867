/* Deals the merged mesh out to its parts. They keep its local coordinates, so they are drawn to the very same pixels.
 */
#include "core/base/scratch.h"
#include "core/model/numbering.h"
#include "core/model/supplements/makers.h"

#include <string.h>

/* Each part takes a whole cluster, of about 3 kB, however few triangles it has. */
enum { MOST_ADDED_CLUSTERS = 1 << 18 };

typedef struct {
    const ph_mesh *from, *to; /* the second is NULL while clusters are only counted */
    size_t cluster_count;
    ph_cluster last;
} packer;

static void copy_vertex(const packer *p, size_t from, size_t to) {
    ((ph_vertex *)p->to->cluster_vertices)[to] = p->from->cluster_vertices[from];
    ((ph_fine_normal *)p->to->fine_normals)[to] = p->from->fine_normals[from];
    if (p->to->attributes)
        ((ph_vertex_attributes *)p->to->attributes)[to] = p->from->attributes[from];
    if (p->to->extra_attributes)
        ((ph_extra_attributes *)p->to->extra_attributes)[to] = p->from->extra_attributes[from];
}

/* After what the last cluster holds. `used` has a bit for each vertex that the triangles in these slots have. */
static void copy_fragment(const packer *p, const uint32_t *slots, size_t count, uint64_t used) {
    size_t source = slots[0] / PH_CLUSTER_TRIANGLES, cluster = p->cluster_count - 1;
    uint32_t places[PH_CLUSTER_VERTICES] = {0};
    for (uint32_t place = p->last.vertex_count; used; used &= used - 1, place++) {
        size_t vertex = (size_t)__builtin_ctzll(used);
        places[vertex] = place;
        copy_vertex(p, source * PH_CLUSTER_VERTICES + vertex, cluster * PH_CLUSTER_VERTICES + place);
    }
    for (size_t i = 0, to = cluster * PH_CLUSTER_TRIANGLES + p->last.triangle_count; i < count; i++, to++) {
        for (int k = 0; k < 3; k++)
            ((uint32_t *)p->to->cluster_triangles)[to] |=
                places[ph_triangle_corner(p->from->cluster_triangles[slots[i]], k)] << 8 * k;
        ((uint32_t *)p->to->triangle_numbers)[to] = p->from->triangle_numbers[slots[i]];
    }
}

/* A fragment is what one cluster has of one part. Small ones share a new cluster. */
static void add_fragment(packer *p, const uint32_t *slots, size_t count) {
    uint64_t used = 0;
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            used |= (uint64_t)1 << ph_triangle_corner(p->from->cluster_triangles[slots[i]], k);
    const ph_cluster *source = &p->from->clusters[slots[0] / PH_CLUSTER_TRIANGLES];
    int vertices = __builtin_popcountll(used);
    if (!p->cluster_count || !ph_clusters_are_alike(source, &p->last) ||
        p->last.vertex_count + vertices > PH_CLUSTER_VERTICES ||
        p->last.triangle_count + count > PH_CLUSTER_TRIANGLES) {
        p->cluster_count++;
        p->last = (ph_cluster){.material = source->material, .is_backed = source->is_backed};
    }
    if (p->to)
        copy_fragment(p, slots, count, used);
    p->last.vertex_count += vertices;
    p->last.triangle_count += count;
    if (p->to)
        ((ph_cluster *)p->to->clusters)[p->cluster_count - 1] = p->last;
}

static uint32_t pack(packer p, const uint32_t *slots, const uint32_t *end) {
    for (const uint32_t *next = slots; slots < end; slots = next) {
        while (next < end && *next / PH_CLUSTER_TRIANGLES == *slots / PH_CLUSTER_TRIANGLES)
            next++;
        add_fragment(&p, slots, (size_t)(next - slots));
    }
    return (uint32_t)p.cluster_count;
}

/* The merged mesh's triangle slots, part after part. `starts` gets where each part's are, and an end. */
static uint32_t *sort_slots(const ph_model *model, const ph_mesh *merged, uint32_t *starts, ph_arena *arena) {
    size_t count = merged->cluster_count * PH_CLUSTER_TRIANGLES;
    uint32_t *parts = PH_NEW(arena, uint32_t, count), *sorted = PH_NEW(arena, uint32_t, count), *ends = starts + 1;
    if (!parts || !sorted)
        return NULL;
    for (size_t slot = 0; slot < count; slot++) {
        parts[slot] = PH_NONE;
        if (slot % PH_CLUSTER_TRIANGLES < merged->clusters[slot / PH_CLUSTER_TRIANGLES].triangle_count)
            ends[parts[slot] = ph_model_part_of_triangle(model, merged->triangle_numbers[slot])]++;
    }
    ph_counts_to_starts(ends, model->parts.count);
    for (size_t slot = 0; slot < count; slot++)
        if (parts[slot] != PH_NONE)
            sorted[ends[parts[slot]]++] = (uint32_t)slot;
    return sorted;
}

static uint32_t part_of_loose(const ph_model *model, const ph_mesh *merged, size_t vertex) {
    size_t first_end = vertex < merged->point_count ? vertex : vertex - (vertex - merged->point_count) % 2;
    return merged->loose_parts ? merged->loose_parts[first_end]
                               : PH_MIN(model->facts.items->merged_part, model->parts.count - 1);
}

static void count_loose(const ph_model *model, const ph_mesh *merged, ph_mesh_record *records) {
    for (size_t i = 0; i < merged->point_count; i++)
        records[part_of_loose(model, merged, i)].point_count++;
    for (size_t i = 0; i < merged->line_count; i++)
        records[part_of_loose(model, merged, merged->point_count + 2 * i)].line_count++;
}

static void copy_loose(const ph_model *model, const ph_mesh *merged, const ph_mesh *meshes, uint32_t *written) {
    for (size_t i = 0; i < merged->point_count + 2 * merged->line_count; i++) {
        uint32_t part = part_of_loose(model, merged, i);
        ((ph_loose_vertex *)meshes[part].point_vertices)[written[part]++] = merged->point_vertices[i];
    }
}

bool ph_separate_parts(const ph_model *model, ph_mesh_set *set, ph_arena *arena, ph_error *error) {
    const ph_mesh *merged = &model->mesh_set.meshes[PH_MERGED_MESH];
    size_t count = set->records.count = model->parts.count, clusters = 0;
    ph_mesh_record *records = PH_SCRATCH(ph_mesh_record, count);
    set->records.items = records;
    uint32_t *starts = PH_NEW_ZEROED(arena, uint32_t, count + 1), *written = PH_NEW_ZEROED(arena, uint32_t, count);
    const uint32_t *slots = records && starts && written ? sort_slots(model, merged, starts, arena) : NULL;
    if (!slots)
        return ph_fail_memory(error);
    for (size_t i = 0; i < count; i++) {
        records[i] = (ph_mesh_record){model->parts.items[i].extent, merged->centre, .scale = merged->scale};
        clusters += records[i].cluster_count = pack((packer){.from = merged}, slots + starts[i], slots + starts[i + 1]);
    }
    if (clusters > 2 * merged->cluster_count + MOST_ADDED_CLUSTERS)
        return ph_fail(error, PH_TOO_LARGE, NULL,
                       "the model's %zu parts are too many to hide, move or colour one by one", count);
    count_loose(model, merged, records);
    if (!ph_mesh_set_allocate(set, (ph_mesh_options){merged->attributes, merged->extra_attributes, false},
                              model->appearance))
        return ph_fail_memory(error);
    copy_loose(model, merged, set->meshes, written);
    for (size_t i = 0; i < count; i++) {
        (void)pack((packer){merged, .to = &set->meshes[i]}, slots + starts[i], slots + starts[i + 1]);
        for (size_t cluster = 0; cluster < records[i].cluster_count; cluster++)
            ph_mesh_close_cluster(&set->meshes[i], cluster);
        ph_mesh_write_boxes(&set->meshes[i]);
    }
    return true;
}
