/* From blocks of figures to the model. Inserts multiply, so all is measured before anything is built. The parts are the
 * layers, which cut across the tree of inserts. */
#include "core/formats/dxf/drawing.h"
#include "core/formats/parts.h"
#include "core/formats/tree.h"

enum { DEEPEST_INSERT = 200 };

typedef struct {
    ph_dxf_drawing *drawing;
    ph_builder *builder;
    PH_LIST(ph_corner) corners;
    const char *last_warning;
    bool has_dashes;
} figure_placer;

static size_t primitives_of(const ph_dxf_figure *figure) {
    return figure->kind == PH_DXF_FACE   ? figure->count - 2
           : figure->kind == PH_DXF_PATH ? PH_MAX(figure->count - 1, 1)
                                         : figure->count;
}

static bool measure(ph_dxf_drawing *drawing, ph_dxf_block *block, ph_dxf_space space, size_t depth) {
    if (block->state == PH_DXF_MEASURING)
        return ph_damaged(drawing->import, "one of its blocks contains itself");
    if (depth + block->height > DEEPEST_INSERT)
        return ph_damaged(drawing->import, "its blocks are nested more than %d deep", DEEPEST_INSERT);
    if (block->state == PH_DXF_MEASURED)
        return true;
    block->state = PH_DXF_MEASURING;
    block->first_figure = drawing->figures.count;
    if (!ph_dxf_read_entities(drawing, block->entities, space))
        return false;
    block->end_figure = drawing->figures.count;
    for (size_t i = block->first_figure; i < block->end_figure; i++) {
        ph_dxf_figure figure = drawing->figures.items[i];
        if (figure.kind != PH_DXF_INSERT) {
            block->vertices += PH_MAX(figure.count, 1);
            block->primitives += (double)primitives_of(&figure);
            continue;
        }
        ph_dxf_block *inner = figure.insert->block;
        if (!measure(drawing, inner, PH_DXF_BLOCK, depth + 1))
            return false;
        /* A step into a block costs as a vertex does, so that empty ones can't multiply the work for free. */
        double copies = (double)figure.insert->columns * figure.insert->rows;
        block->vertices += copies * (inner->vertices + 1);
        block->primitives += copies * inner->primitives;
        block->height = PH_MAX(block->height, inner->height + 1);
    }
    block->state = PH_DXF_MEASURED;
    return ph_build_allows(drawing->import->builder, block->vertices, block->primitives);
}

static bool enter_layer(figure_placer *placer, ph_dxf_layer *layer) {
    ph_bytes name;
    return (layer->part != PH_NONE || (ph_dxf_decode_name(placer->drawing, layer->name, &name) &&
                                       ph_build_named_part(placer->builder, name, &layer->part))) &&
           ph_build_segment(placer->builder, layer->part, ph_raw_counts(&placer->builder->raw));
}

static bool build_face(figure_placer *placer, uint32_t first, uint32_t count, uint32_t material, bool is_mirrored) {
    placer->corners.count = 0;
    for (uint32_t i = 0; i < count; i++) {
        ph_corner corner = ph_plain_corner(first + (is_mirrored ? (count - i) % count : i));
        if (!PH_APPEND(placer->drawing->import, &placer->corners, &corner))
            return false;
    }
    return ph_build_polygon(placer->builder, placer->corners.items, count, material);
}

static bool build_figure(figure_placer *placer, const ph_dxf_figure *figure, ph_dxf_pen pen, const ph_mat4 *world) {
    ph_builder *builder = placer->builder;
    uint32_t first = (uint32_t)builder->raw.vertex_count, count = figure->count, material;
    ph_vec3 *positions;
    if (!enter_layer(placer, pen.layer) || !ph_dxf_material(placer->drawing, pen, &material) ||
        !(positions = ph_build_vertices(builder, count)))
        return false;
    for (size_t i = 0; i < count; i++)
        positions[i] = ph_mat4_affine_point(world, placer->drawing->points.items[figure->first_point + i]);
    if (figure->kind == PH_DXF_FACE)
        return build_face(placer, first, count, material, ph_mat4_mirrors(world));
    if (count == 1)
        return ph_build_point(builder, first, material);
    placer->has_dashes |= pen.dashed;
    for (uint32_t i = 0; i < primitives_of(figure); i++)
        if (!ph_build_line(builder, first + i, i + 1 < count ? first + i + 1 : first, material))
            return false;
    return true;
}

static bool place_block(figure_placer *placer, const ph_dxf_block *block, ph_dxf_pen outer, const ph_mat4 *world);

static bool place_insert(figure_placer *placer, const ph_dxf_insert *insert, ph_dxf_pen pen, const ph_mat4 *world) {
    for (int32_t row = 0; row < insert->rows; row++) {
        for (int32_t column = 0; column < insert->columns; column++) {
            ph_vec3 step =
                ph_vec3_add(ph_vec3_scale(insert->column_step, column), ph_vec3_scale(insert->row_step, row));
            ph_mat4 inner = ph_mat4_mul(*world, ph_mat4_mul(ph_mat4_translation(step), insert->matrix));
            if (!place_block(placer, insert->block, pen, &inner))
                return false;
        }
    }
    return true;
}

/* An insert on a frozen layer is hidden whole. On one that is off, it still shows what it has on other layers. */
static bool place_block(figure_placer *placer, const ph_dxf_block *block, ph_dxf_pen outer, const ph_mat4 *world) {
    bool ok = true;
    for (size_t i = block->first_figure; ok && i < block->end_figure; i++) {
        const ph_dxf_figure *figure = &placer->drawing->figures.items[i];
        ph_dxf_pen pen = ph_dxf_settle_pen(placer->drawing, figure->pen, outer);
        if (pen.layer->is_frozen || (pen.layer->is_off && figure->kind != PH_DXF_INSERT))
            continue;
        if (figure->kind == PH_DXF_INSERT)
            ok = place_insert(placer, figure->insert, pen, world);
        else if (figure->kind != PH_DXF_OMISSION)
            ok = build_figure(placer, figure, pen, world);
        else if (figure->warning != placer->last_warning)
            ph_warn(placer->builder, "%s", placer->last_warning = figure->warning);
    }
    return ok;
}

bool ph_dxf_place(ph_dxf_drawing *drawing, ph_dxf_cursor entities, ph_dxf_space space) {
    ph_dxf_block root = {.entities = entities};
    figure_placer placer = {.drawing = drawing, .builder = drawing->import->builder};
    ph_mat4 identity = ph_mat4_identity();
    bool ok = measure(drawing, &root, space, 0) &&
              place_block(&placer, &root, (ph_dxf_pen){drawing->layer_zero, PH_DXF_FOREGROUND, 255, 0}, &identity);
    if (placer.has_dashes)
        ph_warn(placer.builder, "dashed and dotted line types are drawn as solid lines");
    free(placer.corners.items);
    return ok;
}
