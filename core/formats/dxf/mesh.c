/* Polyface meshes, polygon meshes and MESH. The outline holds their vertices. */
#include "core/formats/dxf/drawing.h"

enum { CLOSED_IN_M = 1, IS_SMOOTHED = 4, CLOSED_IN_N = 32, IS_CONTROL_POINT = 16, HAS_POSITION = 64 };

static bool omit_stray_faces(ph_dxf_drawing *drawing) {
    return ph_dxf_omit(drawing, "faces that name a vertex which their mesh lacks are left out");
}

/* Corners count from 1, and a negative one hides the edge after it. */
static bool draw_polyface_face(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 corners[4];
    size_t count = 0;
    double previous = 0;
    for (int code = 71; code <= 74; code++) {
        double number = fabs(ph_dxf_number(tags, code, 0));
        if (!(number <= (double)drawing->outline.count))
            return omit_stray_faces(drawing);
        if (number >= 1 && number != previous)
            corners[count++] = drawing->outline.items[(size_t)number - 1];
        previous = number;
    }
    return ph_dxf_draw(drawing, PH_DXF_FACE, corners, count);
}

static bool is_face_record(ph_dxf_tags tags) {
    return ph_dxf_integer(tags, 71, 0) &&
           (!(ph_dxf_integer(tags, 70, 0) & HAS_POSITION) || ph_dxf_integer(tags, 72, 0));
}

/* A face may come before its vertices, so those are gathered first. */
bool ph_dxf_read_polyface(ph_dxf_drawing *drawing) {
    const ph_dxf_tags *tags = &drawing->record.tags;
    ph_dxf_cursor faces = {0};
    for (bool is_found = true; is_found;) {
        ph_dxf_cursor before = drawing->cursor;
        if (!ph_dxf_next_vertex(drawing, &is_found))
            return false;
        if (!is_found || is_face_record(*tags))
            faces = faces.text.at ? faces : before;
        else if (!ph_dxf_add_point(drawing->import, &drawing->outline, ph_dxf_point(*tags, 10)))
            return false;
    }
    int32_t color = drawing->pen.color;
    drawing->cursor = faces;
    for (bool is_found; ph_dxf_next_vertex(drawing, &is_found);) {
        if (!is_found)
            return true;
        drawing->pen.color = ph_dxf_read_color(*tags, color);
        if (is_face_record(*tags) && !draw_polyface_face(drawing, *tags))
            return false;
    }
    return false;
}

static bool draw_grid(ph_dxf_drawing *drawing, int64_t rows, int64_t columns, int32_t flags) {
    if (rows < 1 || columns < 1 || rows * columns > (int64_t)drawing->outline.count)
        return omit_stray_faces(drawing);
    const ph_vec3 *points = drawing->outline.items;
    for (int64_t m = 0; m < rows - !(flags & CLOSED_IN_M); m++) {
        for (int64_t n = 0; n < columns - !(flags & CLOSED_IN_N); n++) {
            int64_t row = m * columns, next_row = (m + 1) % rows * columns, next = (n + 1) % columns;
            const ph_vec3 corners[] = {points[row + n], points[next_row + n], points[next_row + next],
                                       points[row + next]};
            if (!ph_dxf_draw(drawing, PH_DXF_FACE, corners, 4))
                return false;
        }
    }
    return true;
}

/* A smoothed one has its control points, and then a finer grid that was fitted to them. */
bool ph_dxf_read_polygon_mesh(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    int32_t flags = ph_dxf_integer(tags, 70, 0), size_code = flags & IS_SMOOTHED ? 73 : 71;
    int32_t rows = ph_dxf_integer(tags, size_code, 0), columns = ph_dxf_integer(tags, size_code + 1, 0);
    for (bool is_found; ph_dxf_next_vertex(drawing, &is_found);) {
        if (!is_found)
            return draw_grid(drawing, rows, columns, flags);
        if (!(ph_dxf_integer(drawing->record.tags, 70, 0) & IS_CONTROL_POINT) &&
            !ph_dxf_add_point(drawing->import, &drawing->outline, ph_dxf_point(drawing->record.tags, 10)))
            return false;
    }
    return false;
}

/* The face's corners are put after the mesh's vertices for the while. */
static bool draw_mesh_face(ph_dxf_drawing *drawing, const ph_dxf_tag *corners, size_t count) {
    ph_dxf_points *points = &drawing->outline;
    size_t vertex_count = points->count;
    for (size_t i = 0; i < count; i++)
        if (!(corners[i].number >= 0 && corners[i].number < (double)vertex_count))
            return omit_stray_faces(drawing);
    for (size_t i = 0; i < count; i++)
        if (!ph_dxf_add_point(drawing->import, points, points->items[(size_t)corners[i].number]))
            return false;
    points->count = vertex_count;
    return !count || ph_dxf_draw(drawing, PH_DXF_FACE, points->items + vertex_count, count);
}

/* After 93 comes a list in which each face is its count of corners, and then those. */
bool ph_dxf_read_mesh(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_dxf_tags own = ph_dxf_from(tags, 71).at == tags.end ? tags : ph_dxf_from(tags, 71);
    if (!ph_dxf_add_points(drawing->import, &drawing->outline, ph_dxf_before(own, 93), 10) ||
        (ph_dxf_integer(own, 91, 0) > 0 && !ph_dxf_omit(drawing, "a MESH is drawn without its smoothing")))
        return false;
    ph_dxf_tags list = ph_dxf_from(ph_dxf_before(ph_dxf_from(own, 93), 94), 90);
    while (list.at != list.end && list.at->code == 90) {
        double count = list.at++->number;
        if (!(count >= 0 && count <= (double)(list.end - list.at)))
            return omit_stray_faces(drawing);
        if (!draw_mesh_face(drawing, list.at, (size_t)count))
            return false;
        list.at += (size_t)count;
    }
    return true;
}
