/* Line drawings as SVG, in which a unit is a pixel. */
#pragma once

#include "core/pipeline/lines/stroke_list.h"

typedef struct {
    bool hides;        /* surfaces hide what is behind them */
    bool hidden_edges; /* edges that they would hide are dashed */
    bool grid, axes;
    ph_ink edge_ink;
} ph_svg_style;

void ph_svg_open(ph_buffer *out, int width, int height, ph_ink background);
/* The projection must not be curved. */
bool ph_svg_add_view(ph_buffer *out, const ph_line_work *work, const ph_svg_style *style, ph_error *error);
void ph_svg_close(ph_buffer *out);
