/* All of a view's strokes are gathered in one list, so that the triangles have to pass only once. */
#include "core/pipeline/lines/svg.h"

#include "core/pipeline/lines/strokes.h"
#include "core/pipeline/lines/svg_text.h"

/* Pixels. A hidden circle is often cut into other chords than the one in front of it. */
#define SAME_EDGE 0.02
#define SAME_HIDDEN_EDGE 0.35

/* The list's runs, in their order; one for each placement's points follows. */
enum { GRID, HATCHING, EDGES, LINES, FIRST_POINTS };

typedef struct {
    const ph_line_work *work;
    const ph_svg_style *style;
    ph_buffer *out;
    ph_stroke_list all;
    size_t *starts; /* of each run, and an end */
    ph_cover cover;
    double bias; /* pixels towards the viewer, for the strokes being gathered */
} page;

static void gather(void *context, const ph_stroke *stroke) {
    page *p = context;
    ph_stroke lifted = *stroke;
    for (int end = 0; end < 2; end++)
        lifted.ends[end].z += p->bias * ph_depth_of_pixel(p->work->frame, lifted.ends[end].z);
    ph_stroke_list_add(&p->all, &lifted);
}

static void gather_line(void *context, const ph_stroke *stroke) {
    if (ph_stroke_length(stroke) > 1e-3)
        gather(context, stroke);
}

static void gather_points(ph_projector *projector, const ph_mesh *mesh, size_t leaf, void *context) {
    const ph_placement *placement = context;
    ph_ink plain = ph_default_ink(placement, false);
    size_t count;
    const ph_loose_vertex *loose = ph_leaf_vertices(mesh, leaf, &count);
    for (size_t i = 0; i < count; i++) {
        ph_vec3 at;
        ph_ink ink = ph_loose_ink(placement, &loose[i], plain);
        if (ph_project_point(projector, ph_float3_widen(ph_loose_position(&loose[i])), &at))
            gather(projector->pen->context, &(ph_stroke){.ends = {at, at}, .inks = {ink, ink}});
    }
}

static void gather_all(page *p) {
    const ph_frame *frame = p->work->frame;
    ph_pen pen = {gather_line, p, frame->rect, SAME_EDGE, NULL, p->work->worker};
    double blur = ph_rounding_blur(frame);
    p->bias = -16 * blur;
    if (p->style->grid)
        ph_stroke_grid(frame, &pen);
    p->bias = 4 * blur;
    p->starts[HATCHING] = ph_stroke_list_count(&p->all);
    ph_stroke_hatching(frame, &pen);
    p->starts[EDGES] = ph_stroke_list_count(&p->all);
    ph_stroke_edges(frame, &pen);
    p->bias = 0.25;
    p->starts[LINES] = ph_stroke_list_count(&p->all);
    for (size_t i = 0; i < frame->placement_count; i++)
        ph_stroke_loose_lines(frame, &pen, &frame->placements[i]);
    for (size_t i = 0; i < frame->placement_count; i++) {
        ph_placement placement = frame->placements[i];
        const ph_mesh *mesh = placement.mesh;
        ph_projector projector = ph_projector_for(frame, &pen, &placement);
        p->starts[FIRST_POINTS + i] = ph_stroke_list_count(&p->all);
        ph_visit_leaves(&projector, mesh, mesh->cluster_count, ph_first_line_leaf(mesh), gather_points, &placement);
    }
    p->starts[FIRST_POINTS + frame->placement_count] = ph_stroke_list_count(&p->all);
}

/* What is seen of a run. What isn't goes to `hidden`, if that is given. */
static ph_stroke_list split_run(const page *p, size_t run, ph_stroke_list *hidden) {
    ph_stroke_list seen = {0};
    for (size_t i = p->starts[run]; i < p->starts[run + 1] && ph_line_work_goes_on(p->work, i); i++)
        ph_cover_split(&p->cover, (uint32_t)i, &ph_stroke_list_strokes(&p->all)[i], &seen, hidden);
    return seen;
}

/* Releases the list. */
static bool write_group(const page *p, ph_svg_group group, ph_stroke_list list) {
    bool ok = !list.buffer.failed && ph_line_work_pause(p->work) && ph_svg_write_paths(p->out, &group, &list, p->work);
    ph_buffer_release(&list.buffer);
    return ok;
}

static bool write_edges(const page *p) {
    const ph_frame *frame = p->work->frame;
    ph_stroke_list hidden = {0}, seen = split_run(p, EDGES, p->style->hidden_edges ? &hidden : NULL);
    bool ok = !seen.buffer.failed && !hidden.buffer.failed && ph_drop_repeats(p->work, &seen, NULL, SAME_EDGE) &&
              ph_drop_repeats(p->work, &hidden, &seen, SAME_HIDDEN_EDGE);
    ph_svg_group solid = {.name = "visible", .ink = p->style->edge_ink, .width = frame->style->line_width};
    ph_svg_group dashed = {
        .name = "hidden", .ink = solid.ink, .width = solid.width * PH_HIDDEN_WIDTH, .dash = ph_dash_length(frame)};
    ok &= write_group(p, dashed, hidden);
    ok &= write_group(p, solid, seen);
    return ok;
}

static bool write_points(const page *p) {
    const ph_frame *frame = p->work->frame;
    bool ok = true;
    for (size_t i = 0; ok && i < frame->placement_count; i++) {
        ph_stroke_list dots = split_run(p, FIRST_POINTS + i, NULL);
        ph_svg_write_dots(p->out, &dots, ph_point_size(frame, &frame->placements[i]));
        ok = !dots.buffer.failed;
        ph_buffer_release(&dots.buffer);
    }
    return ok;
}

static void add_to_list(void *list, const ph_stroke *stroke) {
    ph_stroke_list_add(list, stroke);
}

static bool write_axes(const page *p) {
    const ph_frame *frame = p->work->frame;
    ph_stroke_list arms = {0};
    for (int axis = 0; p->style->axes && axis < 3; axis++)
        ph_stroke_axis(frame, &(ph_pen){.draw = add_to_list, .context = &arms}, axis);
    return write_group(p, (ph_svg_group){"axes", ph_axis_ink(0), true, ph_axis_width(frame), 0}, arms);
}

/* With no surface to hide them, only edges care what is in front. */
static void uncover_all_but_edges(const page *p) {
    for (size_t i = 0; i < ph_stroke_list_count(&p->all); i++)
        if (i < p->starts[HATCHING] || i >= p->starts[LINES])
            p->cover.firsts[i] = 0;
}

static bool draw_page(page *p) {
    const ph_svg_style *style = p->style;
    double width = p->work->frame->style->line_width;
    gather_all(p);
    if (p->all.buffer.failed || !ph_line_work_pause(p->work) ||
        !ph_cover_create(&p->cover, ph_stroke_list_count(&p->all), ph_worker_arena(p->work->worker)))
        return false;
    if ((style->hides || style->hidden_edges) && ph_stroke_list_count(&p->all) &&
        !ph_find_hidden(p->work, &p->all, &p->cover))
        return false;
    if (!style->hides)
        uncover_all_but_edges(p);
    return ph_line_work_pause(p->work) &&
           write_group(p, (ph_svg_group){"grid", PH_GRID_INK, true, 1, 0}, split_run(p, GRID, NULL)) &&
           write_group(p, (ph_svg_group){"hatching", style->edge_ink, false, width * PH_HATCH_WIDTH, 0},
                       split_run(p, HATCHING, NULL)) &&
           write_edges(p) &&
           write_group(p, (ph_svg_group){"lines", style->edge_ink, true, width, 0}, split_run(p, LINES, NULL)) &&
           write_points(p) && write_axes(p);
}

bool ph_svg_add_view(ph_buffer *out, const ph_line_work *work, const ph_svg_style *style, ph_error *error) {
    page p = {.work = work, .style = style, .out = out};
    p.starts = PH_NEW_ZEROED(ph_worker_arena(work->worker), size_t, FIRST_POINTS + work->frame->placement_count + 1);
    bool drawn = p.starts && draw_page(&p);
    ph_buffer_release(&p.all.buffer);
    ph_buffer_release(&p.cover.stretches);
    return ph_deadline_check(work->frame->deadline, error) && (drawn || ph_fail_memory(error));
}
