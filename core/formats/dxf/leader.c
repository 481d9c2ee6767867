/* The lines and arrows that point from a note to what it is about. */
#include "core/formats/dxf/drawing.h"

/* With AutoCAD's usual arrow at its start, three times as long as it is wide, if the first stretch has room for it. */
static bool draw_pointer(ph_dxf_drawing *drawing, double arrow_size, bool is_curved) {
    const ph_vec3 *points = drawing->outline.items;
    if (drawing->outline.count > 1 && arrow_size > 0) {
        ph_vec3 stretch = ph_vec3_sub(points[1], points[0]), back = ph_vec3_scale(ph_vec3_unit(stretch), arrow_size);
        ph_vec3 base = ph_vec3_add(points[0], back), aside = {-back.y / 6, back.x / 6, 0};
        const ph_vec3 arrow[] = {points[0], ph_vec3_sub(base, aside), ph_vec3_add(base, aside)};
        if ((is_curved || ph_vec3_length(stretch) >= 2 * arrow_size) && !ph_dxf_draw(drawing, PH_DXF_FACE, arrow, 3))
            return false;
    }
    return ph_dxf_draw_outline(drawing, PH_DXF_PATH);
}

bool ph_dxf_read_leader(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    const double *size = ph_dxf_look_up(&drawing->arrow_sizes, ph_dxf_text(tags, 3));
    bool is_curved = ph_dxf_integer(tags, 72, 0) == 1;
    return (is_curved ? ph_dxf_trace_spline(drawing->import, &drawing->outline, tags, (ph_dxf_spline){.fit_code = 10})
                      : ph_dxf_add_points(drawing->import, &drawing->outline, tags, 10)) &&
           draw_pointer(drawing, size && ph_dxf_integer(tags, 71, 1) ? *size : 0, is_curved);
}

/* Between 302 and 303 are a landing, its dogleg, and the lines that come to it, each between 304 and 305. */
static bool read_landing(ph_dxf_drawing *drawing, ph_dxf_tags tags, double arrow_size) {
    ph_vec3 landing = ph_dxf_point(ph_dxf_before(tags, 304), 10);
    ph_vec3 dogleg = ph_vec3_scale(ph_dxf_point(ph_dxf_before(tags, 304), 11), ph_dxf_number(tags, 40, 0));
    for (ph_dxf_tags line; ph_dxf_next_run(&tags, 304, &line);)
        if (!ph_dxf_add_points(drawing->import, &drawing->outline, ph_dxf_before(line, 305), 10) ||
            !ph_dxf_add_point(drawing->import, &drawing->outline, landing) || !draw_pointer(drawing, arrow_size, false))
            return false;
    return ph_dxf_draw(drawing, PH_DXF_PATH, (ph_vec3[]){landing, ph_vec3_add(landing, dogleg)}, 2);
}

bool ph_dxf_read_multileader(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_dxf_tags context = ph_dxf_before(ph_dxf_from(tags, 300), 301);
    double arrow_size = ph_dxf_number(context, 140, 0);
    for (ph_dxf_tags landing; ph_dxf_next_run(&context, 302, &landing);)
        if (!read_landing(drawing, ph_dxf_before(landing, 303), arrow_size))
            return false;
    return ph_dxf_omit(drawing, "the text or block of a MULTILEADER is not drawn");
}
