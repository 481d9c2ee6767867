#include "core/model/numbering.h"

/* The last segment in which the count at `offset` starts at `number` or before. */
static const ph_stored_segment *find_segment(const ph_model *model, size_t offset, size_t number) {
    const ph_stored_segment *segment = model->segments.items;
    for (size_t count = model->segments.count - 1; count > 1; count -= count / 2)
        if (*(const uint64_t *)((const char *)&segment[count / 2].first + offset) <= number)
            segment += count / 2;
    return segment;
}

static const ph_stored_segment *segment_of(const ph_model *model, ph_shape shape, size_t number) {
    static const size_t offsets[] = {[PH_SHAPE_POINT] = offsetof(ph_counts, points),
                                     [PH_SHAPE_LINE] = offsetof(ph_counts, lines),
                                     [PH_SHAPE_TRIANGLE] = offsetof(ph_counts, triangles)};
    return find_segment(model, offsets[shape], number);
}

ph_vec3 ph_model_vertex(const ph_model *model, size_t number) {
    const ph_stored_segment *segment = find_segment(model, offsetof(ph_counts, vertices), number);
    const ph_part *part = &model->parts.items[segment->part];
    ph_vec3 position = model->positions.items[number - segment->first.vertices + segment->stored.vertices];
    return part->mesh == PH_MERGED_MESH ? position : ph_mat4_affine_point(&part->matrix, position);
}

/* The stored indices aren't checked when a model is opened, which would mean reading them all, but here. */
uint32_t ph_model_primitive(const ph_model *model, ph_shape shape, size_t number, uint32_t vertices[3]) {
    number = PH_MIN(number, ph_model_shape_count(model, shape) - 1);
    const ph_stored_segment *segment = segment_of(model, shape, number);
    const ph_part *part = &model->parts.items[segment->part];
    size_t first = shape * (number - ph_count_of(&segment->first, shape) + ph_count_of(&segment->stored, shape));
    bool reversed = shape == PH_SHAPE_TRIANGLE && part->mesh != PH_MERGED_MESH && ph_mat4_mirrors(&part->matrix);
    for (size_t i = 0; i < shape; i++) {
        uint32_t stored = shape == PH_SHAPE_TRIANGLE ? model->triangles.items[first + (reversed ? (3 - i) % 3 : i)]
                          : shape == PH_SHAPE_LINE   ? model->lines.items[first + i].vertex
                                                     : model->points.items[first].vertex;
        vertices[i] =
            (uint32_t)PH_MIN(stored - segment->stored.vertices + segment->first.vertices, model->vertex_count - 1);
    }
    return segment->part;
}

uint32_t ph_model_part_of_vertex(const ph_model *model, size_t number) {
    return find_segment(model, offsetof(ph_counts, vertices), number)->part;
}

uint32_t ph_model_part_of_triangle(const ph_model *model, size_t number) {
    return segment_of(model, PH_SHAPE_TRIANGLE, number)->part;
}
