/* A grid over the picture that finds the strokes near a shape. */
#pragma once

#include "core/pipeline/lines/stroke_list.h"

typedef struct {
    double x0, y0, cells_per_pixel;
    int columns, rows;
    size_t *starts;    /* of each cell's entries, and an end */
    uint32_t *entries; /* strokes' numbers */
    uint64_t *met;     /* of each stroke: the last search that found it */
    uint64_t searches;
} ph_stroke_bins;

/* A search also finds strokes that pass within `margin` of its shape. False if the arena or the time runs out. */
bool ph_bin_strokes(ph_stroke_bins *bins, const ph_stroke *strokes, size_t count, double margin,
                    const ph_line_work *work);

/* Visits, once each, all the strokes that may touch a segment or a triangle. */
typedef void ph_stroke_visit(void *context, uint32_t number);
void ph_search_bins(ph_stroke_bins *bins, const ph_vec3 *corners, int count, ph_stroke_visit *visit, void *context);
