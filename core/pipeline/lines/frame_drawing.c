#include "core/pipeline/lines/frame_drawing.h"

_Static_assert((int)PH_MOST_SECTIONS <= (int)PH_MOST_CUTS, "a drawing must have room for every section");

/* A placement's sides go by winding in the picture; a figure's go by its own coordinates. */
static ph_figure figure_of(const ph_placement *placement) {
    bool is_cap = placement->first_triangle < 0;
    return (ph_figure){.object = placement->object,
                       .number = placement->number,
                       .is_cap = is_cap,
                       .culled_side = placement->culled_sign * (placement->facing < 0 ? -1 : 1)};
}

bool ph_frame_drawing(const ph_frame *frame, ph_arena *arena, ph_drawing *drawing) {
    ph_figure *figures = PH_NEW(arena, ph_figure, frame->placement_count);
    if (!figures)
        return false;
    for (size_t i = 0; i < frame->placement_count; i++)
        figures[i] = figure_of(&frame->placements[i]);
    const ph_style *style = frame->style;
    ph_mat4 to_pixels = ph_mat4_scaling((ph_vec3){1.0 / PH_SUBPIXELS, 1.0 / PH_SUBPIXELS, 1});
    *drawing = (ph_drawing){.view = frame->view,
                            .scene = frame->scene,
                            .figures = figures,
                            .figure_count = frame->placement_count,
                            .cuts = style->sections,
                            .cut_count = style->section_count,
                            .all_edges = style->edges == PH_EDGES_ALL,
                            .line_width = style->line_width,
                            .point_size = style->point_size,
                            .deadline = frame->deadline,
                            .area = {frame->rect.x0, frame->rect.y0, frame->rect.x1, frame->rect.y1},
                            .eye_to_picture = ph_mat4_mul(to_pixels, frame->eye_to_raster),
                            .curved_depth = frame->curved_depth};
    ph_drawing_measure(drawing);
    return true;
}
