/* USDA, the text syntax. */
#include "core/formats/usd/layer.h"

enum { DEEPEST = 500 };

typedef struct {
    ph_import *import;
    ph_text text;
    int depth;
    /* On their way into a value. */
    PH_LIST(double) numbers, times;
    PH_LIST(ph_usd_item) items;
    PH_LIST(ph_usd_value) samples;
} text_parser;

static bool is_at(const ph_text *text, const char *mark) {
    return ph_bytes_open_with((ph_bytes){text->at, (size_t)(text->end - text->at)}, mark);
}

/* Commas and semicolons count as blanks. Returns the next byte, or 0 at the end. */
static uint8_t peek(ph_text *text) {
    while (ph_text_skip_comments(text)) {
        if (*text->at == ',' || *text->at == ';') {
            text->at++;
        } else if (is_at(text, "//")) {
            ph_text_skip_line(text);
        } else if (is_at(text, "/*")) {
            const uint8_t *end = memmem(text->at, (size_t)(text->end - text->at), "*/", 2);
            text->at = end ? end + 2 : text->end;
        } else {
            return *text->at;
        }
    }
    return 0;
}

static bool take(ph_text *text, uint8_t mark) {
    bool is_there = peek(text) == mark;
    text->at += is_there;
    return is_there;
}

static bool expect(text_parser *parser, uint8_t mark, const char *what) {
    return take(&parser->text, mark) || ph_text_expected(&parser->text, parser->import->error, what);
}

static bool is_letter(uint8_t byte) {
    return (unsigned)((byte | 0x20) - 'a') < 26 || byte == '_' || byte > 127;
}

/* A name, with its namespaces; or a number. */
static ph_bytes take_word(ph_text *text) {
    bool is_name = is_letter(peek(text));
    const uint8_t *first = text->at;
    for (; text->at < text->end && (*text->at < 128 || !ph_text_rare_blank(text)); text->at++) {
        uint8_t byte = *text->at;
        if ((unsigned)(byte - '0') >= 10 && !is_letter(byte) &&
            !(is_name ? byte == ':' : byte == '.' || byte == '-' || byte == '+'))
            break;
    }
    return (ph_bytes){first, (size_t)(text->at - first)};
}

static bool take_keyword(ph_text *text, const char *keywords, ph_bytes *word) {
    ph_text after = *text;
    bool is_there = ph_word_among(*word = take_word(&after), keywords);
    *text = is_there ? after : *text;
    return is_there;
}

static bool is_quote(uint8_t byte) {
    return byte == '"' || byte == '\'' || byte == '@' || byte == '<';
}

/* A string, an asset or a path. `kept` may be NULL. */
static bool read_quoted(text_parser *parser, const char **kept) {
    ph_text *text = &parser->text;
    uint8_t opener = peek(text);
    if (!is_quote(opener))
        return ph_text_expected(text, parser->import->error, "a name in quotes");
    char closer[4] = {0};
    memset(closer, opener == '<' ? '>' : opener, 3);
    size_t length = opener != '<' && is_at(text, closer) ? 3 : 1;
    closer[length] = '\0';
    bool has_escapes = opener == '"' || opener == '\'';
    const uint8_t *first = text->at += length;
    while (text->at < text->end && !is_at(text, closer))
        text->at += has_escapes && *text->at == '\\' && text->at + 1 < text->end ? 2 : 1;
    if (text->at == text->end)
        return ph_text_expected(text, parser->import->error, "a closing quote");
    ph_bytes content = {first, (size_t)(text->at - first)};
    text->at += length;
    return !kept || (*kept = ph_arena_text(parser->import->arena, content)) || ph_fail_memory(parser->import->error);
}

/* After its opening brace. */
static bool skip_braces(text_parser *parser) {
    for (size_t depth = 1; depth;) {
        uint8_t next = peek(&parser->text);
        if (!next)
            return expect(parser, '}', "}");
        depth += (size_t)(next == '{') - (next == '}');
        if (!is_quote(next))
            parser->text.at++;
        else if (!read_quoted(parser, NULL))
            return false;
    }
    return true;
}

static bool read_number(text_parser *parser, double *number) {
    ph_text before = parser->text;
    ph_bytes word = take_word(&parser->text);
    if (ph_parse_number(word.data, parser->text.at, number) == parser->text.at)
        return true;
    *number = ph_word_is(word, "true");
    peek(&before);
    return ph_word_among(word, "true false") || ph_text_expected(&before, parser->import->error, "a value");
}

/* After its opening parenthesis. */
static bool read_timing(text_parser *parser, ph_usd_timing *timing) {
    while (!take(&parser->text, ')')) {
        bool is_scale = ph_word_is(take_word(&parser->text), "scale");
        if (!expect(parser, '=', "=") ||
            !(take(&parser->text, '{') ? skip_braces(parser)
                                       : read_number(parser, is_scale ? &timing->scale : &timing->offset)))
            return false;
    }
    return true;
}

static bool read_item(text_parser *parser, bool is_arc, ph_usd_edit edit) {
    ph_usd_item item = {"", "", {0, 1}, edit};
    uint8_t opener = peek(&parser->text);
    return (opener == '<' || read_quoted(parser, &item.text)) &&
           (!(opener == '<' || (opener == '@' && peek(&parser->text) == '<')) || read_quoted(parser, &item.path)) &&
           (!is_arc || !take(&parser->text, '(') || read_timing(parser, &item.timing)) &&
           PH_APPEND(parser->import, &parser->items, &item);
}

static bool keep_value(text_parser *parser, ph_usd_value *value) {
    value->numbers.count = parser->numbers.count;
    value->item_count = parser->items.count;
    parser->numbers.count = parser->items.count = 0;
    return (!value->numbers.count || (value->numbers.at = ph_import_copy(parser->import, parser->numbers.items,
                                                                         value->numbers.count, sizeof(double)))) &&
           (!value->item_count || (value->items = ph_import_copy(parser->import, parser->items.items, value->item_count,
                                                                 sizeof(ph_usd_item))));
}

/* Tuples and lists are flattened. Among metadata, a value may be a bare word, and an asset may have a timing. */
static bool read_value(text_parser *parser, bool is_metadata, ph_usd_edit edit, ph_usd_value *value) {
    ph_text *text = &parser->text;
    size_t depth = 0;
    value->width = 0;
    do {
        uint8_t next = peek(text);
        ph_bytes word;
        double number;
        bool ok = true;
        if (next == '(' || next == '[' || (depth && (next == ')' || next == ']'))) {
            depth += next == '(' || next == '[' ? 1 : SIZE_MAX;
            value->width = next == ')' && !value->width ? parser->numbers.count : value->width;
            text->at++;
        } else if (next == '{') {
            text->at++;
            ok = skip_braces(parser);
        } else if (is_quote(next)) {
            ok = read_item(parser, is_metadata, edit);
        } else if (!is_letter(next) || !(take_keyword(text, "none animationblock", &word) ||
                                         (is_metadata && !ph_word_among(word, "true false") && take_word(text).size))) {
            ok = read_number(parser, &number) && PH_APPEND(parser->import, &parser->numbers, &number);
        }
        if (!ok)
            return false;
    } while (depth);
    value->width = PH_MAX(value->width, 1);
    return keep_value(parser, value);
}

/* `value` has the traits of the attribute's type. */
static bool read_samples(text_parser *parser, ph_usd_value *value) {
    parser->times.count = parser->samples.count = 0;
    if (!expect(parser, '{', "{"))
        return false;
    while (!take(&parser->text, '}')) {
        double time;
        ph_usd_value sample = *value;
        if (!read_number(parser, &time) || !expect(parser, ':', ":") ||
            !read_value(parser, false, PH_USD_PREPEND, &sample) || !PH_APPEND(parser->import, &parser->times, &time) ||
            !PH_APPEND(parser->import, &parser->samples, &sample))
            return false;
    }
    size_t count = value->numbers.count = parser->times.count;
    return !count ||
           ((value->numbers.at = ph_import_copy(parser->import, parser->times.items, count, sizeof(double))) &&
            (value->samples = ph_import_copy(parser->import, parser->samples.items, count, sizeof *value)));
}

static bool read_key(text_parser *parser, const char **key) {
    if (is_quote(peek(&parser->text)))
        return read_quoted(parser, key);
    return (*key = ph_arena_text(parser->import->arena, take_word(&parser->text))) ||
           ph_fail_memory(parser->import->error);
}

static bool read_selections(text_parser *parser, ph_usd_value *value) {
    if (!expect(parser, '{', "{"))
        return false;
    while (!take(&parser->text, '}')) {
        ph_usd_item item = {0};
        take_word(&parser->text);
        if (!read_key(parser, &item.text) || !expect(parser, '=', "=") || !read_quoted(parser, &item.path) ||
            !PH_APPEND(parser->import, &parser->items, &item))
            return false;
    }
    return keep_value(parser, value);
}

static bool take_edit(ph_text *text, ph_usd_edit *edit) {
    ph_bytes word;
    bool is_there = take_keyword(text, "prepend append add delete reorder", &word);
    *edit = !is_there || ph_word_is(word, "prepend") ? PH_USD_PREPEND
            : ph_word_is(word, "delete")             ? PH_USD_DELETE
            : ph_word_is(word, "reorder")            ? PH_USD_REORDER
                                                     : PH_USD_APPEND;
    return is_there;
}

static bool read_metadata(text_parser *parser, ph_usd_spec *spec) {
    for (bool is_open = take(&parser->text, '('); is_open && !take(&parser->text, ')');) {
        if (is_quote(peek(&parser->text))) {
            if (!read_quoted(parser, NULL))
                return false;
            continue;
        }
        ph_usd_value *value = PH_TAKE(parser->import, ph_usd_value, 1);
        if (!value)
            return false;
        ph_usd_edit edit;
        value->is_edit = take_edit(&parser->text, &edit);
        ph_usd_key key = ph_usd_key_named(parser->import, take_word(&parser->text));
        if (!expect(parser, '=', "a field, or )") ||
            !(key == PH_USD_SELECTIONS ? read_selections(parser, value) : read_value(parser, true, edit, value)) ||
            !ph_usd_add_field(parser->import, spec, key == PH_USD_SAMPLES ? PH_USD_UNKNOWN : key, value))
            return false;
    }
    return true;
}

static bool read_property(text_parser *parser, ph_usd_spec *prim) {
    ph_text *text = &parser->text;
    ph_usd_value *value = PH_TAKE(parser->import, ph_usd_value, 1);
    if (!value)
        return false;
    ph_usd_edit edit;
    ph_bytes type;
    value->is_edit = take_edit(text, &edit);
    while (take_keyword(text, "custom uniform varying config", &type))
        continue;
    type = take_word(text);
    if (edit == PH_USD_REORDER && take(text, '='))
        return read_value(parser, false, edit, value);
    ph_bytes name = !take(text, '[') || take(text, ']') ? take_word(text) : (ph_bytes){0};
    if (!name.size)
        return ph_text_expected(text, parser->import->error, "a prim or a property");
    char *dotted = PH_TAKE(parser->import, char, name.size + 2);
    if (!dotted)
        return false;
    memcpy(stpcpy(dotted, "."), name.data, name.size);
    ph_usd_spec *spec = ph_usd_add_spec(parser->import, prim, dotted);
    ph_usd_key key = take(text, '.')           ? ph_usd_key_named(parser->import, take_word(text))
                     : ph_word_is(type, "rel") ? PH_USD_TARGETS
                                               : PH_USD_DEFAULT;
    value->is_quaternion = ph_bytes_open_with(type, "quat");
    value->is_whole = ph_word_among(type, "int int2 int3 int4 int64 uint uint64 bool uchar");
    return spec &&
           (!take(text, '=') ||
            ((key == PH_USD_SAMPLES ? read_samples(parser, value) : read_value(parser, false, edit, value)) &&
             ph_usd_add_field(parser->import, spec, key, value))) &&
           read_metadata(parser, spec);
}

static bool read_body(text_parser *parser, ph_usd_spec *spec, uint8_t closer);

static bool read_contents(text_parser *parser, ph_usd_spec *parent, const char *name, ph_usd_spec **spec) {
    return (*spec = ph_usd_add_spec(parser->import, parent, name)) && read_metadata(parser, *spec) &&
           expect(parser, '{', "{") && read_body(parser, *spec, '}');
}

static bool read_prim(text_parser *parser, ph_usd_spec *parent, ph_bytes keyword) {
    static const double specifiers[] = {PH_USD_DEF, PH_USD_OVER, PH_USD_CLASS};
    ph_usd_value *values = PH_TAKE(parser->import, ph_usd_value, 2);
    ph_usd_item type = {ph_arena_text(parser->import->arena, take_word(&parser->text)), "", {0, 1}, PH_USD_PREPEND};
    if (!values || !type.text)
        return ph_fail_memory(parser->import->error);
    values[0].numbers = (ph_numbers){&specifiers[ph_word_is(keyword, "def") ? 0 : 1 + ph_word_is(keyword, "class")], 1};
    const char *name;
    ph_usd_spec *spec;
    return PH_APPEND(parser->import, &parser->items, &type) && keep_value(parser, &values[1]) &&
           read_quoted(parser, &name) && read_contents(parser, parent, name, &spec) &&
           ph_usd_add_field(parser->import, spec, PH_USD_SPECIFIER, &values[0]) &&
           (!*type.text || ph_usd_add_field(parser->import, spec, PH_USD_TYPE, &values[1]));
}

static bool read_variant_set(text_parser *parser, ph_usd_spec *prim) {
    const char *set, *name;
    if (!read_quoted(parser, &set) || !(set = ph_usd_join(parser->import, "{", set, "=")) ||
        !expect(parser, '=', "=") || !expect(parser, '{', "{"))
        return false;
    for (ph_usd_spec *variant; !take(&parser->text, '}');)
        if (!read_quoted(parser, &name) || !(name = ph_usd_join(parser->import, set, name, "}")) ||
            !read_contents(parser, prim, name, &variant))
            return false;
    return true;
}

static bool read_body(text_parser *parser, ph_usd_spec *spec, uint8_t closer) {
    if (++parser->depth > DEEPEST)
        return ph_damaged(parser->import, "its prims are nested more than %d deep", DEEPEST);
    for (ph_bytes word; peek(&parser->text) != closer;)
        if (!(take_keyword(&parser->text, "def over class", &word) ? read_prim(parser, spec, word)
              : take_keyword(&parser->text, "variantset", &word)   ? read_variant_set(parser, spec)
                                                                   : read_property(parser, spec)))
            return false;
    parser->text.at += closer != 0;
    parser->depth--;
    return true;
}

bool ph_usd_parse_text(ph_usd_layer *layer, ph_bytes bytes) {
    text_parser parser = {.import = layer->import, .text = ph_text_open(bytes)};
    bool ok = read_metadata(&parser, &layer->root) && read_body(&parser, &layer->root, 0);
    void *lists[] = {parser.numbers.items, parser.times.items, parser.items.items, parser.samples.items};
    for (size_t i = 0; i < PH_COUNT(lists); i++)
        free(lists[i]);
    return ok;
}
