#include "core/base/scratch.h"
#include "core/model/box_tree.h"

#include <stdlib.h>

#define ROW(member) PH_BLOCK_ROW(ph_mesh_set, member, ph_scratch_free)

/* What every frame reads comes first. */
static const ph_block_row rows[] = {
    ROW(records),          ROW(boxes),      ROW(clusters),         ROW(cluster_triangles),
    ROW(cluster_vertices), ROW(attributes), ROW(extra_attributes), ROW(loose_vertices),
    ROW(loose_parts),      ROW(splats),     ROW(triangle_numbers), ROW(fine_normals),
};
const ph_block_layout ph_mesh_set_layout = {rows, PH_COUNT(rows)};

typedef struct {
    size_t clusters, loose_vertices, splat_words, boxes;
} totals;

static void add_record(totals *sum, const ph_mesh_record *record) {
    ph_mesh counts = {
        .cluster_count = record->cluster_count, .point_count = record->point_count, .line_count = record->line_count};
    sum->clusters += counts.cluster_count;
    sum->loose_vertices += counts.point_count + 2 * counts.line_count;
    sum->splat_words += ph_splat_group_count(counts.point_count) * PH_SPLAT_GROUP * record->splat_words;
    sum->boxes += ph_box_tree_size(ph_mesh_tree(&counts));
}

static totals add_up(const ph_mesh_set *set) {
    totals sum = {0};
    for (size_t i = 0; i < set->records.count; i++)
        add_record(&sum, &set->records.items[i]);
    return sum;
}

#define ALLOCATE(member, length)                                                                                       \
    (!(set->member.count = (length)) || (set->member.items = ph_scratch(length, sizeof *set->member.items)))

bool ph_mesh_set_allocate(ph_mesh_set *set, ph_mesh_options options, ph_appearance appearance) {
    totals sum = add_up(set);
    size_t vertices = sum.clusters * PH_CLUSTER_VERTICES, triangles = sum.clusters * PH_CLUSTER_TRIANGLES;
    bool ok = ALLOCATE(boxes, sum.boxes) && ALLOCATE(clusters, sum.clusters) &&
              ALLOCATE(cluster_triangles, triangles) && ALLOCATE(triangle_numbers, triangles) &&
              ALLOCATE(cluster_vertices, vertices) && ALLOCATE(fine_normals, vertices) &&
              ALLOCATE(attributes, options.attributes * vertices) &&
              ALLOCATE(extra_attributes, options.extra_attributes * vertices) &&
              ALLOCATE(loose_vertices, sum.loose_vertices) && ALLOCATE(splats, sum.splat_words) &&
              ALLOCATE(loose_parts, options.loose_parts * sum.loose_vertices) &&
              (set->meshes = calloc(set->records.count + 1, sizeof *set->meshes));
    if (ok)
        ph_mesh_set_describe(set, appearance, set->meshes);
    return ok;
}

static bool is_all_or_none(size_t count, size_t all) {
    return !count || count == all;
}

bool ph_mesh_set_adds_up(const ph_mesh_set *set) {
    if (set->records.count > INT32_MAX / 4) /* so that no sum overflows */
        return false;
    for (const ph_mesh_record *record = set->records.items; record < set->records.items + set->records.count; record++)
        if (record->splat_words && record->splat_words - PH_SPLAT_FIRST_HARMONIC > PH_MOST_HARMONICS)
            return false;
    totals sum = add_up(set);
    size_t vertices = set->clusters.count * PH_CLUSTER_VERTICES, triangles = set->clusters.count * PH_CLUSTER_TRIANGLES;
    return set->clusters.count == sum.clusters && set->boxes.count == sum.boxes &&
           set->splats.count == sum.splat_words && set->loose_vertices.count == sum.loose_vertices &&
           set->cluster_triangles.count == triangles && set->triangle_numbers.count == triangles &&
           set->cluster_vertices.count == vertices && set->fine_normals.count == vertices &&
           is_all_or_none(set->attributes.count, vertices) && is_all_or_none(set->extra_attributes.count, vertices) &&
           is_all_or_none(set->loose_parts.count, sum.loose_vertices);
}

#define FROM(member, first) (set->member.count ? set->member.items + (first) : NULL)

void ph_mesh_set_describe(const ph_mesh_set *set, ph_appearance appearance, ph_mesh *meshes) {
    totals before = {0};
    for (size_t i = 0; i < set->records.count; i++) {
        const ph_mesh_record *record = &set->records.items[i];
        size_t vertex = before.clusters * PH_CLUSTER_VERTICES, triangle = before.clusters * PH_CLUSTER_TRIANGLES;
        meshes[i] = (ph_mesh){
            .extent = record->extent,
            .centre = record->centre,
            .scale = record->scale,
            .clusters = FROM(clusters, before.clusters),
            .first_cluster = before.clusters,
            .cluster_count = record->cluster_count,
            .cluster_triangles = FROM(cluster_triangles, triangle),
            .triangle_numbers = FROM(triangle_numbers, triangle),
            .cluster_vertices = FROM(cluster_vertices, vertex),
            .fine_normals = FROM(fine_normals, vertex),
            .attributes = FROM(attributes, vertex),
            .extra_attributes = FROM(extra_attributes, vertex),
            .point_vertices = FROM(loose_vertices, before.loose_vertices),
            .line_vertices = FROM(loose_vertices, before.loose_vertices + record->point_count),
            .loose_parts = FROM(loose_parts, before.loose_vertices),
            .point_count = record->point_count,
            .line_count = record->line_count,
            .splats = record->splat_words && record->point_count ? FROM(splats, before.splat_words) : NULL,
            .splat_words = record->splat_words,
            .boxes = FROM(boxes, before.boxes),
            .appearance = appearance,
        };
        add_record(&before, record);
    }
}

/* Rounded outwards, so that the box still holds every vertex. */
static void centre_box(const ph_local_box *box, float centre[3], float half_size[3]) {
    for (int axis = 0; axis < 3; axis++) {
        centre[axis] = (box->min[axis] + box->max[axis]) / 2;
        double half = PH_MAX((double)box->max[axis] - centre[axis], (double)centre[axis] - box->min[axis]);
        half_size[axis] = (float)half < half ? nextafterf((float)half, INFINITY) : (float)half;
    }
}

void ph_mesh_close_cluster(const ph_mesh *mesh, size_t index) {
    ph_cluster *cluster = (ph_cluster *)&mesh->clusters[index];
    ph_vertex *vertices = (ph_vertex *)mesh->cluster_vertices + index * PH_CLUSTER_VERTICES;
    for (size_t slot = cluster->vertex_count; slot < PH_CLUSTER_VERTICES; slot++)
        vertices[slot] = vertices[0];
    ph_local_box box = ph_local_box_empty();
    for (size_t slot = 0; slot < cluster->vertex_count; slot++)
        ph_local_box_add(&box, ph_vertex_position(&vertices[slot]));
    ((ph_local_box *)mesh->boxes)[index] = box;
    centre_box(&box, cluster->centre, cluster->half_size);
}

void ph_mesh_write_boxes(const ph_mesh *mesh) {
    for (size_t leaf = mesh->cluster_count; leaf < ph_leaf_count(mesh); leaf++) {
        size_t count;
        const ph_loose_vertex *vertices = ph_leaf_vertices(mesh, leaf, &count);
        ph_local_box box = ph_local_box_empty();
        for (size_t i = 0; i < count; i++)
            ph_local_box_add(&box, ph_loose_position(&vertices[i]));
        ((ph_local_box *)mesh->boxes)[leaf] = box;
    }
    ph_box_tree_write(ph_mesh_tree(mesh));
}
