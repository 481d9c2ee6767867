/* A saved model comes from a process that read a stranger's file, so all that the pipeline relies on is checked. */
#include "core/model/assemble.h"
#include "core/model/box_tree.h"

#include <string.h>

enum { CLUSTERS_AT_A_TIME = 1024 };

typedef float floats __attribute__((vector_size(16)));
typedef int32_t words __attribute__((vector_size(16)));

static bool is_finite(ph_vec3 p) {
    return isfinite(p.x) && isfinite(p.y) && isfinite(p.z);
}

static bool extent_is_sound(const ph_extent *extent) {
    return is_finite(extent->box.min) && is_finite(extent->box.max) && isfinite(extent->radius);
}

/* A vertex a vector, whose last lane is ignored. */
static bool vertices_are_held(const ph_cluster *cluster, const ph_vertex *vertices) {
    const floats centre = {cluster->centre[0], cluster->centre[1], cluster->centre[2]};
    const floats half = {cluster->half_size[0], cluster->half_size[1], cluster->half_size[2]};
    words held = (centre >= -1) & (centre <= 1) & (half <= 2);
    for (size_t i = 0; i < PH_CLUSTER_VERTICES; i++) {
        words bits;
        memcpy(&bits, &vertices[i], sizeof bits);
        floats position = (floats)(bits & (words){-1, -1, -1, 0});
        held &= ((floats)(bits & INT32_MAX) <= 1) & ((floats)((words)(position - centre) & INT32_MAX) <= half);
    }
    return held[0] & held[1] & held[2];
}

static bool triangles_are_sound(const ph_mesh *mesh, size_t index, uint32_t number_count) {
    const uint32_t *triangles = mesh->cluster_triangles + index * PH_CLUSTER_TRIANGLES;
    const uint32_t *numbers = mesh->triangle_numbers + index * PH_CLUSTER_TRIANGLES;
    const int vertex_count = mesh->clusters[index].vertex_count, triangle_count = mesh->clusters[index].triangle_count;
    int faults = 0;
    for (int k = 0; k < PH_CLUSTER_TRIANGLES; k++) {
        int first = (int)ph_triangle_corner(triangles[k], 0), second = (int)ph_triangle_corner(triangles[k], 1);
        int third = (int)(triangles[k] >> 16);
        faults |= (first >= vertex_count) | (second >= vertex_count) | (third >= vertex_count) |
                  ((k >= triangle_count) & (triangles[k] != 0)) | (numbers[k] >= number_count);
    }
    return !faults;
}

static bool coordinates_are_finite(const ph_mesh *mesh, size_t index) {
    bool finite = true;
    for (size_t at = index * PH_CLUSTER_VERTICES; mesh->attributes && at < (index + 1) * PH_CLUSTER_VERTICES; at++) {
        finite &= isfinite(mesh->attributes[at].u) && isfinite(mesh->attributes[at].v);
        finite &= !mesh->extra_attributes ||
                  (isfinite(mesh->extra_attributes[at].u) && isfinite(mesh->extra_attributes[at].v));
    }
    return finite;
}

static bool cluster_is_sound(const ph_mesh *mesh, size_t index, uint32_t number_count) {
    const ph_cluster *cluster = &mesh->clusters[index];
    return cluster->material < mesh->appearance.material_count && cluster->vertex_count <= PH_CLUSTER_VERTICES &&
           cluster->triangle_count > 0 && cluster->triangle_count <= PH_CLUSTER_TRIANGLES &&
           triangles_are_sound(mesh, index, number_count) &&
           vertices_are_held(cluster, mesh->cluster_vertices + index * PH_CLUSTER_VERTICES) &&
           coordinates_are_finite(mesh, index);
}

#define PASSED(array, first, count) ph_block_passed(block, (array) + (first), (count) * sizeof *(array))

/* The clusters' vertices and triangles stay mapped, as the first picture is about to read them. */
static bool clusters_are_sound(const ph_mesh *mesh, uint32_t number_count, const ph_mapped_block *block) {
    bool sound = true;
    for (size_t first = 0, count; sound && first < mesh->cluster_count; first += count) {
        count = PH_MIN(mesh->cluster_count - first, CLUSTERS_AT_A_TIME);
        for (size_t i = first; i < first + count; i++)
            sound &= cluster_is_sound(mesh, i, number_count);
        if (count == CLUSTERS_AT_A_TIME)
            PASSED(mesh->triangle_numbers, first * PH_CLUSTER_TRIANGLES, count * PH_CLUSTER_TRIANGLES);
    }
    return sound;
}

static bool mesh_is_sound(const ph_mesh *mesh, const ph_model *model, uint32_t number_count,
                          const ph_mapped_block *block) {
    bool sound = extent_is_sound(&mesh->extent) && is_finite(mesh->centre) && isnormal(mesh->scale) && mesh->scale > 0;
    for (size_t i = 0, count = ph_box_tree_size(ph_mesh_tree(mesh)); i < count; i++) {
        const ph_local_box *box = &mesh->boxes[i];
        sound &= ph_is_local((ph_float3){box->min[0], box->min[1], box->min[2]}) &&
                 ph_is_local((ph_float3){box->max[0], box->max[1], box->max[2]});
    }
    for (size_t i = 0; i < mesh->point_count + 2 * mesh->line_count; i++)
        sound &= ph_is_local(ph_loose_position(&mesh->point_vertices[i])) &&
                 (!mesh->loose_parts || mesh->loose_parts[i] < model->parts.count);
    return sound && clusters_are_sound(mesh, number_count, block);
}

static bool appearance_is_sound(const ph_appearance *appearance, const ph_mesh_set *set) {
    bool has_attributes = set->attributes.count || !set->clusters.count;
    bool has_extra = set->extra_attributes.count || !set->clusters.count;
    bool sound = has_attributes || !appearance->has_vertex_colors;
    for (size_t i = 0; i < appearance->material_count; i++) {
        const ph_material *material = &appearance->materials[i];
        sound &= material->alpha_mode <= PH_ALPHA_BLEND;
        for (const ph_map *map = material->maps; map < material->maps + PH_MAP_COUNT; map++)
            sound &= map->texture == PH_NONE ||
                     (map->texture < appearance->texture_count && has_attributes && map->wrap_u <= PH_WRAP_MIRROR &&
                      map->wrap_v <= PH_WRAP_MIRROR && map->uv_set <= has_extra);
    }
    return sound;
}

bool ph_mesh_set_is_sound(const ph_mesh_set *set, const ph_model *model, const ph_mapped_block *block) {
    bool sound = appearance_is_sound(&model->appearance, set);
    for (size_t i = 0; sound && i < set->records.count; i++)
        sound = mesh_is_sound(&set->meshes[i], model, (uint32_t)model->triangle_count, block);
    return sound;
}

static bool nodes_are_sound(const ph_model *model) {
    bool sound = true;
    for (size_t i = 0; i < model->nodes.count; i++) {
        const ph_node *node = &model->nodes.items[i];
        sound &= (node->parent == PH_NONE || node->parent < i) && node->name < model->names.count;
    }
    return sound;
}

static bool parts_are_sound(const ph_model *model) {
    const ph_mesh_set *set = &model->mesh_set;
    bool sound = true, draws = !ph_mesh_is_empty(&set->meshes[PH_MERGED_MESH]);
    for (const ph_part *part = model->parts.items; sound && part < model->parts.items + model->parts.count; part++) {
        sound = part->node < model->nodes.count && part->mesh < set->records.count && extent_is_sound(&part->extent) &&
                (uint64_t)part->first_triangle + part->triangle_count <= model->triangle_count;
        for (int i = 0; i < 16; i++)
            sound &= isfinite(part->matrix.m[i / 4][i % 4]);
        draws |= sound && !ph_mesh_is_empty(&set->meshes[part->mesh]);
    }
    return sound && draws;
}

static bool lies_within(uint64_t first, uint64_t end, uint64_t stored, uint64_t stored_count) {
    return first <= end && stored <= stored_count && end - first <= stored_count - stored;
}

static bool segments_are_sound(const ph_model *model) {
    const ph_stored_segment *segments = model->segments.items;
    bool sound = !memcmp(&segments->first, &(ph_counts){0}, sizeof(ph_counts)) && model->vertex_count > 0 &&
                 (model->vertex_count | model->triangle_count | model->line_count | model->point_count) <= UINT32_MAX;
    for (const ph_stored_segment *at = segments; at + 1 < segments + model->segments.count; at++)
        sound &=
            at->part < model->parts.count &&
            lies_within(at->first.vertices, at[1].first.vertices, at->stored.vertices, model->positions.count) &&
            lies_within(at->first.triangles, at[1].first.triangles, at->stored.triangles, model->triangles.count / 3) &&
            lies_within(at->first.lines, at[1].first.lines, at->stored.lines, model->lines.count / 2) &&
            lies_within(at->first.points, at[1].first.points, at->stored.points, model->points.count);
    return sound;
}

bool ph_model_is_sound(const ph_model *model, const ph_mapped_block *block) {
    return extent_is_sound(&model->extent) && model->extent.radius >= 0 &&
           extent_is_sound(&model->facts.items->framed) && nodes_are_sound(model) && parts_are_sound(model) &&
           segments_are_sound(model) && ph_rig_is_sound(model) && ph_mesh_set_is_sound(&model->mesh_set, model, block);
}

static bool ends_in_zero(const char *text, size_t size) {
    return size && !text[size - 1];
}

bool ph_model_adds_up(const ph_model *model) {
    const ph_model_facts *facts = model->facts.items;
    return model->facts.count == 1 && facts->up < PH_UP_COUNT && ends_in_zero(facts->format, sizeof facts->format) &&
           ends_in_zero(facts->unit, sizeof facts->unit) && ends_in_zero(model->names.items, model->names.count) &&
           (facts->merged_part == PH_NONE || facts->merged_part < model->parts.count) &&
           model->parts.count <= INT32_MAX && model->materials.count && model->segments.count > 1 &&
           model->mesh_set.records.count && ph_mesh_set_adds_up(&model->mesh_set);
}
