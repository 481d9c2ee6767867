/* The entities that show a block: inserts, dimensions and tables. */
#include "core/formats/dxf/drawing.h"
#include "core/formats/tree.h"

static bool draw_block(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_insert insert) {
    ph_bytes name = ph_dxf_text(tags, 2);
    insert.block = ph_dxf_look_up(&drawing->blocks, name);
    if (insert.block && !insert.block->is_external) {
        insert.matrix = ph_mat4_mul(insert.matrix, ph_mat4_translation(ph_vec3_scale(insert.block->base, -1)));
        return ph_dxf_draw_insert(drawing, &insert);
    }
    if (!ph_word_is(drawing->record.type, "insert"))
        return ph_dxf_omit(drawing, "%.*s entities that have no block are not drawn", PH_QUOTE(drawing->record.type));
    return ph_dxf_decode_name(drawing, name, &name) &&
           ph_dxf_omit(drawing, "the block %.*s is left out, as it is %s", PH_QUOTE(name),
                       insert.block ? "a reference to another drawing" : "not in the file");
}

static ph_mat4 turned_at(ph_vec3 place, double degrees) {
    return ph_mat4_mul(ph_mat4_translation(place), ph_mat4_rotation(degrees, (ph_vec3){0, 0, 1}));
}

/* Some programs write 0 for a scale that they don't use. */
static double scale_of(ph_dxf_tags tags, int code) {
    double scale = ph_dxf_number(tags, code, 1);
    return scale == 0 ? 1 : scale;
}

/* An array's spacing is turned with the block, but not scaled. */
bool ph_dxf_read_insert(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_mat4 turned = ph_mat4_mul(drawing->frame, turned_at(ph_dxf_point(tags, 10), ph_dxf_number(tags, 50, 0)));
    ph_vec3 scale = {scale_of(tags, 41), scale_of(tags, 42), scale_of(tags, 43)};
    int32_t columns = ph_dxf_integer(tags, 70, 1), rows = ph_dxf_integer(tags, 71, 1);
    double across = ph_dxf_number(tags, 44, 0), up = ph_dxf_number(tags, 45, 0);
    return draw_block(drawing, tags,
                      (ph_dxf_insert){.matrix = ph_mat4_mul(turned, ph_mat4_scaling(scale)),
                                      .column_step = ph_mat4_direction(&turned, (ph_vec3){across, 0, 0}),
                                      .row_step = ph_mat4_direction(&turned, (ph_vec3){0, up, 0}),
                                      .columns = across == 0 ? 1 : PH_MAX(columns, 1),
                                      .rows = up == 0 ? 1 : PH_MAX(rows, 1)});
}

/* Its block is already in place, unless the dimension is a copy of another. */
bool ph_dxf_read_dimension(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_mat4 matrix = ph_mat4_translation(ph_mat4_affine_point(&drawing->frame, ph_dxf_point(tags, 12)));
    return draw_block(drawing, tags, (ph_dxf_insert){.matrix = matrix, .columns = 1, .rows = 1});
}

bool ph_dxf_read_table(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_vec3 along = ph_dxf_point(tags, 11);
    ph_mat4 matrix = turned_at(ph_dxf_point(tags, 10), atan2(along.y, along.x) * 180 / M_PI);
    return draw_block(drawing, tags, (ph_dxf_insert){.matrix = matrix, .columns = 1, .rows = 1});
}
