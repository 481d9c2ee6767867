/* Keeping what an entity draws, until its block is placed. */
#include "core/formats/dxf/drawing.h"
#include "core/formats/tree.h"

#include <stdarg.h>
#include <stdio.h>

static bool add_figure(ph_dxf_drawing *drawing, ph_dxf_figure figure) {
    figure.pen = drawing->pen;
    return ph_build_allows(drawing->import->builder, (double)drawing->points.count, (double)drawing->figures.count) &&
           PH_APPEND(drawing->import, &drawing->figures, &figure);
}

static bool add_point(ph_dxf_drawing *drawing, ph_vec3 point, bool is_raised) {
    point = ph_mat4_affine_point(&drawing->frame, point);
    return ph_dxf_add_point(drawing->import, &drawing->points,
                            is_raised ? ph_vec3_add(point, drawing->thickness) : point);
}

static bool end_figure(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind, size_t count) {
    return add_figure(
        drawing, (ph_dxf_figure){.kind = kind, .count = (uint32_t)count, .first_point = drawing->points.count - count});
}

static bool draw_level(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind, const ph_vec3 *points, size_t count,
                       bool is_raised, bool is_reversed) {
    for (size_t i = 0; i < count; i++)
        if (!add_point(drawing, points[is_reversed ? count - 1 - i : i], is_raised))
            return false;
    return end_figure(drawing, kind, count);
}

/* A point becomes a line, a line a wall, and a face a prism. */
static bool draw_thick(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind, const ph_vec3 *points, size_t count) {
    if (count == 1)
        return add_point(drawing, *points, false) && add_point(drawing, *points, true) &&
               end_figure(drawing, PH_DXF_PATH, 2);
    for (size_t i = 0; i < count - (kind == PH_DXF_PATH); i++) {
        ph_vec3 from = points[i], to = points[(i + 1) % count];
        if (!add_point(drawing, from, false) || !add_point(drawing, to, false) || !add_point(drawing, to, true) ||
            !add_point(drawing, from, true) || !end_figure(drawing, PH_DXF_FACE, 4))
            return false;
    }
    /* Seen from above a wall has no width, so it keeps its lines. */
    return draw_level(drawing, kind, points, count, false, kind == PH_DXF_FACE) &&
           draw_level(drawing, kind, points, count, true, false);
}

bool ph_dxf_draw(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind, const ph_vec3 *points, size_t count) {
    kind = count < 3 ? PH_DXF_PATH : kind;
    if (!count)
        return true;
    return ph_vec3_dot(drawing->thickness, drawing->thickness) > 0
               ? draw_thick(drawing, kind, points, count)
               : draw_level(drawing, kind, points, count, false, false);
}

bool ph_dxf_draw_outline(ph_dxf_drawing *drawing, ph_dxf_figure_kind kind) {
    size_t count = drawing->outline.count;
    drawing->outline.count = 0;
    return ph_dxf_draw(drawing, kind, drawing->outline.items, count);
}

bool ph_dxf_draw_insert(ph_dxf_drawing *drawing, const ph_dxf_insert *insert) {
    ph_dxf_insert *kept = PH_TAKE(drawing->import, ph_dxf_insert, 1);
    if (!kept)
        return false;
    *kept = *insert;
    return add_figure(drawing, (ph_dxf_figure){.kind = PH_DXF_INSERT, .insert = kept});
}

bool ph_dxf_omit(ph_dxf_drawing *drawing, const char *format, ...) {
    char text[300];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    ph_bytes key = ph_bytes_of(text);
    char *kept = ph_index_find(&drawing->warnings, key);
    if (!kept && !(kept = ph_arena_text(drawing->import->arena, key)))
        return ph_fail_memory(drawing->import->error);
    return ph_import_remember(drawing->import, &drawing->warnings, key, kept) &&
           add_figure(drawing, (ph_dxf_figure){.kind = PH_DXF_OMISSION, .warning = kept});
}
