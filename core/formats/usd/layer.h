/* One USD file, text or binary, as a tree of specs. Only the fields that bear on the picture are kept. */
#pragma once

#include "core/formats/polymesh.h"

typedef enum {
    PH_USD_SPECIFIER,
    PH_USD_TYPE,
    PH_USD_ACTIVE,
    PH_USD_INHERITS,
    PH_USD_REFERENCES,
    PH_USD_PAYLOADS,
    PH_USD_SPECIALIZES,
    PH_USD_SELECTIONS,
    PH_USD_CHILDREN,
    PH_USD_DEFAULT,
    PH_USD_SAMPLES,
    PH_USD_TARGETS, /* of a relationship, or an attribute's connections */
    PH_USD_INTERPOLATION,
    PH_USD_BINDING_STRENGTH,
    PH_USD_SUBLAYERS,
    PH_USD_SUBLAYER_OFFSETS, /* only in binary files */
    PH_USD_DEFAULT_PRIM,
    PH_USD_UP_AXIS,
    PH_USD_METERS_PER_UNIT,
    PH_USD_START_TIME,
    PH_USD_UNKNOWN
} ph_usd_key;

typedef enum { PH_USD_DEF, PH_USD_OVER, PH_USD_CLASS } ph_usd_specifier;
typedef enum { PH_USD_PREPEND, PH_USD_APPEND, PH_USD_DELETE, PH_USD_REORDER } ph_usd_edit;

/* An outer layer's time is `offset` + `scale` × the inner one's. */
typedef struct {
    double offset, scale;
} ph_usd_timing;

/* A string, a token, an asset, a path, an asset with a path in it, or a variant set with its selection. */
typedef struct {
    const char *text, *path; /* "" where it has none */
    ph_usd_timing timing;
    ph_usd_edit edit;
} ph_usd_item;

/* With no numbers and no items, it blocks weaker opinions. A quaternion has its real part first. */
typedef struct ph_usd_value {
    ph_numbers numbers;           /* or the times of its samples */
    struct ph_usd_value *samples; /* one for each time */
    size_t width;                 /* numbers in a tuple */
    ph_usd_item *items;
    size_t item_count;
    bool is_edit; /* of the list that weaker opinions make; else it replaces that */
    bool is_whole, is_quaternion;
    uint64_t packed; /* where a binary file has it, until it is unpacked */
} ph_usd_value;

typedef struct ph_usd_field {
    ph_usd_key key;
    ph_usd_value *value;
    struct ph_usd_field *next;
} ph_usd_field;

/* A prim, a ".property" or a "{set=variant}", as its name shows. */
typedef struct ph_usd_spec {
    const char *name;
    ph_usd_field *fields;
    struct ph_usd_spec *first_child, *last_child, *first_variant, *next;
    ph_index by_name; /* all three kinds */
} ph_usd_spec;

typedef struct ph_usd_crate ph_usd_crate;

typedef struct {
    ph_import *import;
    const char *path; /* within `container`; NULL for the model itself */
    ph_container *container;
    ph_usd_spec root;
    ph_usd_crate *crate; /* NULL for text */
    struct ph_usd_stack *stack;
} ph_usd_layer;

/* Zeroed, and counted against --max-unpacked: compression and composition both multiply what a file holds. */
void *ph_usd_take(ph_import *import, size_t count, size_t item_size);
#define PH_USD_TAKE(import, type, count) ((type *)ph_usd_take(import, count, sizeof(type)))
/* Up to three strings as one. NULL on failure. */
char *ph_usd_join(ph_import *import, const char *first, const char *second, const char *third);

/* By its name in either syntax. It warns of a field that matters and is not read. */
ph_usd_key ph_usd_key_named(ph_import *import, ph_bytes name);
/* Found or made. The name must last. */
ph_usd_spec *ph_usd_add_spec(ph_import *import, ph_usd_spec *parent, const char *name);
bool ph_usd_add_field(ph_import *import, ph_usd_spec *spec, ph_usd_key key, ph_usd_value *value);

/* These take NULL, and give it for what is absent. */
const ph_usd_spec *ph_usd_spec_named(const ph_usd_spec *parent, const char *name);
ph_usd_value *ph_usd_field_of(const ph_usd_spec *spec, ph_usd_key key);

static inline const char *ph_usd_text_or(const ph_usd_value *value, const char *fallback) {
    return value && value->item_count ? value->items[0].text : fallback;
}

static inline double ph_usd_number_or(const ph_usd_value *value, double fallback) {
    return value ? ph_number_or(value->numbers, 0, fallback) : fallback;
}

bool ph_usd_parse_text(ph_usd_layer *layer, ph_bytes bytes);
bool ph_usd_parse_crate(ph_usd_layer *layer, ph_bytes bytes);
/* Attributes' values are left packed until they are needed, since an animation has one for each frame. */
bool ph_usd_unpack(const ph_usd_crate *crate, ph_usd_value *value);
