/* A value of a request, with the way to it. A body and a query are both trees of cJSON nodes; a query's are "words"
 * (cJSON_Raw), whose text means nothing until a key's type says how to read it. */
#pragma once

#include "core/base/arena.h"
#include "core/request/json.h"
#include "core/request/request.h"

typedef struct ph_request_draft ph_request_draft;

/* What one parse shares. */
typedef struct {
    ph_arena *arena; /* the request's own */
    const ph_limits *limits;
    ph_error *error;
    ph_request_draft *draft; /* being filled */
    cJSON *trees;            /* all that cJSON has made, linked by `next` */
    ph_json_list points;     /* set aside from the body */
} ph_reading;

typedef struct ph_value {
    ph_reading *reading;
    cJSON *node;
    const struct ph_value *parent; /* NULL at the top */
    const char *name;              /* NULL in a list */
    size_t index;
} ph_value;

/* Sets the error, with the value's pointer. */
void ph_value_error(const ph_value *value, ph_status status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
#define ph_refuse(value, ...) (ph_value_error(value, PH_INVALID, __VA_ARGS__), false)

/* "must be `wanted`, but is ...". */
void ph_value_mismatch(const ph_value *value, const char *wanted);
#define ph_refuse_type(value, wanted) (ph_value_mismatch(value, wanted), false)

/* The tree lasts until the reading is released. */
cJSON *ph_reading_parse(ph_reading *reading, ph_bytes text, const char *pointer, ph_json_list *points);
void ph_reading_release(ph_reading *reading);

/* Dots nest. NULL on failure. */
cJSON *ph_query_tree(ph_reading *reading, const ph_pair *pairs, size_t count);

static inline cJSON ph_word(const char *text) {
    return (cJSON){.type = cJSON_Raw, .valuestring = (char *)text};
}

static inline bool ph_is_word(const cJSON *node) {
    return node->type == cJSON_Raw;
}

/* A string's or a plain word's text, or NULL. */
const char *ph_value_text(const ph_value *value);

/* Turns a word that holds JSON into the tree that it spells. */
bool ph_value_open(const ph_value *value);

/* Once opened: whether it has keys. */
bool ph_value_is_object(const ph_value *value);

/* Makes the value's children its items, and counts them. A word is split at its commas. */
bool ph_value_list(const ph_value *value, const char *wanted, size_t *count);

static inline ph_value ph_first_item(const ph_value *list) {
    return (ph_value){list->reading, list->node->child, list, NULL, 0};
}

static inline void ph_next_item(ph_value *item) {
    item->node = item->node->next;
    item->index++;
}

/* Finite. */
bool ph_value_number(const ph_value *value, double *number);
/* A list of `least` to `most` numbers. Returns how many, or 0 on failure. */
size_t ph_value_numbers(const ph_value *value, const char *wanted, size_t least, size_t most, double *numbers);

/* NULL if memory runs out, with the error set. */
void *ph_reading_take(ph_reading *reading, size_t count, size_t item_size);
