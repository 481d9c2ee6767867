/* An XML file in a zip, parsed as it unpacks. Names lose their prefixes, which writers don't always declare. */
#pragma once

#include "core/formats/archive.h"

typedef struct {
    /* False, with the error set, stops the parse. `attributes` are names and values in turn, and then NULL. */
    bool (*open)(void *context, const char *name, const char **attributes);
    void (*close)(void *context, const char *name); /* may be NULL */
    void *context;
} ph_xml_handler;

/* An error names the file and the line. */
bool ph_xml_parse(ph_import *import, ph_archive *zip, const ph_archive_entry *entry, const ph_xml_handler *handler);

/* "" if there is none. */
const char *ph_xml_attribute(const char **attributes, const char *name);

/* PH_NONE unless it is a whole number below that. */
uint32_t ph_xml_index(const char **attributes, const char *name);
