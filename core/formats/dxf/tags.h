/* DXF's syntax, in text or binary: tags, each a group code and a value. A record is the tags from one code 0 to the
 * next. */
#pragma once

#include "core/formats/import.h"

typedef struct {
    int code;
    ph_bytes text;
    double number; /* 0 unless the code is a number's */
} ph_dxf_tag;

/* Some of a record's tags, in a row. */
typedef struct {
    const ph_dxf_tag *at, *end;
} ph_dxf_tags;

typedef struct {
    ph_text text;
    size_t code_bytes; /* 0 in a text file */
} ph_dxf_cursor;

typedef struct {
    ph_bytes type;            /* empty at the end of the bytes */
    ph_dxf_tags tags;         /* without the type, comments and applications' groups */
    const uint8_t *misspelt;  /* the first value that should be a number and is none */
    PH_LIST(ph_dxf_tag) kept; /* the caller frees it */
} ph_dxf_record;

ph_dxf_cursor ph_dxf_open(ph_bytes bytes);
bool ph_dxf_read_record(ph_import *import, ph_dxf_cursor *cursor, ph_dxf_record *record);
/* Quicker, as it gives the type alone. */
bool ph_dxf_skip_record(ph_import *import, ph_dxf_cursor *cursor, ph_dxf_record *record);

/* These take the first tag of the code. */
const ph_dxf_tag *ph_dxf_find(ph_dxf_tags tags, int code);
ph_bytes ph_dxf_text(ph_dxf_tags tags, int code);
double ph_dxf_number(ph_dxf_tags tags, int code, double fallback);
int32_t ph_dxf_integer(ph_dxf_tags tags, int code, int32_t fallback);
/* From `code`, `code` + 10 and `code` + 20. */
ph_vec3 ph_dxf_point(ph_dxf_tags tags, int code);

/* All before the first tag of the code, and all from it on. */
ph_dxf_tags ph_dxf_before(ph_dxf_tags tags, int code);
ph_dxf_tags ph_dxf_from(ph_dxf_tags tags, int code);

/* Takes from `rest` the next run of tags that opens with the code, up to the one after. False if there is none. */
bool ph_dxf_next_run(ph_dxf_tags *rest, int code, ph_dxf_tags *run);
