/* SVG's elements. */
#pragma once

#include "core/pipeline/lines/stroke_list.h"

typedef struct {
    const char *name; /* its class */
    ph_ink ink;
    bool own_inks; /* each path has its strokes' ink, if that is another */
    double width;
    double dash; /* 0: solid */
} ph_svg_group;

/* Nothing, if the list is empty. False if the arena runs out. */
bool ph_svg_write_paths(ph_buffer *out, const ph_svg_group *group, const ph_stroke_list *list,
                        const ph_line_work *work);
/* Sorts them from far to near first. */
void ph_svg_write_dots(ph_buffer *out, ph_stroke_list *dots, double size);
