/* Polylines, old and light, with their bulges and widths. */
#include "core/formats/dxf/drawing.h"

enum { IS_CLOSED = 1, IS_SPATIAL = 8, IS_POLYGON_MESH = 16, IS_POLYFACE = 64, IS_CONTROL_VERTEX = 16 };

/* `usual` has the height, and the widths of a vertex that gives none. */
static bool add_vertex(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_vertex usual, bool is_spatial) {
    ph_dxf_vertex vertex = {ph_dxf_point(tags, 10), ph_dxf_number(tags, 42, 0),
                            ph_dxf_number(tags, 40, usual.start_width), ph_dxf_number(tags, 41, usual.end_width)};
    if (is_spatial)
        vertex = (ph_dxf_vertex){.at = vertex.at};
    else if (usual.at.z != 0 || !ph_dxf_find(tags, 30))
        vertex.at.z = usual.at.z;
    return PH_APPEND(drawing->import, &drawing->vertices, &vertex);
}

static bool add_light_vertices(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_vertex usual) {
    drawing->vertices.count = 0;
    for (ph_dxf_tags run; ph_dxf_next_run(&tags, 10, &run);)
        if (!add_vertex(drawing, run, usual, false))
            return false;
    return true;
}

/* Adds a vertex, and the arc after it but for its end. */
static bool trace_stretch(ph_dxf_drawing *drawing, size_t i, bool is_closed) {
    const ph_dxf_vertex *vertices = drawing->vertices.items;
    size_t next = (i + 1) % drawing->vertices.count;
    return ph_dxf_add_point(drawing->import, &drawing->outline, vertices[i].at) &&
           ((!next && !is_closed) || ph_dxf_trace_bulge(drawing->import, &drawing->outline, vertices[i].at,
                                                        vertices[next].at, vertices[i].bulge));
}

static bool trace_vertices(ph_dxf_drawing *drawing, bool is_closed) {
    for (size_t i = 0; i < drawing->vertices.count; i++)
        if (!trace_stretch(drawing, i, is_closed))
            return false;
    return true;
}

bool ph_dxf_trace_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    return add_light_vertices(drawing, tags, (ph_dxf_vertex){0}) && trace_vertices(drawing, true);
}

/* A cut across a wide polyline. */
typedef struct {
    ph_vec3 left, right;
} band_rib;

/* At a point of the stretch that the outline holds. An arc's tangent turns evenly, from half its angle off the chord.
 */
static band_rib rib_at(const ph_dxf_points *stretch, size_t i, const ph_dxf_vertex *from) {
    ph_vec3 at = stretch->items[i], chord = ph_vec3_sub(stretch->items[stretch->count - 1], from->at);
    ph_vec3 so_far = ph_vec3_sub(at, from->at);
    double half_turn = 2 * atan(from->bulge), heading = atan2(chord.y, chord.x) - half_turn, share = i > 0;
    if (i > 0 && i < stretch->count - 1)
        share = remainder(atan2(so_far.y, so_far.x) - heading, 2 * M_PI) / half_turn;
    heading += 2 * half_turn * share;
    double reach = (from->start_width + (from->end_width - from->start_width) * share) / 2;
    ph_vec3 aside = {-sin(heading) * reach, cos(heading) * reach, 0};
    return (band_rib){ph_vec3_add(at, aside), ph_vec3_sub(at, aside)};
}

/* Fills the notch on the outside of a corner, out to where the two edges meet unless it is sharp. */
static bool draw_joint(ph_dxf_drawing *drawing, ph_vec3 at, band_rib before, band_rib after) {
    ph_vec3 a = ph_vec3_sub(before.left, at), b = ph_vec3_sub(after.left, at);
    double turn = ph_vec3_cross(a, b).z, square = ph_vec3_length(a) * ph_vec3_length(b);
    if (!(fabs(turn) > 1e-6 * square))
        return true;
    double closeness = 1 + ph_vec3_dot(a, b) / square;
    ph_vec3 mitre = ph_vec3_scale(ph_vec3_add(a, b), closeness > 0.1 ? 1 / closeness : 0.5);
    return ph_dxf_draw(drawing, PH_DXF_FACE,
                       turn > 0 ? (ph_vec3[]){at, before.right, ph_vec3_sub(at, mitre), after.right}
                                : (ph_vec3[]){at, after.left, ph_vec3_add(at, mitre), before.left},
                       4);
}

static bool draw_bands(ph_dxf_drawing *drawing, bool is_closed) {
    size_t count = drawing->vertices.count;
    band_rib first = {0}, last = {0};
    bool was_wide = false, began_wide = false;
    for (size_t i = 0; i + !is_closed < count; i++) {
        const ph_dxf_vertex *from = &drawing->vertices.items[i];
        ph_vec3 to = drawing->vertices.items[(i + 1) % count].at;
        bool is_wide = from->start_width > 0 || from->end_width > 0, joins = was_wide;
        if (to.x == from->at.x && to.y == from->at.y)
            continue;
        if (!(was_wide = is_wide))
            continue;
        drawing->outline.count = 0;
        if (!trace_stretch(drawing, i, true) || !ph_dxf_add_point(drawing->import, &drawing->outline, to))
            return false;
        for (size_t k = 0; k < drawing->outline.count; k++) {
            band_rib rib = rib_at(&drawing->outline, k, from);
            if (k ? !ph_dxf_draw(drawing, PH_DXF_FACE, (ph_vec3[]){last.left, last.right, rib.right, rib.left}, 4)
                  : joins && !draw_joint(drawing, from->at, last, rib))
                return false;
            first = i || k ? first : rib;
            last = rib;
        }
        began_wide |= i == 0;
    }
    return !(is_closed && began_wide && was_wide) || draw_joint(drawing, drawing->vertices.items[0].at, last, first);
}

/* A wide one keeps its middle line, since it may be narrower than a pixel. */
static bool draw_vertices(ph_dxf_drawing *drawing, bool is_closed) {
    return trace_vertices(drawing, is_closed) && ph_dxf_draw_outline(drawing, is_closed ? PH_DXF_LOOP : PH_DXF_PATH) &&
           draw_bands(drawing, is_closed);
}

bool ph_dxf_read_light_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    double width = ph_dxf_number(tags, 43, 0);
    return add_light_vertices(drawing, tags, (ph_dxf_vertex){{0, 0, ph_dxf_number(tags, 38, 0)}, 0, width, width}) &&
           draw_vertices(drawing, ph_dxf_integer(tags, 70, 0) & IS_CLOSED);
}

bool ph_dxf_next_vertex(ph_dxf_drawing *drawing, bool *is_found) {
    ph_dxf_cursor before = drawing->cursor;
    if (!ph_dxf_next_entity(drawing))
        return false;
    if (!(*is_found = ph_word_is(drawing->record.type, "vertex")))
        drawing->cursor = before;
    return true;
}

bool ph_dxf_read_polyline(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    int32_t flags = ph_dxf_integer(tags, 70, 0);
    if (flags & (IS_SPATIAL | IS_POLYGON_MESH | IS_POLYFACE)) {
        drawing->frame = ph_mat4_identity();
        drawing->thickness = (ph_vec3){0};
    }
    if (flags & (IS_POLYGON_MESH | IS_POLYFACE))
        return flags & IS_POLYFACE ? ph_dxf_read_polyface(drawing) : ph_dxf_read_polygon_mesh(drawing, tags);
    ph_dxf_vertex usual = {{0, 0, ph_dxf_number(tags, 30, ph_dxf_number(tags, 38, 0))},
                           0,
                           ph_dxf_number(tags, 40, 0),
                           ph_dxf_number(tags, 41, 0)};
    drawing->vertices.count = 0;
    for (bool is_found; ph_dxf_next_vertex(drawing, &is_found);) {
        if (!is_found)
            return draw_vertices(drawing, flags & IS_CLOSED);
        if (!(ph_dxf_integer(drawing->record.tags, 70, 0) & IS_CONTROL_VERTEX) &&
            !add_vertex(drawing, drawing->record.tags, usual, flags & IS_SPATIAL))
            return false;
    }
    return false;
}
