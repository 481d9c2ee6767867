#include "core/pipeline/lines/svg.h"

#include "core/pipeline/lines/strokes.h"

static bool add_view(const ph_runner *runner, const ph_shot *shot, const ph_view *view, ph_buffer *out,
                     ph_error *error) {
    /* The frame only places the objects and their caps; no tile is drawn. */
    const ph_style *asked = shot->style;
    ph_style style = *asked;
    style.edges = asked->edges == PH_EDGES_NONE ? PH_EDGES_FEATURE : asked->edges;
    style.surface = style.hidden_edges = style.shadow = false;
    ph_frame frame;
    if (!ph_frame_begin(&frame, runner, &(ph_shot){shot->scene, &style, view, 1}, view, error))
        return false;
    if (ph_rect_is_empty(frame.rect))
        return true;
    ph_svg_style look = {.hides = asked->surface,
                         .hidden_edges = asked->hidden_edges,
                         .grid = asked->grid,
                         .axes = asked->axes,
                         .edge_ink = ph_edge_ink(asked->background, false)};
    return ph_svg_add_view(out, &(ph_line_work){&frame, runner->worker}, &look, error);
}

bool ph_render_svg(const ph_runner *runner, const ph_shot *shot, ph_buffer *out, ph_error *error) {
    if (shot->views->curve)
        return ph_fail(error, PH_INVALID, "/format",
                       "svg can't be drawn under a cylindrical, fisheye or equirectangular projection, or with a "
                       "distortion; ask for png with edges=feature");
    if (!ph_frame_check_size(shot->views, error))
        return false;
    ph_svg_open(out, shot->views->width, shot->views->height, ph_ink_from(shot->style->background));
    ph_arena *arena = ph_worker_arena(runner->worker), checkpoint = *arena;
    for (size_t i = 0; i < shot->view_count; i++) {
        if (!add_view(runner, shot, &shot->views[i], out, error))
            return false;
        ph_arena_rewind(arena, checkpoint);
    }
    ph_svg_close(out);
    return !out->failed || ph_fail_memory(error);
}
