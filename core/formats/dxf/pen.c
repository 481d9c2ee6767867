/* Layers, and the colour, opacity and line type that an entity has of its own, by layer or by block. */
#include "core/formats/dxf/drawing.h"

enum { OPAQUE = 255, OPACITY_BY_BLOCK = 1 << 24, OPACITY_GIVEN = 2 << 24 };

/* From 10 to 249 the index runs through 24 hues, each in five shades, each full and then pale. */
static int32_t indexed_color(int32_t index) {
    static const int32_t first[] = {PH_DXF_BY_BLOCK, 0xFF0000, 0xFFFF00,          0x00FF00, 0x00FFFF,
                                    0x0000FF,        0xFF00FF, PH_DXF_FOREGROUND, 0x808080, 0xC0C0C0};
    static const double shades[] = {1, 0.65, 0.5, 0.3, 0.15};
    if (index < 10)
        return first[index];
    if (index >= 250)
        return 0x333333 * (index - 250);
    int32_t color = 0, hue = index / 10 - 1;
    for (int channel = 0; channel < 3; channel++) {
        int away = abs((hue - 8 * channel + 36) % 24 - 12);
        double strength = PH_CLAMP(2 - away / 4.0, 0, 1);
        color = color << 8 | (int32_t)(255 * shades[index % 10 / 2] * (index % 2 ? (1 + strength) / 2 : strength));
    }
    return color;
}

int32_t ph_dxf_read_color(ph_dxf_tags tags, int32_t fallback) {
    if (ph_dxf_find(tags, 420))
        return ph_dxf_integer(tags, 420, 0) & 0xFFFFFF;
    double index = fabs(ph_dxf_number(tags, 62, 256));
    return index < 256 ? indexed_color((int32_t)index) : fallback;
}

static int16_t opacity_of(int32_t transparency, int16_t fallback) {
    return (int16_t)(transparency & OPACITY_GIVEN      ? transparency & OPAQUE
                     : transparency & OPACITY_BY_BLOCK ? PH_DXF_BY_BLOCK
                                                       : fallback);
}

ph_dxf_layer *ph_dxf_layer_named(ph_dxf_drawing *drawing, ph_bytes name) {
    name = name.size ? name : ph_bytes_of("0");
    ph_dxf_layer *layer = ph_dxf_look_up(&drawing->layers, name);
    if (layer || !(layer = PH_TAKE(drawing->import, ph_dxf_layer, 1)))
        return layer;
    *layer = (ph_dxf_layer){.name = name, .pen = {layer, PH_DXF_FOREGROUND, OPAQUE, 0}, .part = PH_NONE};
    return ph_dxf_define(drawing->import, &drawing->layers, name, layer) ? layer : NULL;
}

bool ph_dxf_read_layer(ph_dxf_drawing *drawing, ph_dxf_tags tags) {
    ph_dxf_layer *layer = ph_dxf_layer_named(drawing, ph_dxf_text(tags, 2));
    if (!layer)
        return false;
    int32_t color = ph_dxf_read_color(tags, PH_DXF_FOREGROUND);
    layer->pen.color = color < 0 ? PH_DXF_FOREGROUND : color;
    layer->pen.dashed = (int16_t)(ph_dxf_look_up(&drawing->dashed_line_types, ph_dxf_text(tags, 6)) != NULL);
    layer->is_off = ph_dxf_number(tags, 62, 0) < 0;
    layer->is_frozen = ph_dxf_integer(tags, 70, 0) & 1;
    for (ph_dxf_tags extension; ph_dxf_next_run(&tags, 1001, &extension);)
        if (ph_word_is(extension.at->text, "accmtransparency"))
            layer->pen.opacity = opacity_of(ph_dxf_integer(extension, 1071, 0) & ~OPACITY_BY_BLOCK, OPAQUE);
    return true;
}

bool ph_dxf_read_pen(ph_dxf_drawing *drawing, ph_dxf_tags tags, ph_dxf_pen *pen) {
    ph_bytes line_type = ph_dxf_text(tags, 6);
    *pen = (ph_dxf_pen){ph_dxf_layer_named(drawing, ph_dxf_text(tags, 8)), ph_dxf_read_color(tags, PH_DXF_BY_LAYER),
                        opacity_of(ph_dxf_integer(tags, 440, 0), PH_DXF_BY_LAYER), PH_DXF_BY_LAYER};
    if (ph_word_is(line_type, "byblock"))
        pen->dashed = PH_DXF_BY_BLOCK;
    else if (line_type.size && !ph_word_is(line_type, "bylayer"))
        pen->dashed = (int16_t)(ph_dxf_look_up(&drawing->dashed_line_types, line_type) != NULL);
    return pen->layer;
}

static int32_t inherit(int32_t own, int32_t of_layer, int32_t of_block) {
    return own == PH_DXF_BY_LAYER ? of_layer : own == PH_DXF_BY_BLOCK ? of_block : own;
}

/* What a block has on layer 0 goes on the layer of its insert. */
ph_dxf_pen ph_dxf_settle_pen(const ph_dxf_drawing *drawing, ph_dxf_pen pen, ph_dxf_pen outer) {
    ph_dxf_layer *layer = pen.layer == drawing->layer_zero ? outer.layer : pen.layer;
    return (ph_dxf_pen){layer, inherit(pen.color, layer->pen.color, outer.color),
                        (int16_t)inherit(pen.opacity, layer->pen.opacity, outer.opacity),
                        (int16_t)inherit(pen.dashed, layer->pen.dashed, outer.dashed)};
}

/* The foreground is white on a dark screen and black on paper, so it is left to the renderer. */
bool ph_dxf_material(ph_dxf_drawing *drawing, ph_dxf_pen pen, uint32_t *number) {
    *number = PH_NO_MATERIAL;
    if (pen.color == PH_DXF_FOREGROUND && pen.opacity == OPAQUE)
        return true;
    const int32_t look[] = {pen.color, pen.opacity};
    ph_bytes key = {(const uint8_t *)look, sizeof look};
    uint32_t *known = ph_index_find(&drawing->materials, key);
    if (!known) {
        ph_material material = ph_plain_material();
        material.neutral = pen.color == PH_DXF_FOREGROUND;
        material.alpha_mode = pen.opacity < OPAQUE ? PH_ALPHA_BLEND : PH_ALPHA_OPAQUE;
        uint32_t rgb = material.neutral ? 0xFFFFFF : (uint32_t)pen.color;
        material.base = (ph_color){ph_srgb_to_linear((rgb >> 16) / 255.0), ph_srgb_to_linear((rgb >> 8 & 255) / 255.0),
                                   ph_srgb_to_linear((rgb & 255) / 255.0), (float)pen.opacity / OPAQUE};
        if (!(known = PH_TAKE(drawing->import, uint32_t, 1)) ||
            !ph_build_material(drawing->import->builder, &material, known) ||
            !ph_import_remember(drawing->import, &drawing->materials, key, known))
            return false;
    }
    *number = *known;
    return true;
}
