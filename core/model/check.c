/* A saved block comes from a process that read a stranger's file, so all that the pipeline relies on is checked. */
#include "core/model/block.h"
#include "core/model/box_tree.h"
#include "core/model/mipmaps.h"

#include <string.h>

/* Inlined, so that `is_sound` is too. */
__attribute__((always_inline)) static inline bool every(const ph_model *model, size_t count, size_t item_bytes,
                                                        bool (*is_sound)(const ph_model *, size_t)) {
    bool sound = true;
    for (size_t first = 0, step = PH_CHECK_STEP / item_bytes; sound && first < count; first += step) {
        for (size_t i = first; i < PH_MIN(first + step, count); i++)
            sound &= is_sound(model, i);
        ph_block_drop_pages(model);
    }
    return sound;
}

static bool holds(const float centre[3], const float half_size[3], const ph_local_box *box) {
    bool held = true;
    for (int axis = 0; axis < 3; axis++)
        held &= fabsf(centre[axis]) <= 1 && half_size[axis] <= 2 && box->max[axis] - centre[axis] <= half_size[axis] &&
                centre[axis] - box->min[axis] <= half_size[axis];
    return held;
}

static bool cluster_vertices_are_sound(const ph_model *model, size_t index) {
    const ph_cluster *cluster = &model->clusters[index];
    ph_local_box box = ph_local_box_empty();
    bool sound = true;
    for (size_t at = index * PH_CLUSTER_VERTICES; at < (index + 1) * PH_CLUSTER_VERTICES; at++) {
        sound &= ph_is_local(ph_vertex_position(&model->cluster_vertices[at]));
        ph_local_box_add(&box, ph_vertex_position(&model->cluster_vertices[at]));
        sound &= !model->attributes || (isfinite(model->attributes[at].u) && isfinite(model->attributes[at].v));
        sound &= !model->extra_attributes ||
                 (isfinite(model->extra_attributes[at].u) && isfinite(model->extra_attributes[at].v));
    }
    return sound && holds(cluster->centre, cluster->half_size, &box);
}

static bool cluster_is_sound(const ph_model *model, size_t index) {
    const ph_cluster *cluster = &model->clusters[index];
    bool sound = cluster->material < model->material_count && cluster->vertex_count <= PH_CLUSTER_VERTICES &&
                 cluster->triangle_count > 0 && cluster->triangle_count <= PH_CLUSTER_TRIANGLES;
    for (size_t k = 0; k < PH_CLUSTER_TRIANGLES; k++) {
        uint32_t triangle = model->cluster_triangles[index * PH_CLUSTER_TRIANGLES + k];
        uint32_t greatest =
            PH_MAX(PH_MAX(ph_triangle_corner(triangle, 0), ph_triangle_corner(triangle, 1)), triangle >> 16);
        sound &= (greatest < cluster->vertex_count) & ((k < cluster->triangle_count) | (triangle == 0)) &
                 (model->triangle_numbers[index * PH_CLUSTER_TRIANGLES + k] < model->triangle_count);
    }
    return sound && cluster_vertices_are_sound(model, index);
}

static bool edges_are_sound(const ph_model *model, size_t index) {
    const ph_cluster_edges *edges = &model->cluster_edges[index];
    uint64_t all = ph_block_header_of(model)->edge_word_count;
    for (size_t kind = 0, at = 0; kind < PH_EDGE_KINDS; kind++) {
        size_t end = edges->ends[kind];
        if (end < at || end > all || edges->first_word > all - end)
            return false;
        for (const uint32_t *words = model->edge_words + edges->first_word; at < end; at++)
            if (words[at] & PH_EDGE_FAR && (++at == end || words[at] / PH_CLUSTER_VERTICES >= model->cluster_count))
                return false;
    }
    return true;
}

static bool corner_is_sound(const ph_model *model, size_t i) {
    return model->triangles[i] < model->vertex_count;
}

static bool point_is_sound(const ph_model *model, size_t i) {
    return model->points[i].vertex < model->vertex_count && ph_is_local(ph_loose_position(&model->point_vertices[i]));
}

static bool line_end_is_sound(const ph_model *model, size_t i) {
    return model->lines[i].vertex < model->vertex_count && ph_is_local(ph_loose_position(&model->line_vertices[i]));
}

static bool box_is_sound(const ph_model *model, size_t i) {
    const ph_local_box *box = &model->boxes[i];
    return ph_is_local((ph_float3){box->min[0], box->min[1], box->min[2]}) &&
           ph_is_local((ph_float3){box->max[0], box->max[1], box->max[2]});
}

static bool material_is_sound(const ph_model *model, size_t i) {
    const ph_material *material = &model->materials[i];
    bool sound = material->alpha_mode <= PH_ALPHA_BLEND;
    for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
        const ph_map *map = &material->maps[kind];
        sound &= map->texture == PH_NONE ||
                 (map->texture < model->texture_count && model->attributes && map->wrap_u <= PH_WRAP_MIRROR &&
                  map->wrap_v <= PH_WRAP_MIRROR && map->uv_set <= (model->extra_attributes != NULL));
    }
    return sound;
}

static bool texture_is_sound(const ph_model *model, size_t i) {
    const ph_texture *texture = &model->textures[i];
    ph_texture expected = {.width = texture->width, .height = texture->height, .first_texel = texture->first_texel};
    uint64_t texels = ph_texture_lay_out(&expected), all = ph_block_header_of(model)->texel_count;
    return texels && !memcmp(&expected, texture, sizeof expected) && texels <= all &&
           texture->first_texel <= all - texels;
}

static bool texts_are_sound(const ph_model *model) {
    const ph_block_header *header = ph_block_header_of(model);
    size_t ends = 0;
    for (size_t i = 0; i < header->warning_bytes; i++)
        ends += model->warnings[i] == 0;
    return ends == model->warning_count && memchr(header->format, 0, sizeof header->format) &&
           memchr(header->unit, 0, sizeof header->unit);
}

static bool is_finite(ph_vec3 p) {
    return isfinite(p.x) && isfinite(p.y) && isfinite(p.z);
}

static bool header_is_sound(const ph_model *model) {
    return is_finite(model->bounds.min) && is_finite(model->bounds.max) && is_finite(model->centre) &&
           isnormal(model->scale) && model->scale > 0 && isfinite(model->radius) && model->radius >= 0 &&
           model->material_count > 0 && ph_box_tree_size(ph_model_tree(model)) > 0 &&
           (model->attributes || !model->has_vertex_colors) && texts_are_sound(model);
}

bool ph_block_is_sound(const ph_model *model) {
    size_t cluster_bytes = 4096, loose_bytes = sizeof(ph_loose_corner) + sizeof(ph_loose_vertex);
    return header_is_sound(model) && every(model, model->material_count, sizeof(ph_material), material_is_sound) &&
           every(model, model->texture_count, sizeof(ph_texture), texture_is_sound) &&
           every(model, ph_box_tree_size(ph_model_tree(model)), sizeof(ph_local_box), box_is_sound) &&
           every(model, model->cluster_count, cluster_bytes, cluster_is_sound) &&
           every(model, model->cluster_count, cluster_bytes / 4, edges_are_sound) &&
           every(model, 3 * model->triangle_count, sizeof(uint32_t), corner_is_sound) &&
           every(model, model->point_count, loose_bytes, point_is_sound) &&
           every(model, 2 * model->line_count, loose_bytes, line_end_is_sound);
}
