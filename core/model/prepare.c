/* From a mesh to a model: measure it, cluster its triangles, and write all into one block. */
#include "core/base/scratch.h"
#include "core/model/block.h"
#include "core/model/box_tree.h"
#include "core/model/loose.h"
#include "core/model/mipmaps.h"
#include "core/model/partition.h"

#include <string.h>

/* Beyond these, squares of lengths leave the range of a double. */
#define LARGEST_COORDINATE 1e150
#define SMALLEST_SCALE 0x1p-480

static bool check_counts(const ph_mesh *mesh, ph_error *error) {
    if (mesh->triangle_count + mesh->line_count + mesh->point_count == 0)
        return ph_fail(error, PH_DAMAGED, NULL, "the model is empty: it has no triangles, lines or points");
    size_t most = PH_MAX(PH_MAX(mesh->triangle_count, mesh->vertex_count), PH_MAX(mesh->line_count, mesh->point_count));
    if (most >= UINT32_MAX / 3)
        return ph_fail(error, PH_TOO_LARGE, NULL, "a model can't hold %zu vertices, triangles, lines or points", most);
    return true;
}

static bool *find_used_vertices(const ph_mesh *mesh) {
    bool *used = PH_SCRATCH(bool, mesh->vertex_count);
    if (!used)
        return NULL;
    for (size_t i = 0; i < 3 * mesh->triangle_count; i++)
        used[mesh->triangles[i]] = true;
    for (size_t i = 0; i < 2 * mesh->line_count; i++)
        used[mesh->lines[i].vertex] = true;
    for (size_t i = 0; i < mesh->point_count; i++)
        used[mesh->points[i].vertex] = true;
    return used;
}

static double largest_part(ph_vec3 a, ph_vec3 b) {
    return fmax(fmax(fmax(fabs(a.x), fabs(a.y)), fmax(fabs(a.z), fabs(b.x))), fmax(fabs(b.y), fabs(b.z)));
}

static double power_of_two_from(double value) {
    int exponent = 0;
    double fraction = frexp(value, &exponent);
    return fraction == 0.5 ? value : ldexp(1, exponent);
}

static bool measure(const ph_mesh *mesh, ph_block_header *header, ph_error *error) {
    bool *used = find_used_vertices(mesh);
    if (!used)
        return ph_fail_memory(error);
    ph_box bounds = ph_box_empty();
    for (size_t i = 0; i < mesh->vertex_count; i++)
        if (used[i])
            bounds = ph_box_with(bounds, mesh->positions[i]);
    ph_vec3 centre = ph_box_centre(bounds);
    double squared = 0, farthest = largest_part(bounds.min, bounds.max);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        ph_vec3 offset = ph_vec3_sub(mesh->positions[i], centre);
        if (used[i])
            squared = PH_MAX(squared, ph_vec3_dot(offset, offset));
    }
    ph_scratch_free(used);
    if (farthest > LARGEST_COORDINATE)
        return ph_fail(error, PH_DAMAGED, NULL, "the model has a coordinate of %g; the most that can be drawn is %g",
                       farthest, LARGEST_COORDINATE);
    double half_size = largest_part(ph_vec3_sub(bounds.min, centre), ph_vec3_sub(bounds.max, centre));
    header->bounds = bounds;
    header->centre = centre;
    header->scale = fmax(power_of_two_from(half_size), SMALLEST_SCALE);
    header->radius = sqrt(squared);
    return true;
}

static bool needs_extra_attributes(const ph_mesh *mesh) {
    for (size_t i = 0; i < mesh->material_count; i++)
        for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
            const ph_map *map = &mesh->materials[i].maps[kind];
            if (map->texture != PH_NONE && (map->uv_set || (kind == PH_MAP_NORMAL && mesh->tangents.values)))
                return true;
        }
    return false;
}

static bool count_texels(const ph_mesh *mesh, ph_block_header *header, ph_error *error) {
    for (size_t i = 0; i < mesh->texture_count; i++) {
        ph_texture texture = {.width = mesh->textures[i].width, .height = mesh->textures[i].height};
        uint64_t texels = ph_texture_lay_out(&texture);
        if (!texels)
            return ph_fail(error, PH_TOO_LARGE, NULL, "a texture of %u×%u can't be drawn", texture.width,
                           texture.height);
        header->texel_count += texels;
    }
    return true;
}

static ph_block_header start_header(const ph_mesh *mesh, const ph_model_hashes *hashes) {
    ph_block_header header = {
        .vertex_count = mesh->vertex_count,
        .triangle_count = mesh->triangle_count,
        .line_count = mesh->line_count,
        .point_count = mesh->point_count,
        .material_count = mesh->material_count,
        .texture_count = mesh->texture_count,
        .warning_count = mesh->warning_count,
        .part_count = mesh->part_count,
        .hashes = *hashes,
        .up = mesh->up == PH_UP_Z,
        .has_attributes = mesh->texture_count || mesh->colors.values,
        .has_extra_attributes = needs_extra_attributes(mesh),
        .has_vertex_colors = mesh->colors.values != NULL,
    };
    memcpy(header.format, mesh->format, strnlen(mesh->format, sizeof header.format - 1));
    memcpy(header.unit, mesh->unit, strnlen(mesh->unit, sizeof header.unit - 1));
    for (size_t i = 0; i < mesh->warning_count; i++)
        header.warning_bytes += strlen(mesh->warnings[i]) + 1;
    return header;
}

static void copy(const void *to, const void *from, size_t size) {
    if (size)
        memcpy((void *)to, from, size);
}

static void copy_from_file(const ph_model *model, const ph_mesh *mesh) {
    copy(model->positions, mesh->positions, mesh->vertex_count * sizeof *mesh->positions);
    copy(model->triangles, mesh->triangles, 3 * mesh->triangle_count * sizeof *mesh->triangles);
    copy(model->lines, mesh->lines, 2 * mesh->line_count * sizeof *mesh->lines);
    copy(model->points, mesh->points, mesh->point_count * sizeof *mesh->points);
    copy(model->materials, mesh->materials, mesh->material_count * sizeof *mesh->materials);
    char *text = (char *)model->warnings;
    for (size_t i = 0; i < mesh->warning_count; i++)
        text = stpcpy(text, mesh->warnings[i]) + 1;
}

/* A block with its clusters and their edges written. */
static ph_model *start_block(const ph_mesh *mesh, ph_block_header *header, ph_error *error) {
    ph_adjacency adjacency;
    ph_partition partition = {0};
    ph_edge_lists edges = {0};
    ph_model *model = NULL;
    if (ph_adjacency_build(&adjacency, mesh, header->centre, header->scale, header->radius) &&
        ph_adjacency_find_normals(&adjacency) && ph_adjacency_find_edges(&adjacency) &&
        ph_adjacency_close_seams(&adjacency) && ph_partition_build(&partition, &adjacency) &&
        ph_list_edges(&edges, &adjacency, &partition)) {
        header->cluster_count = partition.cluster_count;
        header->edge_word_count = edges.word_count;
        ph_adjacency_trim(&adjacency);
        model = ph_block_create(header, error);
    } else {
        (void)ph_fail_memory(error);
    }
    if (model) {
        ph_write_clusters(model, &adjacency, &partition);
        copy(model->cluster_edges, edges.clusters, model->cluster_count * sizeof *edges.clusters);
        copy(model->edge_words, edges.words, edges.word_count * sizeof *edges.words);
    }
    ph_scratch_free(edges.clusters);
    ph_scratch_free(edges.words);
    ph_partition_release(&partition);
    ph_adjacency_release(&adjacency);
    return model;
}

static bool finish_block(ph_model *model, const ph_mesh *mesh, ph_error *error) {
    copy_from_file(model, mesh);
    if (!ph_write_loose(model) || !ph_write_textures(model, mesh))
        return ph_fail_memory(error);
    ph_box_tree_write(ph_model_tree(model));
    ph_block_seal(model);
    return true;
}

ph_model *ph_model_prepare(ph_mesh *mesh, const ph_model_hashes *hashes, ph_error *error) {
    ph_block_header header = start_header(mesh, hashes);
    ph_model *model = NULL;
    if (check_counts(mesh, error) && count_texels(mesh, &header, error) && measure(mesh, &header, error))
        model = start_block(mesh, &header, error);
    if (model && !finish_block(model, mesh, error)) {
        ph_model_release(model);
        model = NULL;
    }
    ph_mesh_release(mesh);
    return model;
}
