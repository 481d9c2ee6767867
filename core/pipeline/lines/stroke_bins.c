#include "core/pipeline/lines/stroke_bins.h"

enum { MOST_CELLS_ACROSS = 2048, ENTRIES_PER_STROKE = 4, SPARE_ENTRIES = 1 << 16 };

/* A convex shape, in cells. */
typedef struct {
    double x[3], y[3], margin;
    int count, first_row, last_row;
} outline;

static int cell_at(double coordinate, int count) {
    return (int)PH_CLAMP(coordinate, 0, count - 1);
}

static inline outline outline_of(const ph_stroke_bins *bins, const ph_vec3 *corners, int count, double margin) {
    outline o = {.margin = margin * bins->cells_per_pixel, .count = count};
    double top = INFINITY, bottom = -INFINITY;
    for (int i = 0; i < count; i++) {
        o.x[i] = (corners[i].x - bins->x0) * bins->cells_per_pixel;
        o.y[i] = (corners[i].y - bins->y0) * bins->cells_per_pixel;
        top = PH_MIN(top, o.y[i]);
        bottom = PH_MAX(bottom, o.y[i]);
    }
    o.first_row = cell_at(top - o.margin, bins->rows);
    o.last_row = cell_at(bottom + o.margin, bins->rows);
    return o;
}

/* The numbers of the row's first cell that the shape touches, and of the one after its last. */
static inline void cells_in_row(const ph_stroke_bins *bins, const outline *o, int row, size_t *first, size_t *end) {
    double left = INFINITY, right = -INFINITY;
    double top = row == o->first_row ? -1e9 : row - o->margin, bottom = row == o->last_row ? 1e9 : row + 1 + o->margin;
    for (int i = 0; i < o->count; i++) {
        int next = i + 1 == o->count ? 0 : i + 1;
        double span[2] = {0, 1};
        if (o->last_row - o->first_row > 1 && !(ph_keep_positive(span, o->y[i] - top, o->y[next] - top) &&
                                                ph_keep_positive(span, bottom - o->y[i], bottom - o->y[next])))
            continue;
        double from = o->x[i] + (o->x[next] - o->x[i]) * span[0], to = o->x[i] + (o->x[next] - o->x[i]) * span[1];
        left = PH_MIN(left, PH_MIN(from, to));
        right = PH_MAX(right, PH_MAX(from, to));
    }
    *first = (size_t)row * bins->columns + cell_at(left - o->margin, bins->columns);
    *end = left <= right ? (size_t)row * bins->columns + cell_at(right + o->margin, bins->columns) + 1 : *first;
}

/* About a cell for each stroke, unless they are so long that the entries would be too many. */
static double cell_side(const ph_stroke *strokes, size_t count, ph_rect area, double margin) {
    double length = 0;
    for (const ph_stroke *s = strokes; s < strokes + count; s++)
        length += fabs(s->ends[1].x - s->ends[0].x) + fabs(s->ends[1].y - s->ends[0].y);
    double side = fmax(sqrt((double)ph_rect_size(area) / (double)(count + 1)),
                       length / (double)(ENTRIES_PER_STROKE * count + SPARE_ENTRIES));
    return fmax(fmax(side, 2 * margin), (double)PH_MAX(area.x1 - area.x0, area.y1 - area.y0) / MOST_CELLS_ACROSS);
}

/* Without entries it counts; with them, it fills each cell from its end. */
static bool enter(const ph_stroke_bins *bins, const ph_stroke *strokes, size_t count, double margin,
                  const ph_line_work *work) {
    for (size_t i = 0; i < count; i++) {
        if (!ph_line_work_goes_on(work, i))
            return false;
        outline o = outline_of(bins, strokes[i].ends, 2, margin);
        for (int row = o.first_row; row <= o.last_row; row++) {
            size_t cell, end;
            for (cells_in_row(bins, &o, row, &cell, &end); cell < end; cell++)
                if (bins->entries)
                    bins->entries[--bins->starts[cell]] = (uint32_t)i;
                else
                    bins->starts[cell]++;
        }
    }
    return true;
}

bool ph_bin_strokes(ph_stroke_bins *bins, const ph_stroke *strokes, size_t count, double margin,
                    const ph_line_work *work) {
    ph_arena *arena = ph_worker_arena(work->worker);
    ph_rect area = work->frame->rect;
    double side = cell_side(strokes, count, area, margin);
    *bins = (ph_stroke_bins){.x0 = area.x0,
                             .y0 = area.y0,
                             .cells_per_pixel = 1 / side,
                             .columns = (int)((area.x1 - area.x0) / side) + 1,
                             .rows = (int)((area.y1 - area.y0) / side) + 1};
    size_t cells = (size_t)bins->columns * bins->rows;
    if (!(bins->starts = PH_NEW_ZEROED(arena, size_t, cells + 1)) ||
        !(bins->met = PH_NEW_ZEROED(arena, uint64_t, count)) || !enter(bins, strokes, count, margin, work))
        return false;
    for (size_t cell = 0; cell < cells; cell++)
        bins->starts[cell + 1] += bins->starts[cell];
    bins->entries = PH_NEW(arena, uint32_t, bins->starts[cells]);
    return bins->entries && enter(bins, strokes, count, margin, work);
}

void ph_search_bins(ph_stroke_bins *bins, const ph_vec3 *corners, int count, ph_stroke_visit *visit, void *context) {
    outline o = outline_of(bins, corners, count, 0);
    uint64_t search = ++bins->searches;
    for (int row = o.first_row; row <= o.last_row; row++) {
        size_t first, end;
        cells_in_row(bins, &o, row, &first, &end);
        for (size_t at = bins->starts[first]; at < bins->starts[end]; at++) {
            uint32_t number = bins->entries[at];
            if (bins->met[number] != search) {
                bins->met[number] = search;
                visit(context, number);
            }
        }
    }
}
