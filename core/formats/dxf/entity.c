/* Going through a block's entities, and the simple ones among them. */
#include "core/formats/dxf/drawing.h"

static bool is_same_point(ph_vec3 a, ph_vec3 b) {
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

static ph_vec3 extrusion_of(ph_dxf_tags tags) {
    ph_vec3 normal = ph_vec3_unit(ph_dxf_point(tags, 210));
    return ph_vec3_length(normal) > 0 ? normal : (ph_vec3){0, 0, 1};
}

/* The object coordinate system, by the reference's "arbitrary axis algorithm". */
static ph_mat4 object_frame(ph_vec3 z) {
    bool is_upright = fabs(z.x) < 1.0 / 64 && fabs(z.y) < 1.0 / 64;
    ph_vec3 x = ph_vec3_unit(ph_vec3_cross((ph_vec3){0, is_upright, !is_upright}, z)), y = ph_vec3_cross(z, x);
    return (ph_mat4){{{x.x, y.x, z.x, 0}, {x.y, y.y, z.y, 0}, {x.z, y.z, z.z, 0}, {0, 0, 0, 1}}};
}

/* Those on Defpoints are the handles of dimensions, and are never plotted. */
static bool read_point(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 point = ph_dxf_point(tags, 10);
    return ph_word_is(drawing->pen.layer->name, "defpoints") || ph_dxf_draw(drawing, PH_DXF_PATH, &point, 1);
}

static bool read_line(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    return ph_dxf_draw(drawing, PH_DXF_PATH, (ph_vec3[]){ph_dxf_point(tags, 10), ph_dxf_point(tags, 11)}, 2);
}

static bool draw_arc(ph_dxf_drawing *drawing, ph_dxf_arc arc, ph_dxf_figure_kind if_whole) {
    if (!ph_dxf_trace_arc(drawing->import, &drawing->outline, arc))
        return false;
    bool is_whole = arc.sweep > 360 - 1e-6;
    drawing->outline.count -= is_whole;
    return ph_dxf_draw_outline(drawing, is_whole ? if_whole : PH_DXF_PATH);
}

static ph_dxf_arc circle_of(ph_dxf_tags tags) {
    double radius = fabs(ph_dxf_number(tags, 40, 0));
    return (ph_dxf_arc){ph_dxf_point(tags, 10), {radius, 0, 0}, {0, radius, 0}, 0, 360};
}

/* A thick circle is a cylinder with lids. */
static bool read_circle(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    return draw_arc(drawing, circle_of(tags), ph_vec3_length(drawing->thickness) > 0 ? PH_DXF_FACE : PH_DXF_LOOP);
}

static bool read_arc(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_dxf_arc arc = circle_of(tags);
    double end = ph_dxf_number(tags, 51, 360);
    arc.start = ph_dxf_number(tags, 50, 0);
    arc.sweep = ph_dxf_sweep(arc.start, end);
    return end == arc.start || draw_arc(drawing, arc, PH_DXF_LOOP);
}

static bool read_ellipse(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 major = ph_dxf_point(tags, 11), across = ph_vec3_unit(ph_vec3_cross(extrusion_of(tags), major));
    double start = ph_dxf_number(tags, 41, 0) * 180 / M_PI, end = ph_dxf_number(tags, 42, 2 * M_PI) * 180 / M_PI;
    ph_vec3 minor = ph_vec3_scale(across, ph_dxf_number(tags, 40, 1) * ph_vec3_length(major));
    return draw_arc(drawing, (ph_dxf_arc){ph_dxf_point(tags, 10), major, minor, start, ph_dxf_sweep(start, end)},
                    PH_DXF_LOOP);
}

/* A HELIX is a spline, followed by what it was made from. */
static bool read_spline(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    for (ph_dxf_tags rest = tags, subclass; ph_dxf_next_run(&rest, 100, &subclass);)
        if (ph_word_is(subclass.at->text, "acdbhelix"))
            tags.end = subclass.at;
    ph_dxf_spline spline = {ph_dxf_integer(tags, 71, 3), 41, 11, ph_dxf_integer(tags, 70, 0) & 1};
    return ph_dxf_trace_spline(drawing->import, &drawing->outline, tags, spline) &&
           ph_dxf_draw_outline(drawing, PH_DXF_PATH);
}

/* Of three corners, if the fourth is missing or is the third again. */
static size_t read_corners(ph_dxf_tags tags, ph_vec3 corners[4]) {
    for (int i = 0; i < 4; i++)
        corners[i] = ph_dxf_point(tags, 10 + i);
    return ph_dxf_find(tags, 13) && !is_same_point(corners[2], corners[3]) ? 4 : 3;
}

static bool read_face(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 corners[4];
    return ph_dxf_draw(drawing, PH_DXF_FACE, corners, read_corners(tags, corners));
}

/* Its corners zigzag. */
static bool read_solid(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 given[4];
    size_t count = read_corners(tags, given);
    return ph_dxf_draw(drawing, PH_DXF_FACE, (ph_vec3[]){given[0], given[1], given[count - 1], given[2]}, count);
}

/* At each vertex, an element's first parameter is how far along the mitre it lies. */
static bool read_multiline(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    enum { MOST_ELEMENTS = 16 };
    ph_dxf_figure_kind kind = ph_dxf_integer(tags, 71, 0) & 2 ? PH_DXF_LOOP : PH_DXF_PATH;
    for (int32_t i = 0, count = ph_dxf_integer(tags, 73, 0); i < PH_MIN(count, MOST_ELEMENTS); i++) {
        for (ph_dxf_tags rest = tags, vertex; ph_dxf_next_run(&rest, 11, &vertex);) {
            ph_dxf_tags elements = vertex, element = {0};
            for (int32_t k = 0; k <= i; k++)
                ph_dxf_next_run(&elements, 74, &element);
            ph_vec3 offset = ph_vec3_scale(ph_dxf_point(vertex, 13), ph_dxf_number(element, 41, 0));
            if (!ph_dxf_add_point(drawing->import, &drawing->outline, ph_vec3_add(ph_dxf_point(vertex, 11), offset)))
                return false;
        }
        if (!ph_dxf_draw_outline(drawing, kind))
            return false;
    }
    return true;
}

static bool omit_entity(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_bytes type = drawing->record.type;
    if (ph_word_among(type, "seqend vertex viewport light sun") ||
        (ph_word_among(type, "attrib attdef") && ph_dxf_integer(tags, 70, 0) & 1))
        return true;
    if (ph_word_among(type, "text mtext attrib attdef rtext arcalignedtext"))
        return ph_dxf_omit(drawing, "text (%.*s) is not drawn", PH_QUOTE(type));
    bool is_exact = ph_word_among(type, "3dsolid body region") || ph_bytes_mention(type, type.size, "SURFACE");
    return ph_dxf_omit(drawing, "%.*s entities are not drawn%s", PH_QUOTE(type),
                       is_exact ? ": they hold exact ACIS surfaces; export them as a mesh, such as STL" : "");
}

static const struct {
    const char *type;
    bool (*read)(ph_dxf_drawing *drawing, ph_dxf_tags tags);
    bool is_planar; /* its coordinates are the object's, and not the block's */
    bool may_be_thick;
} entities[] = {{"line", read_line, false, true},
                {"3dface", read_face, false, false},
                {"lwpolyline", ph_dxf_read_light_polyline, true, true},
                {"polyline", ph_dxf_read_polyline, true, true},
                {"arc", read_arc, true, true},
                {"circle", read_circle, true, true},
                {"point", read_point, false, true},
                {"insert", ph_dxf_read_insert, true, false},
                {"spline", read_spline, false, false},
                {"helix", read_spline, false, false},
                {"ellipse", read_ellipse, false, false},
                {"solid", read_solid, true, true},
                {"trace", read_solid, true, true},
                {"3dline", read_line, false, true},
                {"mline", read_multiline, false, false},
                {"mesh", ph_dxf_read_mesh, false, false},
                {"hatch", ph_dxf_read_hatch, true, false},
                {"dimension", ph_dxf_read_dimension, true, false},
                {"arc_dimension", ph_dxf_read_dimension, true, false},
                {"large_radial_dimension", ph_dxf_read_dimension, true, false},
                {"acad_table", ph_dxf_read_table, false, false},
                {"leader", ph_dxf_read_leader, false, false},
                {"multileader", ph_dxf_read_multileader, false, false},
                {"mleader", ph_dxf_read_multileader, false, false}};

static bool read_entity(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    if (!ph_dxf_read_pen(drawing, tags, &drawing->pen))
        return false;
    if (drawing->pen.layer->is_frozen && drawing->pen.layer != drawing->layer_zero)
        return true;
    for (size_t i = 0; i < PH_COUNT(entities); i++) {
        if (!ph_word_is(drawing->record.type, entities[i].type))
            continue;
        ph_vec3 normal = extrusion_of(tags);
        drawing->frame = entities[i].is_planar ? object_frame(normal) : ph_mat4_identity();
        drawing->thickness = ph_vec3_scale(normal, entities[i].may_be_thick ? ph_dxf_number(tags, 39, 0) : 0);
        drawing->outline.count = 0;
        return entities[i].read(drawing, tags);
    }
    return omit_entity(drawing, tags);
}

bool ph_dxf_next_entity(ph_dxf_drawing *drawing) {
    if (!ph_dxf_read_record(drawing->import, &drawing->cursor, &drawing->record))
        return false;
    ph_text text = {drawing->cursor.text.start, drawing->record.misspelt, drawing->cursor.text.end};
    return !text.at || ph_text_expected(&text, drawing->import->error, "a number");
}

bool ph_dxf_read_entities(ph_dxf_drawing *drawing, ph_dxf_cursor cursor, ph_dxf_space space) {
    for (drawing->cursor = cursor; ph_dxf_next_entity(drawing);) {
        ph_bytes type = drawing->record.type;
        ph_dxf_tags tags = drawing->record.tags;
        if (!type.size || ph_word_among(type, "endsec endblk block section eof"))
            return true;
        bool is_on_paper = ph_dxf_integer(tags, 67, 0) == 1;
        drawing->has_paper |= space == PH_DXF_MODEL_SPACE && is_on_paper && !ph_word_is(type, "viewport");
        bool is_elsewhere = space != PH_DXF_BLOCK && is_on_paper != (space == PH_DXF_PAPER_SPACE);
        /* In a block, the definition of an attribute shows only if it is constant. */
        bool is_template = space == PH_DXF_BLOCK && ph_word_is(type, "attdef") && !(ph_dxf_integer(tags, 70, 0) & 2);
        if (!is_elsewhere && !is_template && !ph_dxf_integer(tags, 60, 0) && !read_entity(drawing, tags))
            return false;
    }
    return false;
}
