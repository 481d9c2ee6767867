#include "core/formats/3mf/xml.h"

#include <expat.h>
#include <string.h>

typedef struct {
    ph_import *import;
    const ph_xml_handler *handler;
    XML_Parser expat;
    size_t depth, events, delivered;
    bool is_whole, has_failed;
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

/* A second try passes over what the first delivered. */
static bool is_news(xml_parser *parser) {
    if (parser->has_failed || parser->is_whole || ++parser->events <= parser->delivered)
        return false;
    parser->delivered = parser->events;
    return true;
}

static void stop(xml_parser *parser) {
    ph_error *error = parser->import->error;
    ph_error_set(error, error->status, NULL, "line %lu: %s", XML_GetCurrentLineNumber(parser->expat), error->detail);
    parser->has_failed = true;
    XML_StopParser(parser->expat, XML_FALSE);
}

static void on_open(void *context, const char *name, const char **attributes) {
    enum { DEEPEST = 100 };
    xml_parser *parser = context;
    if (++parser->depth > DEEPEST && !parser->has_failed) {
        (void)ph_damaged(parser->import, "elements are nested more than %d deep", DEEPEST);
        stop(parser);
    }
    if (is_news(parser) && !parser->handler->open(parser->handler->context, local_name(name), attributes))
        stop(parser);
}

static void on_close(void *context, const char *name) {
    xml_parser *parser = context;
    if (is_news(parser) && parser->handler->close)
        parser->handler->close(parser->handler->context, local_name(name));
    parser->is_whole = --parser->depth == 0;
}

/* 3MF forbids a DTD, whose entities could swell without bound. */
static void on_doctype(void *context, const char *name, const char *system, const char *public, int has_subset) {
    (void)name, (void)system, (void)public;
    xml_parser *parser = context;
    if (has_subset) {
        (void)ph_damaged(parser->import, "3MF allows no DTD");
        stop(parser);
    }
}

static bool feed(void *context, ph_bytes piece) {
    xml_parser *parser = context;
    /* Blank lines before the declaration are an error to expat. */
    while (XML_GetCurrentByteIndex(parser->expat) <= 0 && piece.size > 1 && piece.data[1] && piece.data[0] &&
           piece.data[0] <= ' ')
        piece = (ph_bytes){piece.data + 1, piece.size - 1};
    return XML_Parse(parser->expat, (const char *)piece.data, (int)piece.size, XML_FALSE) == XML_STATUS_OK;
}

/* Whatever follows the root element is ignored. */
static bool parse_as(xml_parser *parser, ph_archive *zip, const ph_archive_entry *entry, const char *encoding,
                     bool *may_be_miscoded) {
    if (!(parser->expat = XML_ParserCreate(encoding)))
        return ph_fail_memory(parser->import->error);
    parser->depth = parser->events = 0;
    XML_SetUserData(parser->expat, parser);
    XML_SetElementHandler(parser->expat, on_open, on_close);
    XML_SetStartDoctypeDeclHandler(parser->expat, on_doctype);
    bool ok = ph_archive_stream(parser->import, zip, entry, feed, parser);
    if (ok && XML_GetErrorCode(parser->expat) == XML_ERROR_NONE)
        XML_Parse(parser->expat, NULL, 0, XML_TRUE);
    enum XML_Error cause = XML_GetErrorCode(parser->expat);
    if (ok && !parser->has_failed && !parser->is_whole) {
        *may_be_miscoded = cause == XML_ERROR_INVALID_TOKEN || cause == XML_ERROR_UNKNOWN_ENCODING ||
                           cause == XML_ERROR_INCORRECT_ENCODING;
        ok = cause == XML_ERROR_NO_MEMORY ? ph_fail_memory(parser->import->error)
                                          : ph_damaged(parser->import, "line %lu: the XML is damaged (%s)",
                                                       XML_GetCurrentLineNumber(parser->expat), XML_ErrorString(cause));
    }
    XML_ParserFree(parser->expat);
    return ok && !parser->has_failed;
}

/* Names in a Windows code page get into files that say they are UTF-8. As Latin-1 any bytes will do. */
bool ph_xml_parse(ph_import *import, ph_archive *zip, const ph_archive_entry *entry, const ph_xml_handler *handler) {
    xml_parser parser = {.import = import, .handler = handler};
    bool may_be_miscoded = false;
    return parse_as(&parser, zip, entry, NULL, &may_be_miscoded) ||
           (may_be_miscoded && parse_as(&parser, zip, entry, "ISO-8859-1", &may_be_miscoded)) ||
           ph_import_blame(import, entry->path);
}
