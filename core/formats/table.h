/* The formats that are read, and how each is told. */
#pragma once

#include "core/formats/import.h"

typedef struct {
    const char *name;
    const char *endings; /* of its files' names, with a space between them */
    ph_up up;
    bool (*read)(ph_import *import, ph_bytes bytes);
    /* Any of these that is set must hold. */
    bool (*recognises)(ph_bytes bytes);
    const char *opening, *mention;
    const char *root; /* the outermost element of XML, in lower case */
} ph_model_format;

/* NULL if it is of none. Text must have been through ph_decode_text. */
const ph_model_format *ph_format_of(ph_bytes bytes);

/* A CSV beside a model is seldom a point cloud, so it comes last. */
#define PH_RANK_OF_TABLES (SIZE_MAX - 1)

/* The formats that carry more come first. SIZE_MAX if the name's ending is no model's. */
size_t ph_format_rank(const char *name);

/* Sets the error for content of no format, saying what it seems to be. Returns false. */
bool ph_refuse_content(ph_bytes bytes, const char *name, ph_error *error);
