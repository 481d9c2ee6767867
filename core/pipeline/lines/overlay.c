/* Each kind of line gathers in a layer of coverage, where the greatest wins: joints don't darken, a dash vanishes
 * under a solid line, and order doesn't matter.
 *
 * Whether a line is hidden is asked at its centre, not at each pixel that it covers, and of the farthest surface
 * close by. So no slope of its own faces can bite into it, and it needs next to no bias. */
#include "core/pipeline/lines/overlay.h"

#include "core/pipeline/lines/footprint.h"
#include "core/pipeline/lines/strokes.h"

#include <string.h>

enum { MOST_PIXELS_SEARCHED = 4096 };

#define EDGE_BIAS 0.75    /* pixels towards the viewer: enough for the floor of a groove */
#define GRID_BIAS (-2.0)  /* what lies flat on the ground covers the grid */
#define STEEPEST_BACK 8.0 /* pixels by which a face may fall away from its edge within one */
#define HIDDEN_STRENGTH 0.8F

typedef struct {
    const ph_overlay *overlay;
    ph_rect area;
    uint8_t *covers;
    ph_worker *worker;

    /* The kind of line at hand. */
    const float *depths;
    double width, bias;
    bool dash_hidden, fades;
} layer;

static float farthest_near(const layer *l, ph_vec3 point) {
    const ph_backdrop *backdrop = &l->overlay->backdrop;
    ph_rect all = l->overlay->frame->rect;
    float x = (float)point.x + backdrop->shift[0], y = (float)point.y + backdrop->shift[1];
    int left = (int)(x - backdrop->reach), right = (int)(x + backdrop->reach);
    int top = (int)(y - backdrop->reach), bottom = (int)(y + backdrop->reach);
    left = PH_CLAMP(left, all.x0, all.x1 - 1) - all.x0;
    right = PH_CLAMP(right, all.x0, all.x1 - 1) - all.x0;
    const float *upper = l->depths + ph_rect_index(all, all.x0, PH_CLAMP(top, all.y0, all.y1 - 1));
    const float *lower = l->depths + ph_rect_index(all, all.x0, PH_CLAMP(bottom, all.y0, all.y1 - 1));
    return PH_MIN(PH_MIN(upper[left], upper[right]), PH_MIN(lower[left], lower[right]));
}

/* An edge that is turned away is most likely on the far side. Just inside an outline, it would show in dots, wherever
 * a sample close by looks past; so it is seen only where a surface lies right under it. */
static bool is_seen(const layer *l, const ph_stroke *stroke, const ph_footprint *f, float share) {
    ph_vec3 point = ph_vec3_between(stroke->ends[0], stroke->ends[1], share);
    double farthest = farthest_near(l, point);
    double pixel = ph_depth_of_pixel(l->overlay->frame, point.z), rounding = 1e-6 * fabs(point.z);
    if (farthest == 0)
        return !stroke->turned_away;
    double slope = fabs((stroke->ends[1].z - stroke->ends[0].z) * f->inverse_span);
    return point.z + l->bias * pixel + rounding >= farthest &&
           (!stroke->turned_away || point.z - farthest <= STEEPEST_BACK * pixel + 1.5 * slope + rounding);
}

/* Dashes are counted along the picture, not the stroke, so they run on through a curve's pieces, and agree where
 * hidden edges coincide. */
static float dash_strength(const layer *l, int step) {
    int dash = (int)ph_dash_length(l->overlay->frame);
    return step % (dash + dash * 2 / 3) < dash ? HIDDEN_STRENGTH : 0;
}

static void ink_row(const layer *l, const ph_footprint *f, int step, float share, float strength) {
    int first, end;
    if (!ph_footprint_row(f, share, &first, &end))
        return;
    for (int across = first; across < end; across++) {
        float cover = ph_footprint_cover(f, step, across);
        if (l->overlay->hard)
            cover = cover >= f->strength / 2 ? 1 : 0;
        uint8_t *kept = &l->covers[ph_footprint_index(f, step, across)], own = (uint8_t)(cover * strength * 255 + 0.5F);
        *kept = PH_MAX(*kept, own);
    }
}

static void ink_stroke(void *context, const ph_stroke *stroke) {
    const layer *l = context;
    double reach = ph_stroke_reach(l->width);
    if (PH_MAX(stroke->ends[0].y, stroke->ends[1].y) + reach < l->area.y0 ||
        PH_MIN(stroke->ends[0].y, stroke->ends[1].y) - reach > l->area.y1)
        return;
    ph_footprint solid = ph_footprint_of(stroke, l->width, l->area), dashed = solid;
    if (l->dash_hidden)
        dashed = ph_footprint_of(stroke, l->width * PH_HIDDEN_WIDTH, l->area);
    float last_share = -1;
    bool seen = true;
    for (int step = solid.first; step < solid.end; step++) {
        float share = ph_footprint_share(&solid, step);
        if (l->depths && share != last_share)
            seen = is_seen(l, stroke, &solid, share);
        last_share = share;
        if (seen)
            ink_row(l, &solid, step, share, l->fades ? (float)ph_ink_between(stroke->inks, share).a / 255 : 1);
        else if (l->dash_hidden && dash_strength(l, step) > 0)
            ink_row(l, &dashed, step, share, dash_strength(l, step));
    }
}

/* In sRGB, as a browser or a printer would lay the same lines over the picture. */
static void blend(uint8_t pixel[4], ph_ink ink, uint32_t cover) {
    const uint8_t channels[3] = {ink.r, ink.g, ink.b};
    uint32_t over = cover * 255, under = (255 - cover) * pixel[3], total = over + under;
    float share = (float)over / (float)total;
    for (int i = 0; i < 3; i++)
        pixel[i] = (uint8_t)((float)pixel[i] + (float)(channels[i] - pixel[i]) * share + 0.5F);
    pixel[3] = (uint8_t)((total + 127) / 255);
}

/* Leaves the layer clear. Most of it is, so it is searched a word at a time. */
static void lay_ink(const layer *l, const ph_image *picture, ph_ink ink, bool in_view_only) {
    size_t width = (size_t)(l->area.x1 - l->area.x0), size = ph_rect_size(l->area);
    for (size_t at = 0; at < size; at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, l->covers + at, sizeof word);
        if (!word)
            continue;
        int x = l->area.x0 + (int)(at % width), y = l->area.y0 + (int)(at / width);
        for (size_t i = at; i < at + sizeof word; i++) {
            if (l->covers[i] && (!in_view_only || ph_pixel_shows(l->overlay->frame, x, y)))
                blend(ph_image_row(picture, y) + 4 * (size_t)x, ink, l->covers[i]);
            if (++x == l->area.x1) {
                x = l->area.x0;
                y++;
            }
        }
        memset(l->covers + at, 0, sizeof word);
    }
}

static bool would_hide(void *context, const ph_box *box) {
    const layer *l = context;
    ph_rect all = l->overlay->frame->rect;
    ph_rect near = {PH_MAX((int)(box->min.x - 1), all.x0), PH_MAX((int)(box->min.y - 1), all.y0),
                    PH_MIN((int)(box->max.x + 2), all.x1), PH_MIN((int)(box->max.y + 2), all.y1)};
    if (near.x0 >= near.x1 || near.y0 >= near.y1 || ph_rect_size(near) > MOST_PIXELS_SEARCHED)
        return false;
    float nearest =
        (float)(box->max.z + 2 * l->bias * ph_depth_of_pixel(l->overlay->frame, box->max.z) + 1e-5 * fabs(box->max.z));
    int showing = 0;
    for (int y = near.y0; y < near.y1 && !showing; y++) {
        const float *row = l->depths + ph_rect_index(all, near.x0, y);
        for (int x = 0; x < near.x1 - near.x0; x++)
            showing |= row[x] <= PH_MAX(nearest, 0);
    }
    return !showing;
}

static ph_pen pen_for(layer *l, double width) {
    l->width = width;
    return (ph_pen){ink_stroke, l, l->area, ph_stroke_reach(width), l->depths && !l->dash_hidden ? would_hide : NULL,
                    l->worker};
}

static void draw_grid(layer l, const ph_image *picture) {
    l.depths = l.overlay->grid_can_hide ? l.overlay->backdrop.depths : NULL;
    l.bias = GRID_BIAS;
    l.fades = true;
    ph_pen pen = pen_for(&l, 1);
    ph_stroke_grid(l.overlay->frame, &pen);
    lay_ink(&l, picture, PH_GRID_INK, true);
}

static void draw_edges(layer l, const ph_image *picture) {
    const ph_frame *frame = l.overlay->frame;
    l.depths = l.overlay->backdrop.depths;
    /* In a small picture, a whole wall may be thinner than that. */
    l.bias = EDGE_BIAS * fmin(ph_shorter_side(frame) / 512.0, 1);
    ph_pen pen = pen_for(&l, frame->style->line_width * PH_HATCH_WIDTH);
    ph_stroke_hatching(frame, &pen);
    l.dash_hidden = l.overlay->hidden_edges;
    pen = pen_for(&l, frame->style->line_width);
    ph_stroke_edges(frame, &pen);
    lay_ink(&l, picture, l.overlay->edge_ink, true);
}

bool ph_overlay_draw(const ph_overlay *overlay, ph_rect part, const ph_image *picture, ph_worker *worker) {
    layer l = {.overlay = overlay,
               .area = part,
               .worker = worker,
               .covers = PH_NEW_ZEROED(ph_worker_arena(worker), uint8_t, ph_rect_size(part) + sizeof(uint64_t))};
    if (!l.covers)
        return false;
    if (overlay->grid)
        draw_grid(l, picture);
    if (overlay->edges)
        draw_edges(l, picture);
    for (int axis = 0; overlay->axes && axis < 3; axis++) {
        ph_pen pen = pen_for(&l, ph_axis_width(overlay->frame));
        ph_stroke_axis(overlay->frame, &pen, axis);
        lay_ink(&l, picture, ph_axis_ink(axis), false);
    }
    return true;
}
