/* AMF's elements. Nearly every value is the text of an element of its own. */
#include "core/base/buffer.h"
#include "core/formats/amf/document.h"
#include "core/formats/base64.h"
#include "core/formats/xml.h"

/* An instance's values, in the order of their names. All past the turns are Slic3r's. */
enum { DELTA = 0, TURN = 3, SCALE = 6, MIRROR = 9, EVEN_SCALE = 12, INSTANCE_VALUES };
#define INSTANCE_NAMES "deltax deltay deltaz rx ry rz scalex scaley scalez mirrorx mirrory mirrorz scale"

typedef struct {
    ph_amf_document *document;
    ph_import *import;
    ph_amf_item *item; /* the innermost that is open */
    ph_buffer text;
    bool has_failed; /* on a closing tag, which can't stop the parse */

    /* The vertex, triangle, instance, metadata or texture at hand. */
    bool is_in_element, has_detail, is_in_radians;
    double values[INSTANCE_VALUES];
    ph_amf_detail detail;
    enum { OTHER_DATA, NAME_DATA, ROLE_DATA, MODIFIER_DATA } metadata;
    ph_amf_texture *texture;
} amf_parser;

/* Its place among names that have a space between them, or −1. */
static int place_among(const char *name, const char *names) {
    size_t length = strlen(name);
    for (int place = 0; *names; place++) {
        size_t own = strcspn(names, " ");
        if (own == length && strncasecmp(name, names, length) == 0)
            return place;
        names += own + (names[own] == ' ');
    }
    return -1;
}

static bool open_item(amf_parser *parser, ph_amf_kind kind, const char *target, ph_index *index, const char *id) {
    ph_amf_document *document = parser->document;
    ph_amf_item *item = PH_TAKE(parser->import, ph_amf_item, 1), *parent = parser->item;
    if (!item)
        return false;
    *item = (ph_amf_item){.kind = kind,
                          .node = {.matrix = ph_mat4_identity(), .content = item},
                          .parent = parent,
                          .numbers = {document->numbers.count, document->numbers.count},
                          .details = {document->details.count, document->details.count}};
    *(parent->last_child ? &parent->last_child->next : &parent->first_child) = item;
    parser->item = parent->last_child = item;
    return ph_import_copy_text(parser->import, ph_bytes_of(target), &item->target) &&
           (!index || ph_import_remember(parser->import, index, ph_bytes_of(id), item));
}

static bool open_texture(amf_parser *parser, const char **attributes) {
    uint32_t id = ph_xml_index(attributes, "id");
    if (!(parser->texture = PH_TAKE(parser->import, ph_amf_texture, 1)))
        return false;
    *parser->texture = (ph_amf_texture){ph_xml_index(attributes, "width"), ph_xml_index(attributes, "height"),
                                        .is_tiled = place_among(ph_xml_attribute(attributes, "tiled"), "true 1") >= 0};
    return ph_import_remember(parser->import, &parser->document->textures, (ph_bytes){(const uint8_t *)&id, sizeof id},
                              parser->texture);
}

static void open_element(amf_parser *parser, double unset) {
    parser->is_in_element = true;
    parser->has_detail = parser->is_in_radians = false;
    parser->detail = (ph_amf_detail){0};
    for (int i = 0; i < INSTANCE_VALUES; i++)
        parser->values[i] = i < SCALE ? unset : 1;
}

static void open_map(amf_parser *parser, const char **attributes) {
    static const char *const names[] = {"rtexid", "gtexid", "btexid", "atexid"};
    parser->has_detail = parser->detail.is_mapped = true;
    for (size_t i = 0; i < PH_COUNT(names); i++)
        parser->detail.textures.channels[i] = ph_xml_index(attributes, names[i]);
}

static ph_amf_color *color_at_hand(amf_parser *parser) {
    parser->has_detail |= parser->is_in_element;
    return parser->is_in_element ? &parser->detail.color : &parser->item->color;
}

static void read_unit(ph_import *import, const char *name) {
    ph_import_unit(import, ph_unit_meters(!*name ? "millimeter" : strcasecmp(name, "feet") == 0 ? "foot" : name));
}

static bool on_open(void *context, const char *name, const char **attributes) {
    amf_parser *parser = context;
    ph_amf_document *document = parser->document;
    const char *id = ph_xml_attribute(attributes, "id"), *material = ph_xml_attribute(attributes, "materialid");
    ph_bytes word = ph_bytes_of(name);
    parser->text.size = 0;
    if (parser->has_failed || word.size <= 2)
        return !parser->has_failed;
    if (ph_word_is(word, "vertex") || ph_word_is(word, "triangle") || ph_word_is(word, "instance"))
        open_element(parser, ph_word_is(word, "triangle") ? -1 : 0);
    else if (ph_word_is(word, "color") || ph_word_is(word, "colour"))
        *color_at_hand(parser) = (ph_amf_color){{0, 0, 0, 1}, true};
    else if (ph_word_is(word, "texmap") || ph_word_is(word, "map"))
        open_map(parser, attributes);
    else if (ph_word_is(word, "metadata"))
        parser->metadata =
            1 + place_among(ph_xml_attribute(attributes, "type"), "name slic3r.volume_type slic3r.modifier");
    else if (ph_word_is(word, "edge") || ph_word_is(word, "normal"))
        ph_warn(parser->import->builder, "curved triangles are drawn flat");
    else if (ph_word_is(word, "amf"))
        read_unit(parser->import, ph_xml_attribute(attributes, "unit"));
    switch (place_among(name, "object volume constellation instance material composite texture")) {
    case 0: return open_item(parser, PH_AMF_OBJECT, material, &document->shapes, id);
    case 1: return open_item(parser, PH_AMF_VOLUME, material, NULL, NULL);
    case 2: return open_item(parser, PH_AMF_CONSTELLATION, "", &document->shapes, id);
    case 3: return open_item(parser, PH_AMF_INSTANCE, ph_xml_attribute(attributes, "objectid"), NULL, NULL);
    case 4: return open_item(parser, PH_AMF_MATERIAL, "", &document->materials, id);
    case 5: return open_item(parser, PH_AMF_MATERIAL, material, NULL, NULL);
    case 6: return open_texture(parser, attributes);
    default: return true;
    }
}

static bool on_text(void *context, ph_bytes piece) {
    amf_parser *parser = context;
    if (parser->has_failed)
        return false;
    ph_buffer_append(&parser->text, piece.data, piece.size);
    return !parser->text.failed || ph_fail_memory(parser->import->error);
}

static ph_bytes text_at_hand(const amf_parser *parser) {
    ph_text text = ph_text_open(parser->text.size ? (ph_bytes){parser->text.data, parser->text.size} : ph_bytes_of(""));
    ph_text_skip_space(&text);
    while (text.end > text.at && text.end[-1] <= ' ')
        text.end--;
    return (ph_bytes){text.at, (size_t)(text.end - text.at)};
}

static bool is_number(const amf_parser *parser, double *value) {
    ph_bytes text = text_at_hand(parser);
    return ph_parse_number(text.data, text.data + text.size, value) == text.data + text.size;
}

static bool read_number(const amf_parser *parser, const char *name, double *value) {
    return is_number(parser, value) || ph_damaged(parser->import, "<%.20s> should hold a number, but holds \"%.*s\"",
                                                  name, PH_QUOTE(text_at_hand(parser)));
}

static void read_channel(amf_parser *parser, int channel) {
    ph_amf_color *color = color_at_hand(parser);
    if (is_number(parser, &color->rgba[channel]))
        return;
    color->is_given = false;
    ph_warn(parser->import->builder, "colours that are given by formulas are left out");
}

/* An object's vertices come before its volumes, so the numbers of each item lie together. */
static bool close_element(amf_parser *parser, ph_amf_kind owner) {
    ph_amf_document *document = parser->document;
    ph_amf_item *item = parser->item;
    parser->is_in_element = false;
    if (item->kind != owner || item->numbers.end != document->numbers.count)
        return ph_damaged(parser->import, "a %s is out of its place", owner == PH_AMF_OBJECT ? "vertex" : "triangle");
    parser->detail.number = (item->numbers.end - item->numbers.first) / 3;
    if (!ph_build_allows(parser->import->builder, (double)parser->detail.number, 0) ||
        (parser->has_detail && !PH_APPEND(parser->import, &document->details, &parser->detail)))
        return false;
    for (int i = 0; i < 3; i++)
        if (!PH_APPEND(parser->import, &document->numbers, &parser->values[i]))
            return false;
    item->numbers.end = document->numbers.count;
    item->details.end = document->details.count;
    return true;
}

/* The standard's turns are in degrees. Slic3r and its heirs, which alone write scales, give them in radians. */
static ph_mat4 instance_matrix(const amf_parser *parser) {
    const double *values = parser->values;
    ph_vec3 scale = {values[SCALE] * values[MIRROR], values[SCALE + 1] * values[MIRROR + 1],
                     values[SCALE + 2] * values[MIRROR + 2]};
    ph_mat4 matrix = ph_mat4_scaling(ph_vec3_scale(scale, values[EVEN_SCALE]));
    for (int axis = 0; axis < 3; axis++)
        matrix = ph_mat4_mul(ph_mat4_rotation(values[TURN + axis] * (parser->is_in_radians ? 180 / M_PI : 1),
                                              (ph_vec3){axis == 0, axis == 1, axis == 2}),
                             matrix);
    return ph_mat4_mul(ph_mat4_translation((ph_vec3){values[DELTA], values[DELTA + 1], values[DELTA + 2]}), matrix);
}

static bool close_metadata(amf_parser *parser) {
    ph_bytes text = text_at_hand(parser);
    parser->item->is_hidden |= (parser->metadata == ROLE_DATA && !ph_word_is(text, "modelpart")) ||
                               (parser->metadata == MODIFIER_DATA && ph_word_is(text, "1"));
    return parser->metadata != NAME_DATA || parser->is_in_element ||
           ph_import_copy_text(parser->import, text, &parser->item->node.name);
}

static bool close_value(amf_parser *parser, const char *name) {
    int place;
    if ((place = place_among(name, "x y z v1 v2 v3")) >= 0 &&
        parser->item->kind == (place < 3 ? PH_AMF_OBJECT : PH_AMF_VOLUME))
        return read_number(parser, name, &parser->values[place % 3]);
    if (parser->detail.is_mapped && (place = place_among(name, "utex1 utex2 utex3 vtex1 vtex2 vtex3")) >= 0)
        return read_number(parser, name, &parser->detail.uvs[place % 3][place / 3]);
    if ((place = place_among(name, "nx ny nz")) >= 0) {
        ph_vec3 *normal = &parser->detail.normal;
        parser->has_detail = true;
        return read_number(parser, name, place == 0 ? &normal->x : place == 1 ? &normal->y : &normal->z);
    }
    if (parser->item->kind != PH_AMF_INSTANCE || (place = place_among(name, INSTANCE_NAMES)) < 0)
        return true;
    parser->is_in_radians |= place >= SCALE;
    return read_number(parser, name, &parser->values[place]);
}

static bool close_tag(amf_parser *parser, const char *name) {
    ph_bytes word = ph_bytes_of(name);
    int channel = place_among(name, "r g b a");
    if (channel >= 0)
        read_channel(parser, channel);
    if (word.size <= 2)
        return close_value(parser, name);
    if (ph_word_is(word, "vertex") || ph_word_is(word, "triangle"))
        return close_element(parser, ph_word_is(word, "vertex") ? PH_AMF_OBJECT : PH_AMF_VOLUME);
    if (ph_word_is(word, "metadata"))
        return close_metadata(parser);
    if (ph_word_is(word, "texture"))
        return ph_decode_base64(parser->import, text_at_hand(parser), &parser->texture->texels);
    if (ph_word_is(word, "instance")) {
        parser->item->node.matrix = instance_matrix(parser);
        parser->is_in_element = false;
    } else if (ph_word_is(word, "composite") && !is_number(parser, &parser->item->share)) {
        parser->item->share = 1;
        ph_warn(parser->import->builder, "materials that are mixed by formulas are mixed evenly");
    }
    if (place_among(name, "object volume constellation instance material composite") < 0)
        return close_value(parser, name);
    parser->item = parser->item->parent;
    return true;
}

static void on_close(void *context, const char *name) {
    amf_parser *parser = context;
    parser->has_failed = parser->has_failed || !close_tag(parser, name);
}

bool ph_amf_parse(ph_amf_document *document, ph_bytes bytes) {
    amf_parser parser = {.document = document, .import = document->import, .item = &document->root};
    bool ok =
        ph_xml_parse_bytes(document->import, bytes, &(ph_xml_handler){on_open, on_close, &parser, .text = on_text});
    ph_buffer_release(&parser.text);
    return ok && !parser.has_failed;
}
