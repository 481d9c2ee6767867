#include "core/drawing/svg.h"

#include "core/drawing/strokes.h"
#include "core/pipeline/lines/frame_drawing.h"

static bool add_view(const ph_runner *runner, ph_frame *frame, ph_buffer *out, ph_error *error) {
    const ph_style *style = frame->style;
    if (!ph_frame_project(frame, error) || !ph_frame_place(frame, runner, error))
        return false;
    ph_drawing drawing;
    if (!ph_frame_drawing(frame, ph_worker_arena(runner->worker), &drawing))
        return ph_fail_memory(error);
    ph_svg_style look = {.hides = style->surface,
                         .hidden_edges = style->hidden_edges,
                         .grid = style->grid,
                         .axes = style->axes,
                         .edge_ink = ph_edge_ink(style->background, false)};
    return ph_svg_add_view(out, &(ph_desk){&drawing, runner->worker}, &look, error);
}

bool ph_render_svg(const ph_runner *runner, const ph_shot *shot, ph_buffer *out, ph_error *error) {
    ph_style style = *shot->style;
    style.edges = style.edges == PH_EDGES_NONE ? PH_EDGES_FEATURE : style.edges;
    if (shot->views->curve)
        return ph_fail(error, PH_INVALID, "/format",
                       "svg can't be drawn under a cylindrical, fisheye or equirectangular projection; ask for png "
                       "with edges=feature");
    if (!ph_frame_check_size(shot->views, error))
        return false;
    ph_svg_open(out, shot->views->width, shot->views->height, ph_ink_from(style.background));
    ph_arena *arena = ph_worker_arena(runner->worker), mark = *arena;
    for (const ph_view *view = shot->views; view < shot->views + shot->view_count; view++) {
        ph_frame frame = {.deadline = runner->deadline,
                          .scene = shot->scene,
                          .style = &style,
                          .view = view,
                          .rect = ph_viewport_rect(view)};
        if (!ph_rect_is_empty(frame.rect) && !add_view(runner, &frame, out, error))
            return false;
        ph_arena_rewind(arena, mark);
    }
    ph_svg_close(out);
    return !out->failed || ph_fail_memory(error);
}
