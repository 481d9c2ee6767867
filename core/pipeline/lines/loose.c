/* The lines and points in a model's own file. */
#include "core/pipeline/lines/strokes.h"

enum { RUNS_SAMPLED = 32 };

#define LEAST_POINT 1.5

ph_ink ph_default_ink(const ph_placement *placement, bool for_points) {
    if (placement->instance->has_color)
        return ph_ink_from(placement->instance->color);
    return for_points ? (ph_ink){188, 194, 203, 255} : (ph_ink){104, 116, 134, 255};
}

typedef struct {
    const ph_placement *placement;
    ph_ink ink;
} line_look;

static void stroke_run(ph_projector *projector, const ph_mesh *mesh, size_t leaf, void *context) {
    const line_look *look = context;
    size_t count;
    const ph_loose_vertex *ends = ph_leaf_vertices(mesh, leaf, &count);
    for (size_t i = 0; i < count; i += 2) {
        projector->part = ph_placement_loose_part(look->placement, &ends[i]);
        projector->inks[0] = ph_loose_ink(look->placement, &ends[i], look->ink);
        projector->inks[1] = ph_loose_ink(look->placement, &ends[i + 1], look->ink);
        ph_stroke_line(projector, ph_float3_widen(ph_loose_position(&ends[i])),
                       ph_float3_widen(ph_loose_position(&ends[i + 1])));
    }
}

void ph_stroke_loose_lines(const ph_frame *frame, const ph_pen *pen, const ph_placement *placement) {
    const ph_mesh *mesh = placement->mesh;
    if (ph_is_cap(placement) || !mesh->line_count)
        return;
    ph_projector projector = ph_projector_for(frame, pen, placement);
    line_look look = {placement, ph_default_ink(placement, false)};
    ph_visit_leaves(&projector, mesh, ph_first_line_leaf(mesh), ph_leaf_count(mesh), stroke_run, &look);
}

/* The pixels between a run's points, if they lie on a surface that faces the viewer; infinite behind the eye. */
static double spacing_in_run(const ph_frame *frame, const ph_mat4 *to_eye, const ph_mesh *mesh, size_t leaf) {
    const ph_local_box *box = &mesh->boxes[leaf];
    size_t count;
    ph_vec3 eye = ph_mat4_point(to_eye, ph_float3_widen(ph_loose_position(ph_leaf_vertices(mesh, leaf, &count))));
    ph_vec3 diagonal = {box->max[0] - box->min[0], box->max[1] - box->min[1], box->max[2] - box->min[2]};
    double w = frame->view->curve ? ph_vec3_length(eye)
                                  : ph_vec4_dot(ph_mat4_row(&frame->eye_to_picture, 3), ph_vec4_from(eye, 1));
    double spacing = ph_vec3_length(ph_mat4_direction(to_eye, diagonal)) / sqrt(3.0 * (double)count);
    return w > 0 && count > 1 ? spacing * frame->focal_length / w : INFINITY;
}

/* Large enough to close a scanned surface, but never so large that a few loose points become balls. */
double ph_point_size(const ph_frame *frame, const ph_placement *placement) {
    const ph_mesh *mesh = placement->mesh;
    size_t runs = ph_run_count(mesh->point_count), count = PH_MIN(runs, RUNS_SAMPLED);
    if (frame->style->point_size > 0 || !count)
        return frame->style->point_size;
    ph_mat4 to_eye = ph_mat4_mul(frame->view->camera, ph_instance_matrix(placement->instance));
    double spacings[RUNS_SAMPLED];
    for (size_t i = 0; i < count; i++) {
        double spacing = spacing_in_run(frame, &to_eye, mesh, mesh->cluster_count + i * runs / count);
        size_t at = i;
        for (; at > 0 && spacings[at - 1] > spacing; at--)
            spacings[at] = spacings[at - 1];
        spacings[at] = spacing;
    }
    double most = fmax(ph_shorter_side(frame) / (mesh->point_count < PH_FEW_POINTS ? 80.0 : 40.0), 3);
    return fmax(fmin(2.0 * spacings[count / 3], most), LEAST_POINT);
}
