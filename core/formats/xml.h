/* XML, through expat. Names lose their prefixes, which writers don't always declare. A DOCTYPE is passed over, but one
 * that defines entities or attributes is refused, since those can swell without bound. */
#pragma once

#include "core/formats/archive.h"

/* An empty element with three numbers, by what comes before each: `<vertex x="`, `" y="` and `" z="`. Each of these is
 * at most 16 bytes long. */
typedef struct {
    const char *leads[3];
    bool are_whole;
} ph_xml_form;

enum { PH_XML_MOST_FORMS = 4 };

typedef struct {
    /* False, with the error set, stops the parse. `attributes` are names and values in turn, and then NULL. */
    bool (*open)(void *context, const char *name, const char **attributes);
    void (*close)(void *context, const char *name); /* may be NULL */
    void *context;
    /* May be NULL. Character data in UTF-8, cut into pieces anywhere, even within a word. False stops the parse. */
    bool (*text)(void *context, ph_bytes piece);
    /* For ph_xml_parse, and optional: a run of elements of one form is offered whole, as three numbers each. If `run`
     * declines it, they come to `open` one by one. */
    const ph_xml_form *forms;
    size_t form_count;
    bool (*run)(void *context, size_t form, const double *numbers, size_t count);
} ph_xml_handler;

/* An error names the line. */
bool ph_xml_parse_bytes(ph_import *import, ph_bytes bytes, const ph_xml_handler *handler);

/* A file in a zip, parsed while other threads unpack it. An error names the file too. */
bool ph_xml_parse(ph_import *import, ph_archive *zip, const ph_archive_entry *entry, const ph_xml_handler *handler);

/* "" if there is none. */
const char *ph_xml_attribute(const char **attributes, const char *name);

/* PH_NONE unless it is a whole number below that. */
uint32_t ph_xml_index(const char **attributes, const char *name);
