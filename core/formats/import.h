/* One load under way: what a reader is given. */
#pragma once

#include "core/formats/builder.h"
#include "core/formats/index.h"
#include "core/formats/load.h"
#include "core/formats/text.h"

typedef struct ph_container ph_container;

typedef struct {
    const ph_source *source;
    ph_builder *builder;
    ph_arena *arena; /* lasts as long as the load */
    ph_error *error;
    ph_container *container; /* where the model is, and the files that it names; NULL if it came alone */
    ph_index textures;       /* by the address of their bytes */
    uint64_t unpacked;       /* bytes so far */
    ph_hasher *inputs;       /* of the files read from a folder */
} ph_import;

/* Counts bytes that are about to be unpacked or decoded against --max-unpacked. */
bool ph_import_spend(ph_import *import, uint64_t bytes);

/* Also refuses a large size that no real model would pack so tightly. */
bool ph_import_unpack(ph_import *import, uint64_t packed, uint64_t unpacked);

/* Zeroed, from the arena. It sets the error if it returns NULL. */
void *ph_import_take(ph_import *import, size_t count, size_t item_size);
#define PH_TAKE(import, type, count) ((type *)ph_import_take(import, count, sizeof(type)))

/* Likewise a copy of some items, or of some text with a zero byte after it. */
void *ph_import_copy(ph_import *import, const void *items, size_t count, size_t item_size);
bool ph_import_copy_text(ph_import *import, ph_bytes text, ph_bytes *copy);

/* Adds an item to a malloc'd array. */
bool ph_import_append(ph_import *import, void *array, size_t *count, size_t *room, const void *item, size_t item_size);
#define PH_LIST(type)                                                                                                  \
    struct {                                                                                                           \
        type *items;                                                                                                   \
        size_t count, room;                                                                                            \
    }
#define PH_APPEND(import, list, item)                                                                                  \
    ph_import_append(import, &(list)->items, &(list)->count, &(list)->room, item, sizeof *(list)->items)

bool ph_import_remember(ph_import *import, ph_index *index, ph_bytes key, void *value);

#define ph_damaged(import, ...) ph_fail((import)->error, PH_DAMAGED, NULL, __VA_ARGS__)

/* After a failure in something that the shape can do without: turns damage into a warning, and passes on the rest. */
bool ph_import_forgive(ph_import *import, const char *what);

/* Says which file of several the error is in. Returns false. */
bool ph_import_blame(ph_import *import, const char *path);

/* For a file that gives its unit as a length. */
void ph_import_unit(ph_import *import, double meters);

/* The length of a unit such as "inch", or 0 if it is unknown. */
double ph_unit_meters(const char *name);
