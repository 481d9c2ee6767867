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

static bool check_counts(const ph_raw_model *raw, ph_error *error) {
    if (raw->triangle_count + raw->line_count + raw->point_count == 0)
        return ph_fail(error, PH_DAMAGED, NULL, "the model is empty: it has no triangles, lines or points");
    size_t most = PH_MAX(PH_MAX(raw->triangle_count, raw->vertex_count), PH_MAX(raw->line_count, raw->point_count));
    if (most >= UINT32_MAX / 3)
        return ph_fail(error, PH_TOO_LARGE, NULL, "a model can't hold %zu vertices, triangles, lines or points", most);
    return true;
}

static bool *find_used_vertices(const ph_raw_model *raw) {
    bool *used = PH_SCRATCH(bool, raw->vertex_count);
    if (!used)
        return NULL;
    for (size_t i = 0; i < 3 * raw->triangle_count; i++)
        used[raw->triangles[i]] = true;
    for (size_t i = 0; i < 2 * raw->line_count; i++)
        used[raw->lines[i].vertex] = true;
    for (size_t i = 0; i < raw->point_count; i++)
        used[raw->points[i].vertex] = true;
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

static bool measure(const ph_raw_model *raw, ph_block_header *header, ph_error *error) {
    bool *used = find_used_vertices(raw);
    if (!used)
        return ph_fail_memory(error);
    ph_box bounds = ph_box_empty();
    for (size_t i = 0; i < raw->vertex_count; i++)
        if (used[i])
            bounds = ph_box_with(bounds, raw->positions[i]);
    ph_vec3 centre = ph_box_centre(bounds);
    double squared = 0, farthest = largest_part(bounds.min, bounds.max);
    for (size_t i = 0; i < raw->vertex_count; i++) {
        ph_vec3 offset = ph_vec3_sub(raw->positions[i], centre);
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

static bool needs_extra_attributes(const ph_raw_model *raw) {
    for (size_t i = 0; i < raw->material_count; i++)
        for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
            const ph_map *map = &raw->materials[i].maps[kind];
            if (map->texture != PH_NONE && (map->uv_set || (kind == PH_MAP_NORMAL && raw->tangents.values)))
                return true;
        }
    return false;
}

static bool count_texels(const ph_raw_model *raw, ph_block_header *header, ph_error *error) {
    for (size_t i = 0; i < raw->texture_count; i++) {
        ph_texture texture = {.width = raw->textures[i].width, .height = raw->textures[i].height};
        uint64_t texels = ph_texture_lay_out(&texture);
        if (!texels)
            return ph_fail(error, PH_TOO_LARGE, NULL, "a texture of %u×%u can't be drawn", texture.width,
                           texture.height);
        header->texel_count += texels;
    }
    return true;
}

static ph_block_header start_header(const ph_raw_model *raw, const ph_model_hashes *hashes) {
    ph_block_header header = {
        .vertex_count = raw->vertex_count,
        .triangle_count = raw->triangle_count,
        .line_count = raw->line_count,
        .point_count = raw->point_count,
        .material_count = raw->material_count,
        .texture_count = raw->texture_count,
        .warning_count = raw->warning_count,
        .part_count = PH_MAX(raw->part_count, 1),
        .hashes = *hashes,
        .up = raw->up,
        .has_attributes = raw->texture_count || raw->colors.values,
        .has_extra_attributes = needs_extra_attributes(raw),
        .has_vertex_colors = raw->colors.values != NULL,
    };
    memcpy(header.format, raw->format, strnlen(raw->format, sizeof header.format - 1));
    memcpy(header.unit, raw->unit, strnlen(raw->unit, sizeof header.unit - 1));
    for (size_t i = 0; i < raw->warning_count; i++)
        header.warning_bytes += strlen(raw->warnings[i]) + 1;
    return header;
}

static void copy(const void *to, const void *from, size_t size) {
    if (size)
        memcpy((void *)to, from, size);
}

static void copy_from_file(const ph_model *model, const ph_raw_model *raw) {
    copy(model->positions, raw->positions, raw->vertex_count * sizeof *raw->positions);
    copy(model->triangles, raw->triangles, 3 * raw->triangle_count * sizeof *raw->triangles);
    copy(model->lines, raw->lines, 2 * raw->line_count * sizeof *raw->lines);
    copy(model->points, raw->points, raw->point_count * sizeof *raw->points);
    copy(model->materials, raw->materials, raw->material_count * sizeof *raw->materials);
    for (size_t i = 0, first = 0; i < raw->texture_count; i++) {
        ph_texture *texture = (ph_texture *)&model->textures[i];
        *texture =
            (ph_texture){.width = raw->textures[i].width, .height = raw->textures[i].height, .first_texel = first};
        size_t count = ph_texture_lay_out(texture);
        copy(model->texels + first, raw->textures[i].rgba, count * sizeof *model->texels);
        first += count;
    }
    char *text = (char *)model->warnings;
    for (size_t i = 0; i < raw->warning_count; i++)
        text = stpcpy(text, raw->warnings[i]) + 1;
}

/* A block with its clusters and their edges written. */
static ph_model *start_block(const ph_raw_model *raw, ph_block_header *header, ph_error *error) {
    ph_adjacency adjacency;
    ph_partition partition = {0};
    ph_edge_lists edges = {0};
    ph_model *model = NULL;
    if (ph_adjacency_build(&adjacency, raw, header->centre, header->scale, header->radius) &&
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

static bool finish_block(ph_model *model, const ph_raw_model *raw, ph_error *error) {
    copy_from_file(model, raw);
    if (!ph_write_loose(model))
        return ph_fail_memory(error);
    ph_box_tree_write(ph_model_tree(model));
    ph_block_seal(model);
    return true;
}

ph_model *ph_model_prepare(ph_raw_model *raw, const ph_model_hashes *hashes, ph_worker *worker, ph_error *error) {
    ph_block_header header = start_header(raw, hashes);
    ph_model *model = NULL;
    if (check_counts(raw, error) && count_texels(raw, &header, error) && measure(raw, &header, error) &&
        (ph_make_mipmaps(raw, worker) || ph_fail_memory(error)))
        model = start_block(raw, &header, error);
    if (model && !finish_block(model, raw, error)) {
        ph_model_release(model);
        model = NULL;
    }
    ph_raw_model_release(raw);
    return model;
}
