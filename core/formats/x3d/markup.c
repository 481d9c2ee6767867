/* X3D's XML. */
#include "core/formats/x3d/node.h"
#include "core/formats/xml.h"

/* More than ph_xml_parse_bytes lets elements nest. */
enum { DEEPEST = 256 };

/* An open element. Its children go to `node`: into `field`, or else into the field that each says. */
typedef struct {
    ph_x3d_node *node;
    ph_x3d_field *field;
    ph_x3d_prototype prototype; /* the one that it declares */
    ph_index outer_names;       /* around that */
} open_element;

typedef struct {
    ph_x3d_file *file;
    ph_import *import;
    open_element open[DEEPEST];
    size_t depth;
    bool has_failed; /* on a closing tag, which can't stop the parse */
} markup_parser;

static ph_x3d_field *add_field(markup_parser *parser, ph_x3d_node *node, const char *name, const char *value) {
    ph_bytes kept;
    ph_x3d_field *field =
        ph_import_copy_text(parser->import, ph_bytes_of(name), &kept) ? ph_x3d_new_field(node, kept) : NULL;
    return field && ph_x3d_parse_attribute(parser->file, value, field) ? field : NULL;
}

/* An instance goes where its prototype's first node would. */
static const ph_x3d_node *stand_in(const ph_x3d_node *node) {
    while (node->prototype && !node->prototype->is_external) {
        const ph_x3d_field *body = ph_x3d_field_of(node->prototype->body, "children");
        if (!body || !body->first || !body->first->node)
            break;
        node = body->first->node;
    }
    return node;
}

static const char *usual_field(const ph_x3d_node *parent, const ph_x3d_node *node) {
    static const struct {
        const char *field, *types;
    } fields[] = {{"appearance", "appearance"},
                  {"material", "material twosidedmaterial physicalmaterial unlitmaterial"},
                  {"texture", "imagetexture pixeltexture movietexture multitexture composedcubemaptexture "
                              "imagecubemaptexture generatedcubemaptexture imagetexture3d pixeltexture3d"},
                  {"texturetransform", "texturetransform multitexturetransform"},
                  {"textureproperties", "textureproperties"},
                  {"shaders", "composedshader packagedshader programshader commonsurfaceshader"},
                  {"coord", "coordinate coordinatedouble geocoordinate"},
                  {"color", "color colorrgba"},
                  {"normal", "normal"},
                  {"texcoord", "texturecoordinate multitexturecoordinate texturecoordinategenerator"},
                  {"metadata", "metadataset metadatastring metadatainteger metadatafloat metadatadouble "
                               "metadataboolean"}};
    node = stand_in(node);
    for (size_t i = 0; i < PH_COUNT(fields); i++)
        if (ph_x3d_is(node, fields[i].types))
            return fields[i].field;
    return ph_x3d_is(parent, "shape") ? "geometry" : "children";
}

static bool add_child(markup_parser *parser, const open_element *parent, ph_x3d_node *node, const char *name) {
    ph_x3d_field *field = parent->field;
    name = *name ? name : node ? usual_field(parent->node, node) : "children";
    if (!field && !(field = ph_x3d_find_field(parent->node, ph_bytes_of(name))))
        field = add_field(parser, parent->node, name, "");
    return field && ph_x3d_link_node(parent->node, field, node);
}

static bool open_node(markup_parser *parser, open_element *own, const char *name, const char **attributes) {
    ph_x3d_file *file = parser->file;
    const char *used = ph_xml_attribute(attributes, "use"), *container = ph_xml_attribute(attributes, "containerfield");
    if (*used)
        return add_child(parser, own - 1, ph_x3d_use(file, ph_bytes_of(used)), container);
    bool is_instance = strcasecmp(name, "protoinstance") == 0;
    ph_bytes type;
    if (!ph_import_copy_text(parser->import, ph_bytes_of(is_instance ? ph_xml_attribute(attributes, "name") : name),
                             &type) ||
        !(own->node = ph_x3d_new_node(file, type)))
        return false;
    own->node->prototype = is_instance ? ph_index_find(&file->prototypes, type) : NULL;
    for (const char **at = attributes; *at; at += 2) {
        if (strcasecmp(at[0], "def") == 0) {
            if (!ph_import_copy_text(parser->import, ph_bytes_of(at[1]), &own->node->name) ||
                !ph_import_remember(parser->import, &file->names, own->node->name, own->node))
                return false;
        } else if (!is_instance && !add_field(parser, own->node, at[0], at[1])) {
            return false;
        }
    }
    return add_child(parser, own - 1, own->node, container);
}

static bool open_declaration(markup_parser *parser, open_element *own, const char **attributes, bool is_external) {
    ph_x3d_file *file = parser->file;
    ph_x3d_prototype *prototype = &own->prototype;
    ph_bytes name;
    if (!ph_import_copy_text(parser->import, ph_bytes_of(ph_xml_attribute(attributes, "name")), &name) ||
        !(prototype->body = ph_x3d_new_node(file, name)) || !(prototype->interface = ph_x3d_new_node(file, name)))
        return false;
    prototype->is_external = is_external;
    own->outer_names = file->names;
    file->names = (ph_index){0};
    return !is_external || add_field(parser, prototype->body, "url", ph_xml_attribute(attributes, "url"));
}

static bool open_field(markup_parser *parser, open_element *own, const char **attributes) {
    if (ph_word_among(ph_bytes_of(ph_xml_attribute(attributes, "accesstype")), "inputonly outputonly"))
        return true;
    own->node = own[-1].node;
    return (own->field = add_field(parser, own->node, ph_xml_attribute(attributes, "name"),
                                   ph_xml_attribute(attributes, "value")));
}

static bool add_alias(markup_parser *parser, ph_x3d_node *node, const char **attributes) {
    ph_x3d_field *field = add_field(parser, node, ph_xml_attribute(attributes, "nodefield"), "");
    node->has_aliases = true;
    return field &&
           ph_import_copy_text(parser->import, ph_bytes_of(ph_xml_attribute(attributes, "protofield")), &field->alias);
}

static void read_unit(markup_parser *parser, const char **attributes) {
    ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, "conversionfactor")));
    double factor;
    if (ph_text_number(&text, &factor))
        ph_x3d_set_unit(parser->file, ph_bytes_of(ph_xml_attribute(attributes, "category")), factor);
}

static bool on_open(void *context, const char *name, const char **attributes) {
    markup_parser *parser = context;
    open_element *parent = &parser->open[parser->depth], *own = &parser->open[++parser->depth];
    ph_bytes word = ph_bytes_of(name);
    *own = (open_element){0};
    if (parser->has_failed)
        return false;
    if (ph_word_is(word, "x3d")) {
        parser->file->tints_textures = *ph_xml_attribute(attributes, "version") >= '4';
        own->node = parser->file->root;
    } else if (ph_word_is(word, "unit")) {
        read_unit(parser, attributes);
    } else if (ph_word_is(word, "protointerface")) {
        own->node = parent->prototype.interface;
    } else if (ph_word_is(word, "protobody") && (own->node = parent->prototype.body)) {
        return (own->field = add_field(parser, own->node, "children", ""));
    } else if (ph_word_among(word, "scene is")) {
        own->node = parent->node;
    } else if (!parent->node || ph_word_among(word, "head route import export protobody")) {
        return true;
    } else if (ph_word_among(word, "protodeclare externprotodeclare")) {
        return open_declaration(parser, own, attributes, !ph_word_is(word, "protodeclare"));
    } else if (ph_word_among(word, "field fieldvalue")) {
        return open_field(parser, own, attributes);
    } else {
        return ph_word_is(word, "connect") ? add_alias(parser, parent->node, attributes)
                                           : open_node(parser, own, name, attributes);
    }
    return true;
}

static void on_close(void *context, const char *name) {
    (void)name;
    markup_parser *parser = context;
    const open_element *own = &parser->open[parser->depth--], *parent = own - 1;
    if (own->node && parent->node)
        parent->node->has_aliases |= own->node->has_aliases;
    if (own->prototype.body && !parser->has_failed) {
        parser->file->names = own->outer_names;
        parser->has_failed = !ph_x3d_define_prototype(parser->file, own->prototype.body->type, own->prototype);
    }
}

bool ph_x3d_parse_markup(ph_x3d_file *file, ph_bytes bytes) {
    markup_parser parser = {.file = file, .import = file->scene->import};
    return ph_xml_parse_bytes(parser.import, bytes, &(ph_xml_handler){on_open, on_close, .context = &parser}) &&
           !parser.has_failed &&
           (parser.open[1].node == file->root || ph_damaged(parser.import, "it is neither X3D nor VRML 97"));
}
