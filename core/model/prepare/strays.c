/* The few vertices that lie far from the rest, such as a scanner's false returns, which a view is not fitted to. */
#include "core/model/prepare/preparation.h"

enum { FEWEST_POINTS = 20, MOST_SAMPLED = 4096, POINTS_PER_STRAY = 100 };

/* The box that leaves out a hundredth of the points on each side, grown on each by its own diagonal. */
static bool frame_cloud(const ph_raw_model *raw, ph_box *frame) {
    if (raw->triangle_count || raw->line_count || raw->point_count < FEWEST_POINTS)
        return false;
    size_t count = PH_MIN(raw->point_count, MOST_SAMPLED), left_out = PH_MAX(count / POINTS_PER_STRAY, 1);
    double sample[MOST_SAMPLED], low[3], high[3];
    for (int axis = 0; axis < 3; axis++) {
        for (size_t i = 0; i < count; i++) {
            ph_vec3 p = raw->positions[raw->points[i * raw->point_count / count].vertex];
            sample[i] = (const double[]){p.x, p.y, p.z}[axis];
        }
        qsort(sample, count, sizeof *sample, ph_compare_doubles);
        low[axis] = sample[left_out];
        high[axis] = sample[count - 1 - left_out];
    }
    ph_box core = {{low[0], low[1], low[2]}, {high[0], high[1], high[2]}};
    double diagonal = ph_vec3_length(ph_vec3_sub(core.max, core.min));
    ph_vec3 room = {diagonal, diagonal, diagonal};
    *frame = (ph_box){ph_vec3_sub(core.min, room), ph_vec3_add(core.max, room)};
    return diagonal > 0;
}

void ph_find_strays(const ph_preparation *work) {
    const ph_raw_model *raw = work->raw;
    ph_model_facts *facts = (ph_model_facts *)work->model->facts.items;
    facts->framed = (ph_extent){.radius = -1};
    ph_box frame = raw->frame, box = ph_box_empty();
    if (work->mesh_count > 1 || !(raw->has_frame || frame_cloud(raw, &frame)) ||
        (ph_box_holds(frame, facts->extent.box.min) && ph_box_holds(frame, facts->extent.box.max)))
        return;
    for (size_t i = 0; i < raw->vertex_count; i++)
        if (ph_box_holds(frame, raw->positions[i]))
            box = ph_box_with(box, raw->positions[i]);
    double square = -1;
    for (size_t i = 0; i < raw->vertex_count; i++) {
        ph_vec3 offset = ph_vec3_sub(raw->positions[i], ph_box_centre(box));
        square = ph_box_holds(box, raw->positions[i]) ? fmax(square, ph_vec3_dot(offset, offset)) : square;
    }
    if (square >= 0)
        facts->framed = (ph_extent){box, sqrt(square)};
}
