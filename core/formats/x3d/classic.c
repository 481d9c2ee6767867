/* The syntax of VRML 97, which X3D calls its classic encoding. */
#include "core/formats/reader.h"
#include "core/formats/x3d/node.h"

enum { DEEPEST = 500 };

typedef struct {
    ph_x3d_file *file;
    ph_import *import;
    ph_text text;
    int depth;
} classic_parser;

static bool read_statement(classic_parser *parser, ph_x3d_node *owner, ph_x3d_field *field);

/* Commas are blanks. Returns the next byte, or 0 at the end. */
static uint8_t peek(ph_text *text) {
    while (ph_text_skip_comments(text) && *text->at == ',')
        text->at++;
    return text->at < text->end ? *text->at : 0;
}

static bool take(ph_text *text, uint8_t mark) {
    bool is_there = peek(text) == mark;
    text->at += is_there;
    return is_there;
}

static bool ends_word(const ph_text *text) {
    uint8_t byte = *text->at;
    return byte <= ' ' || byte == ',' || byte == '"' || byte == '#' || (byte | 0x20) == '{' || (byte | 0x20) == '}' ||
           (byte > 127 && ph_text_rare_blank(text));
}

static ph_bytes take_word(ph_text *text) {
    peek(text);
    const uint8_t *first = text->at;
    while (text->at < text->end && !ends_word(text))
        text->at++;
    return (ph_bytes){first, (size_t)(text->at - first)};
}

/* Keywords are told from names by their letter case. */
static bool take_keyword(ph_text *text, const char *keyword) {
    ph_text after = *text;
    ph_bytes word = take_word(&after);
    bool is_there = word.size == strlen(keyword) && ph_bytes_open_with(word, keyword);
    *text = is_there ? after : *text;
    return is_there;
}

static bool is_hexadecimal(ph_bytes word, double *value) {
    if (word.size < 3 || word.size > 10 || word.data[0] != '0' || (word.data[1] | 0x20) != 'x')
        return false;
    char digits[12] = {0}, *end;
    memcpy(digits, word.data, word.size);
    *value = (double)strtoull(digits, &end, 16);
    return !*end;
}

static bool take_number(ph_text *text, double *value) {
    ph_text after = *text;
    ph_bytes word = take_word(&after);
    /* A field such as "info" may follow a number, and would pass for an infinity. */
    if (word.size && (word.data[0] | 0x20) >= 'a' && word.data[0] < 128 &&
        !ph_word_among(word, "true false nan inf infinity"))
        return false;
    ph_bytes rest = {after.at, (size_t)(after.end - after.at)};
    if (word.size && after.at[-1] == '.' && (ph_bytes_open_with(rest, "#QNAN") || ph_bytes_open_with(rest, "#IN")))
        for (after.at++; after.at < after.end && !ends_word(&after);)
            after.at++;
    if (ph_parse_number(word.data, after.at, value) != after.at && !is_hexadecimal(word, value)) {
        if (!ph_word_among(word, "true false"))
            return false;
        *value = ph_word_is(word, "true");
    }
    *text = after;
    return true;
}

/* After its opening quote. Only quotes and backslashes are escaped, so that a Windows path keeps its own. */
static bool read_string(classic_parser *parser) {
    ph_text *text = &parser->text;
    const uint8_t *end = text->at;
    while (end < text->end && *end != '"')
        end += *end == '\\' && end + 1 < text->end ? 2 : 1;
    char *string = PH_TAKE(parser->import, char, (size_t)(end - text->at) + 1), *out = string;
    if (!string)
        return false;
    for (; text->at < end; *out++ = (char)*text->at++)
        text->at += *text->at == '\\' && text->at + 1 < end && (text->at[1] == '"' || text->at[1] == '\\');
    text->at += end < text->end;
    return PH_APPEND(parser->import, &parser->file->scene->strings, &string);
}

/* Reads numbers and strings for as long as there are any. */
static bool read_literals(classic_parser *parser, ph_x3d_field *field) {
    ph_x3d_scene *scene = parser->file->scene;
    scene->numbers.count = scene->strings.count = 0;
    for (double number;;) {
        if (take(&parser->text, '"')) {
            if (!read_string(parser))
                return false;
        } else if (!take_number(&parser->text, &number)) {
            break;
        } else if (!PH_APPEND(parser->import, &scene->numbers, &number)) {
            return false;
        }
    }
    field->numbers.count = scene->numbers.count;
    field->string_count = scene->strings.count;
    return (!field->numbers.count || (field->numbers.at = ph_import_copy(parser->import, scene->numbers.items,
                                                                         field->numbers.count, sizeof(double)))) &&
           (!field->string_count || (field->strings = ph_import_copy(parser->import, scene->strings.items,
                                                                     field->string_count, sizeof(char *))));
}

bool ph_x3d_parse_attribute(ph_x3d_file *file, const char *text, ph_x3d_field *field) {
    classic_parser parser = {file, file->scene->import, ph_text_open(ph_bytes_of(text)), 0};
    if (!read_literals(&parser, field))
        return false;
    if (!peek(&parser.text))
        return true;
    /* A lone string has no quotes. */
    const char *string = ph_import_copy(parser.import, text, strlen(text) + 1, 1);
    field->numbers = (ph_numbers){0};
    field->string_count = 1;
    return string && (field->strings = ph_import_copy(parser.import, &string, 1, sizeof string));
}

static bool expect(classic_parser *parser, uint8_t mark, const char *what) {
    return take(&parser->text, mark) || ph_text_expected(&parser->text, parser->import->error, what);
}

static bool read_name(classic_parser *parser, ph_bytes *name, const char *what) {
    *name = take_word(&parser->text);
    return name->size || ph_text_expected(&parser->text, parser->import->error, what);
}

static bool read_value(classic_parser *parser, ph_x3d_node *owner, ph_bytes name) {
    ph_x3d_field *field = ph_x3d_new_field(owner, name);
    if (field && take_keyword(&parser->text, "IS")) {
        owner->has_aliases = true;
        return read_name(parser, &field->alias, "a field's name");
    }
    bool is_list = take(&parser->text, '[');
    if (!field || !read_literals(parser, field))
        return false;
    if (field->numbers.count || field->string_count)
        return !is_list || expect(parser, ']', "another value or ]");
    while (is_list && !take(&parser->text, ']'))
        if (!read_statement(parser, owner, field))
            return false;
    return is_list || read_statement(parser, owner, field);
}

/* The rest of a declaration in a prototype's interface or in a script. */
static bool read_declaration(classic_parser *parser, ph_x3d_node *owner, ph_bytes access, bool has_values) {
    ph_bytes name;
    if (!read_name(parser, &name, "a field's type") || !read_name(parser, &name, "a field's name"))
        return false;
    if (has_values && !ph_word_among(access, "eventin eventout inputonly outputonly"))
        return read_value(parser, owner, name);
    return !take_keyword(&parser->text, "IS") || read_name(parser, &name, "a field's name");
}

static bool read_children(classic_parser *parser, ph_x3d_node *group, uint8_t closer) {
    ph_x3d_field *children = ph_x3d_new_field(group, ph_bytes_of("children"));
    while (children && peek(&parser->text) != closer)
        if (!read_statement(parser, group, children))
            return false;
    parser->text.at += children && closer;
    return children;
}

static bool read_prototype(classic_parser *parser, bool is_external) {
    ph_x3d_file *file = parser->file;
    ph_x3d_prototype prototype = {.is_external = is_external};
    ph_bytes name, access;
    if (!read_name(parser, &name, "a prototype's name") || !expect(parser, '[', "[") ||
        !(prototype.interface = ph_x3d_new_node(file, name)) || !(prototype.body = ph_x3d_new_node(file, name)))
        return false;
    while (!take(&parser->text, ']'))
        if (!read_name(parser, &access, "a field or ]") ||
            !read_declaration(parser, prototype.interface, access, !is_external))
            return false;
    ph_index outer_names = file->names;
    file->names = (ph_index){0};
    bool ok = is_external ? read_value(parser, prototype.body, ph_bytes_of("url"))
                          : expect(parser, '{', "{") && read_children(parser, prototype.body, '}');
    file->names = outer_names;
    return ok && ph_x3d_define_prototype(file, name, prototype);
}

static void skip_words(ph_text *text, int count) {
    for (int i = 0; i < count; i++)
        take_word(text);
}

/* A ROUTE's ends may have blanks around their dots. */
static void skip_route(ph_text *text) {
    for (int i = 0; i < 3 && !take_keyword(text, "TO"); i++)
        take_word(text);
    take_keyword(text, "TO");
    ph_bytes target = take_word(text);
    if (!memchr(target.data, '.', target.size) && take(text, '.'))
        take_word(text);
}

/* Whatever may stand among nodes or among fields, and is neither. */
static bool read_aside(classic_parser *parser, bool *is_found) {
    ph_text *text = &parser->text;
    ph_x3d_field ignored = {0};
    bool is_external = take_keyword(text, "EXTERNPROTO");
    *is_found = true;
    if (is_external || take_keyword(text, "PROTO"))
        return read_prototype(parser, is_external);
    if (take_keyword(text, "META"))
        return read_literals(parser, &ignored);
    if (take_keyword(text, "ROUTE")) {
        skip_route(text);
    } else if (take_keyword(text, "UNIT")) {
        ph_bytes category = take_word(text);
        double factor = 0;
        skip_words(text, 1);
        if (take_number(text, &factor))
            ph_x3d_set_unit(parser->file, category, factor);
    } else if (take_keyword(text, "PROFILE") || take_keyword(text, "COMPONENT") || take_keyword(text, "IMPORT") ||
               take_keyword(text, "EXPORT")) {
        skip_words(text, 1);
        skip_words(text, take_keyword(text, "AS") || take(text, ':'));
    } else {
        *is_found = false;
    }
    return true;
}

static bool read_fields(classic_parser *parser, ph_x3d_node *node) {
    while (!take(&parser->text, '}')) {
        bool is_aside;
        ph_bytes name;
        if (!read_aside(parser, &is_aside))
            return false;
        if (is_aside)
            continue;
        if (!read_name(parser, &name, "a field or }"))
            return false;
        bool is_declared =
            !node->prototype &&
            ph_word_among(name, "field exposedfield eventin eventout initializeonly inputoutput inputonly outputonly");
        if (!(is_declared ? read_declaration(parser, node, name, true) : read_value(parser, node, name)))
            return false;
    }
    return true;
}

static bool read_node(classic_parser *parser, ph_x3d_node **node) {
    ph_x3d_file *file = parser->file;
    ph_bytes name = {0}, type;
    if (take_keyword(&parser->text, "NULL"))
        return true;
    if (take_keyword(&parser->text, "USE")) {
        *node = ph_x3d_use(file, take_word(&parser->text));
        return true;
    }
    if ((take_keyword(&parser->text, "DEF") && !read_name(parser, &name, "a name")) ||
        !read_name(parser, &type, "a node"))
        return false;
    /* Exporters put an object's name after DEF as it is, spaces and all. */
    for (ph_text line = parser->text; name.size && ph_text_word(&line).size && peek(&parser->text) != '{';
         line = parser->text) {
        name.size = (size_t)(type.data + type.size - name.data);
        if (!read_name(parser, &type, "a node"))
            return false;
    }
    if (!expect(parser, '{', "{") || !(*node = ph_x3d_new_node(file, type)))
        return false;
    (*node)->name = name;
    (*node)->prototype = ph_index_find(&file->prototypes, type);
    return (!name.size || ph_import_remember(parser->import, &file->names, name, *node)) && read_fields(parser, *node);
}

static bool read_statement(classic_parser *parser, ph_x3d_node *owner, ph_x3d_field *field) {
    if (parser->depth == DEEPEST)
        return ph_damaged(parser->import, "its nodes are nested more than %d deep", DEEPEST);
    parser->depth++;
    bool is_aside;
    ph_x3d_node *node = NULL;
    bool ok = read_aside(parser, &is_aside) &&
              (is_aside || (read_node(parser, &node) && ph_x3d_link_node(owner, field, node)));
    parser->depth--;
    return ok;
}

static bool has_header(ph_bytes bytes, const char *kinds, ph_bytes *version) {
    ph_text text = ph_text_open(bytes);
    bool is_there = ph_text_skip_space(&text) && ph_word_among(ph_text_word(&text), kinds);
    *version = ph_text_word(&text);
    return is_there && version->size > 1 && (version->data[0] | 0x20) == 'v';
}

bool ph_is_vrml(ph_bytes bytes) {
    ph_bytes version;
    return has_header(bytes, "#vrml", &version) && version.data[1] != '1';
}

bool ph_is_classic_x3d(ph_bytes bytes) {
    ph_bytes version;
    return has_header(bytes, "#x3d", &version);
}

bool ph_x3d_parse_classic(ph_x3d_file *file, ph_bytes bytes) {
    classic_parser parser = {file, file->scene->import, ph_text_open(bytes), 0};
    if (!ph_is_vrml(bytes) && !ph_is_classic_x3d(bytes))
        return ph_damaged(parser.import, "it is neither X3D nor VRML 97");
    file->tints_textures = ph_bytes_open_with(bytes, "#X3D V4");
    return read_children(&parser, file->root, 0);
}
