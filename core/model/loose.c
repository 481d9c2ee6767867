#include "core/model/loose.h"

#include "core/base/scratch.h"
#include "core/model/box_tree.h"
#include "core/model/morton.h"

#include <string.h>

static ph_float3 place_of(const ph_model *model, const ph_loose_corner *corner) {
    return ph_to_local(model->positions[corner->vertex], model->centre, 1 / model->scale);
}

/* Sorts `count` points or lines, of `ends` corners each. */
static bool write_sorted(const ph_model *model, const ph_loose_corner *loose, size_t count, size_t ends,
                         ph_loose_vertex *vertices, ph_local_box *boxes) {
    ph_float3 *centres = PH_SCRATCH(ph_float3, count);
    if (!centres)
        return false;
    for (size_t i = 0; i < count; i++)
        centres[i] = ph_float3_add(place_of(model, &loose[i * ends]), place_of(model, &loose[i * ends + ends - 1]));
    uint32_t *order = ph_morton_order(centres, count);
    ph_scratch_free(centres);
    if (!order)
        return false;
    for (size_t i = 0; i < count * ends; i++) {
        const ph_loose_corner *corner = &loose[order[i / ends] * ends + i % ends];
        ph_float3 place = place_of(model, corner);
        vertices[i] = (ph_loose_vertex){.x = place.x, .y = place.y, .z = place.z};
        memcpy(vertices[i].color, corner->color, sizeof corner->color);
        memcpy(vertices[i].normal, corner->normal, sizeof corner->normal);
        if (i % PH_RUN_VERTICES == 0)
            boxes[i / PH_RUN_VERTICES] = ph_local_box_empty();
        ph_local_box_add(&boxes[i / PH_RUN_VERTICES], place);
    }
    ph_scratch_free(order);
    return true;
}

bool ph_write_loose(const ph_model *model) {
    return write_sorted(model, model->points, model->point_count, 1, (ph_loose_vertex *)model->point_vertices,
                        (ph_local_box *)model->boxes + model->cluster_count) &&
           write_sorted(model, model->lines, model->line_count, 2, (ph_loose_vertex *)model->line_vertices,
                        (ph_local_box *)model->boxes + ph_first_line_leaf(model));
}
