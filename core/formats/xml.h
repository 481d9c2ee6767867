/* XML, through expat. Names lose their prefixes, which writers don't always declare. A DOCTYPE is passed over, but one
 * that defines entities or attributes is refused, since those can swell without bound. */
#pragma once

#include "core/formats/archive.h"

typedef struct {
    /* False, with the error set, stops the parse. `attributes` are names and values in turn, and then NULL. */
    bool (*open)(void *context, const char *name, const char **attributes);
    void (*close)(void *context, const char *name); /* may be NULL */
    void *context;
    /* May be NULL. Character data in UTF-8, cut into pieces anywhere, even within a word. False stops the parse. */
    bool (*text)(void *context, ph_bytes piece);
} ph_xml_handler;

/* An error names the line. */
bool ph_xml_parse_bytes(ph_import *import, ph_bytes bytes, const ph_xml_handler *handler);

/* A file in a zip, as it unpacks. An error names the file too. */
bool ph_xml_parse(ph_import *import, ph_archive *zip, const ph_archive_entry *entry, const ph_xml_handler *handler);

/* "" if there is none. */
const char *ph_xml_attribute(const char **attributes, const char *name);

/* PH_NONE unless it is a whole number below that. */
uint32_t ph_xml_index(const char **attributes, const char *name);
