#include "core/formats/xml.h"

#include "core/formats/ranges.h"
#include "core/formats/xml_runs.h"

#include <expat.h>
#include <stdio.h>
#include <string.h>

#define PROBE "pinhole-probe-"

typedef struct {
    size_t tags, text; /* the bytes of text are those since the last tag */
} xml_progress;

typedef struct {
    ph_import *import;
    const ph_xml_handler *handler;
    ph_archive *zip; /* with `entry`; or NULL, with `bytes` */
    const ph_archive_entry *entry;
    ph_bytes bytes;
    XML_Parser expat;
    size_t depth, line;
    xml_progress seen, delivered; /* a second try passes over what the first delivered */
    size_t probes_sent, last_probe_seen;
    bool has_begun, is_whole, has_failed;
} xml_parser;

static const char *local_name(const char *name) {
    for (const char *at = name; *at; at++)
        if (*at == ':')
            return at + 1;
    return name;
}

const char *ph_xml_attribute(const char **attributes, const char *name) {
    for (; *attributes; attributes += 2) {
        const char *own = local_name(attributes[0]);
        if ((own[0] | 0x20) == name[0] && strcasecmp(own, name) == 0)
            return attributes[1];
    }
    return "";
}

uint32_t ph_xml_index(const char **attributes, const char *name) {
    ph_text text = ph_text_open(ph_bytes_of(ph_xml_attribute(attributes, name)));
    double value;
    return ph_text_number(&text, &value) && value >= 0 && value < PH_NONE ? (uint32_t)value : PH_NONE;
}

static bool is_new_tag(xml_parser *parser) {
    parser->seen = (xml_progress){parser->seen.tags + 1, 0};
    if (parser->has_failed || parser->is_whole || parser->seen.tags <= parser->delivered.tags)
        return false;
    parser->delivered = parser->seen;
    return true;
}

static void stop(xml_parser *parser) {
    ph_error *error = parser->import->error;
    ph_error_set(error, error->status, NULL, "line %zu: %s", parser->line, error->detail);
    parser->has_failed = true;
    XML_StopParser(parser->expat, XML_FALSE);
}

/* Expat's own count of lines has no call that is current in all of its versions. */
static void count_lines(void *context, const char *text, int size) {
    size_t count = 0;
    for (int i = 0; i < size; i++)
        count += text[i] == '\n' || (text[i] == '\r' && (i + 1 == size || text[i + 1] != '\n'));
    ((xml_parser *)context)->line += count;
}

static bool is_probe(const char *name) {
    return name[0] == PROBE[0] && strncmp(name, PROBE, strlen(PROBE)) == 0;
}

static void on_open(void *context, const char *name, const char **attributes) {
    enum { DEEPEST = 200 };
    xml_parser *parser = context;
    if (is_probe(name)) {
        parser->last_probe_seen = strtoul(name + strlen(PROBE), NULL, 10);
        return;
    }
    if (++parser->depth > DEEPEST && !parser->has_failed) {
        (void)ph_damaged(parser->import, "elements are nested more than %d deep", DEEPEST);
        stop(parser);
    }
    if (is_new_tag(parser) && !parser->handler->open(parser->handler->context, local_name(name), attributes))
        stop(parser);
    XML_DefaultCurrent(parser->expat);
}

static void on_close(void *context, const char *name) {
    xml_parser *parser = context;
    if (is_probe(name))
        return;
    if (is_new_tag(parser) && parser->handler->close)
        parser->handler->close(parser->handler->context, local_name(name));
    parser->is_whole = --parser->depth == 0;
}

static void on_text(void *context, const char *text, int size) {
    xml_parser *parser = context;
    parser->seen.text += (size_t)size;
    if (!parser->has_failed && parser->seen.tags == parser->delivered.tags &&
        parser->seen.text > parser->delivered.text) {
        size_t fresh = parser->seen.text - parser->delivered.text;
        parser->delivered = parser->seen;
        if (!parser->handler->text(parser->handler->context, (ph_bytes){(const uint8_t *)text + size - fresh, fresh}))
            stop(parser);
    }
    count_lines(parser, text, size);
}

static void refuse_definition(xml_parser *parser, const char *name) {
    if (parser->has_failed)
        return;
    (void)ph_damaged(parser->import, "the DTD defines \"%.40s\", but a model may have no DTD of its own", name);
    stop(parser);
}

/* Parameter entities, with which old X3D files choose a profile, are never expanded. */
static void on_entity(void *context, const char *name, int is_parameter, const char *value, int size, const char *base,
                      const char *system, const char *public, const char *notation) {
    (void)value, (void)size, (void)base, (void)system, (void)public, (void)notation;
    if (!is_parameter)
        refuse_definition(context, name);
}

static void on_attribute_list(void *context, const char *element, const char *name, const char *type,
                              const char *preset, int is_required) {
    (void)element, (void)type, (void)preset, (void)is_required;
    refuse_definition(context, name);
}

static bool feed(xml_parser *parser, ph_bytes piece) {
    enum { MOST_AT_ONCE = 16 << 20 };
    /* Blank lines before the declaration are an error to expat. */
    while (!parser->has_begun && piece.size && piece.data[0] && piece.data[0] <= ' ' &&
           (piece.size == 1 || piece.data[1]))
        piece = (ph_bytes){piece.data + 1, piece.size - 1};
    parser->has_begun |= piece.size > 0;
    for (size_t at = 0; at < piece.size; at += MOST_AT_ONCE)
        if (XML_Parse(parser->expat, (const char *)piece.data + at, (int)PH_MIN(piece.size - at, MOST_AT_ONCE),
                      XML_FALSE) != XML_STATUS_OK)
            return false;
    return true;
}

/* Whether an element that came next would count as one, and not as part of a comment, CDATA or an instruction. Expat
 * is asked by sending it one, which does no harm within those. */
static bool is_between_tags(xml_parser *parser) {
    char probe[64];
    snprintf(probe, sizeof probe, "<" PROBE "%zu/>", ++parser->probes_sent);
    return parser->depth && feed(parser, ph_bytes_of(probe)) && parser->last_probe_seen == parser->probes_sent;
}

static bool deliver_run(xml_parser *parser, const ph_xml_run *run, const double *numbers) {
    const ph_xml_handler *handler = parser->handler;
    if (parser->is_whole || parser->seen.tags != parser->delivered.tags || !is_between_tags(parser) ||
        !handler->run(handler->context, run->form, numbers + run->first, run->count))
        return false;
    parser->delivered = parser->seen = (xml_progress){parser->seen.tags + 2 * run->count, 0};
    parser->line += run->line_ends;
    return true;
}

typedef struct {
    ph_buffer text;
    ph_xml_runs found;
} xml_range;

typedef struct {
    xml_parser *parser;
    ph_archive_stream *stream;
    size_t range_size;
    xml_range ranges[PH_RANGE_SLOTS];
    ph_error fault; /* of the stream, which counts once all before it has been parsed */
} xml_unpacker;

/* Anywhere: expat gets the element that is cut in two. */
static bool unpack_range(void *context, size_t slot) {
    xml_unpacker *unpacker = context;
    ph_buffer *text = &unpacker->ranges[slot].text;
    text->size = 0;
    if (!ph_buffer_reserve(text, unpacker->range_size))
        return ph_fail_memory(&unpacker->fault);
    return ph_archive_stream_read(unpacker->stream, text->data, unpacker->range_size, &text->size, &unpacker->fault) &&
           text->size;
}

static void scan_range(void *context, size_t slot) {
    xml_unpacker *unpacker = context;
    xml_range *range = &unpacker->ranges[slot];
    const ph_xml_handler *handler = unpacker->parser->handler;
    ph_xml_find_runs((ph_bytes){range->text.data, range->text.size}, handler->forms, handler->form_count,
                     &range->found);
}

static bool feed_range(void *context, size_t slot) {
    xml_unpacker *unpacker = context;
    const xml_range *range = &unpacker->ranges[slot];
    const uint8_t *at = range->text.data;
    for (size_t i = 0; i < range->found.runs.count; i++) {
        const ph_xml_run *run = &range->found.runs.items[i];
        if (!feed(unpacker->parser, (ph_bytes){at, (size_t)(run->text.data - at)}))
            return false;
        at = run->text.data + (deliver_run(unpacker->parser, run, range->found.numbers.items) ? run->text.size : 0);
    }
    return feed(unpacker->parser, (ph_bytes){at, (size_t)(range->text.data + range->text.size - at)});
}

/* False if the zip is at fault. */
static bool feed_entry(xml_parser *parser) {
    enum { SHORTEST_RANGE = 512 };
    xml_unpacker unpacker = {parser, ph_archive_stream_open(parser->import, parser->zip, parser->entry),
                             .range_size = PH_MAX(ph_range_size(parser->entry->size), SHORTEST_RANGE)};
    if (!unpacker.stream)
        return false;
    bool has_ended = ph_read_ranges(parser->import, parser->entry->size,
                                    &(ph_range_stages){unpack_range, scan_range, feed_range, &unpacker});
    ph_archive_stream_close(unpacker.stream);
    for (xml_range *range = unpacker.ranges; range < unpacker.ranges + PH_RANGE_SLOTS; range++) {
        ph_buffer_release(&range->text);
        free(range->found.runs.items);
        free(range->found.numbers.items);
    }
    if (!has_ended || unpacker.fault.status == PH_OK)
        return true;
    *parser->import->error = unpacker.fault;
    return false;
}

/* Whatever follows the root element is ignored. `cause` is set if it was expat that gave up. */
static bool parse_as(xml_parser *parser, const char *encoding, enum XML_Error *cause) {
    *cause = XML_ERROR_NONE;
    if (!(parser->expat = XML_ParserCreate(encoding)))
        return ph_fail_memory(parser->import->error);
    parser->depth = 0;
    parser->line = 1;
    parser->seen = (xml_progress){0};
    parser->has_begun = false;
    XML_SetUserData(parser->expat, parser);
    XML_SetElementHandler(parser->expat, on_open, on_close);
    XML_SetCharacterDataHandler(parser->expat, parser->handler->text ? on_text : NULL);
    XML_SetDefaultHandlerExpand(parser->expat, count_lines);
    XML_SetEntityDeclHandler(parser->expat, on_entity);
    XML_SetAttlistDeclHandler(parser->expat, on_attribute_list);
    bool ok = true;
    if (parser->zip)
        ok = feed_entry(parser);
    else
        feed(parser, parser->bytes);
    if (ok && XML_GetErrorCode(parser->expat) == XML_ERROR_NONE)
        XML_Parse(parser->expat, NULL, 0, XML_TRUE);
    if (ok && !parser->has_failed && !parser->is_whole) {
        *cause = XML_GetErrorCode(parser->expat);
        ok = *cause == XML_ERROR_NO_MEMORY ? ph_fail_memory(parser->import->error)
                                           : ph_damaged(parser->import, "line %zu: the XML is damaged (%s)",
                                                        parser->line, XML_ErrorString(*cause));
    }
    XML_ParserFree(parser->expat);
    return ok && !parser->has_failed;
}

/* Files name the wrong encoding, and names in a Windows code page get into UTF-8. As Latin-1 any bytes will do. */
static bool parse(xml_parser *parser) {
    enum XML_Error cause;
    if (parse_as(parser, NULL, &cause))
        return true;
    if ((cause == XML_ERROR_UNKNOWN_ENCODING || cause == XML_ERROR_INCORRECT_ENCODING) &&
        parse_as(parser, "UTF-8", &cause))
        return true;
    return cause == XML_ERROR_INVALID_TOKEN && parse_as(parser, "ISO-8859-1", &cause);
}

bool ph_xml_parse_bytes(ph_import *import, ph_bytes bytes, const ph_xml_handler *handler) {
    return parse(&(xml_parser){.import = import, .handler = handler, .bytes = bytes});
}

bool ph_xml_parse(ph_import *import, ph_archive *zip, const ph_archive_entry *entry, const ph_xml_handler *handler) {
    return parse(&(xml_parser){.import = import, .handler = handler, .zip = zip, .entry = entry}) ||
           ph_import_blame(import, entry->path);
}
