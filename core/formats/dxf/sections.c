/* A first pass over the file: its header, its tables, and where its blocks and entities are. */
#include "core/formats/dxf/drawing.h"
#include "core/formats/reader.h"

static void read_header(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    static const double unit_meters[] = {
        [1] = 0.0254, [2] = 0.3048, [4] = 1e-3, [5] = 1e-2, [6] = 1, [7] = 1e3, [13] = 1e-6};
    for (ph_dxf_tags variable; ph_dxf_next_run(&tags, 9, &variable);) {
        uint32_t unit = (uint32_t)ph_dxf_integer(variable, 70, 0);
        if (ph_word_is(variable.at->text, "$insunits") && unit < PH_COUNT(unit_meters))
            ph_import_unit(drawing->import, unit_meters[unit]);
        else if (ph_word_is(variable.at->text, "$dwgcodepage"))
            drawing->code_page = ph_dxf_text(variable, 3);
    }
}

static bool read_table_entry(ph_dxf_drawing *drawing, ph_bytes type, ph_dxf_tags tags) {
    ph_import *import = drawing->import;
    if (ph_word_is(type, "layer"))
        return ph_dxf_read_layer(drawing, tags);
    if (ph_word_is(type, "ltype") && ph_dxf_integer(tags, 73, 0) > 1)
        return ph_dxf_define(import, &drawing->dashed_line_types, ph_dxf_text(tags, 2), drawing);
    if (!ph_word_is(type, "dimstyle"))
        return true;
    double *size = PH_TAKE(import, double, 1), scale = ph_dxf_number(tags, 40, 1);
    if (size)
        *size = ph_dxf_number(tags, 41, 0.18) * (scale > 0 ? scale : 1);
    return size && ph_dxf_define(import, &drawing->arrow_sizes, ph_dxf_text(tags, 2), size);
}

static bool note_block(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    enum { IS_EXTERNAL = 4 };
    ph_dxf_block *block = PH_TAKE(drawing->import, ph_dxf_block, 1);
    if (block)
        *block = (ph_dxf_block){.entities = drawing->cursor,
                                .base = ph_dxf_point(tags, 10),
                                .is_external = ph_dxf_integer(tags, 70, 0) & IS_EXTERNAL};
    return block && ph_dxf_define(drawing->import, &drawing->blocks, ph_dxf_text(tags, 2), block);
}

static bool read_definition(ph_dxf_drawing *drawing, ph_dxf_cursor *entities) {
    ph_dxf_record *record = &drawing->record;
    if (!ph_dxf_read_record(drawing->import, &drawing->cursor, record))
        return false;
    if (ph_word_is(record->type, "block"))
        return note_block(drawing, record->tags);
    if (!ph_word_is(record->type, "section"))
        return read_table_entry(drawing, record->type, record->tags);
    read_header(drawing, record->tags);
    if (ph_word_is(ph_dxf_text(record->tags, 2), "entities") && !entities->text.at)
        *entities = drawing->cursor;
    return true;
}

/* What follows the entities is of no use here, so a file that is cut short after them is whole enough. */
static bool survey(ph_dxf_drawing *drawing, ph_dxf_cursor *entities) {
    ph_dxf_record *record = &drawing->record;
    bool is_whole = false;
    do {
        ph_dxf_cursor before = drawing->cursor;
        if (!ph_dxf_skip_record(drawing->import, &drawing->cursor, record))
            return is_whole && ph_import_forgive(drawing->import, "what follows the entities");
        is_whole |= ph_word_is(record->type, "eof") || (entities->text.at && ph_word_is(record->type, "endsec"));
        if (ph_word_is(record->type, "spatial_filter"))
            ph_warn(drawing->import->builder, "blocks that are clipped (XCLIP) are drawn whole");
        if (ph_word_among(record->type, "section block layer ltype dimstyle")) {
            drawing->cursor = before;
            if (!read_definition(drawing, entities))
                return false;
        }
    } while (record->type.size && !ph_word_is(record->type, "eof"));
    const ph_text *text = &drawing->cursor.text;
    return is_whole ||
           ph_damaged(drawing->import, "byte %zu: the file ends before its entities do; it may be cut short",
                      (size_t)(text->end - text->start));
}

static bool is_flat(const ph_raw_model *raw) {
    ph_box box = ph_box_empty();
    for (size_t i = 0; i < raw->vertex_count; i++)
        box = ph_box_with(box, raw->positions[i]);
    ph_vec3 size = ph_vec3_sub(box.max, box.min);
    return size.z <= 1e-3 * fmax(size.x, size.y);
}

/* Paper space stands in for a model space that is empty. */
static bool place_spaces(ph_dxf_drawing *drawing, ph_dxf_cursor entities) {
    ph_builder *builder = drawing->import->builder;
    if (!ph_dxf_place(drawing, entities, PH_DXF_MODEL_SPACE))
        return false;
    if (drawing->has_paper && builder->raw.vertex_count)
        ph_warn(builder, "what is in paper space is left out; model space is drawn");
    else if (drawing->has_paper && !ph_dxf_place(drawing, entities, PH_DXF_PAPER_SPACE))
        return false;
    if (!builder->raw.vertex_count)
        ph_warn(builder, "it has no entities, or only on layers that are off or frozen");
    builder->raw.is_plan = is_flat(&builder->raw);
    return true;
}

bool ph_read_dxf(ph_import *import, ph_bytes bytes) {
    ph_dxf_drawing drawing = {.import = import, .code_page = ph_bytes_of(""), .cursor = ph_dxf_open(bytes)};
    ph_dxf_cursor entities = {0};
    bool ok = (drawing.layer_zero = ph_dxf_layer_named(&drawing, ph_bytes_of("0"))) && survey(&drawing, &entities) &&
              (!entities.text.at || place_spaces(&drawing, entities));
    void *lists[] = {drawing.points.items, drawing.figures.items, drawing.record.kept.items, drawing.outline.items,
                     drawing.vertices.items};
    for (size_t i = 0; i < PH_COUNT(lists); i++)
        free(lists[i]);
    return ok;
}
