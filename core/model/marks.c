#include "core/model/marks.h"

#include "core/model/box_tree.h"
#include "core/model/curve.h"
#include "core/model/scratch.h"

#include <string.h>

static ph_float3 place_of(const ph_model *model, const ph_mark *mark) {
    return ph_to_local(model->positions[mark->vertex], model->centre, 1 / model->scale);
}

/* Sorts `count` things of `ends` marks each. */
static bool write_sorted(const ph_model *model, const ph_mark *marks, size_t count, size_t ends,
                         ph_mark_vertex *vertices, ph_local_box *boxes) {
    ph_float3 *centres = PH_SCRATCH(ph_float3, count);
    if (!centres)
        return false;
    for (size_t i = 0; i < count; i++)
        centres[i] = ph_float3_add(place_of(model, &marks[i * ends]), place_of(model, &marks[i * ends + ends - 1]));
    uint32_t *order = ph_curve_order(centres, count);
    ph_scratch_free(centres);
    if (!order)
        return false;
    for (size_t i = 0; i < count * ends; i++) {
        const ph_mark *mark = &marks[order[i / ends] * ends + i % ends];
        ph_float3 place = place_of(model, mark);
        vertices[i] = (ph_mark_vertex){.x = place.x, .y = place.y, .z = place.z};
        memcpy(vertices[i].color, mark->color, sizeof mark->color);
        memcpy(vertices[i].normal, mark->normal, sizeof mark->normal);
        if (i % PH_RUN_VERTICES == 0)
            boxes[i / PH_RUN_VERTICES] = ph_local_box_empty();
        ph_local_box_add(&boxes[i / PH_RUN_VERTICES], place);
    }
    ph_scratch_free(order);
    return true;
}

bool ph_write_marks(const ph_model *model) {
    return write_sorted(model, model->points, model->point_count, 1, (ph_mark_vertex *)model->point_vertices,
                        (ph_local_box *)model->boxes + model->cluster_count) &&
           write_sorted(model, model->lines, model->line_count, 2, (ph_mark_vertex *)model->line_vertices,
                        (ph_local_box *)model->boxes + ph_first_line_leaf(model));
}
