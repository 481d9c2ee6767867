#include "core/request/value.h"

#include "core/request/dotted.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Far more than any request needs; it bounds the search for each key's place in the tree. */
enum { MOST_QUERY_KEYS = 1024, LONGEST_NAME_SHOWN = 48 };

typedef struct {
    char text[sizeof((ph_error){0}).pointer];
    size_t length;
} pointer_text;

static void put(pointer_text *pointer, char character) {
    if (pointer->length + 1 < sizeof pointer->text)
        pointer->text[pointer->length++] = character;
}

static void spell(const ph_value *value, pointer_text *pointer) {
    if (!value->parent)
        return;
    spell(value->parent, pointer);
    char index[24];
    snprintf(index, sizeof index, "%zu", value->index);
    const char *name = value->name ? value->name : index;
    put(pointer, '/');
    for (size_t i = 0; name[i] && i < LONGEST_NAME_SHOWN; i++) {
        bool escaped = name[i] == '~' || name[i] == '/';
        put(pointer, escaped ? '~' : name[i]);
        if (escaped)
            put(pointer, name[i] == '~' ? '0' : '1');
    }
}

void ph_value_error(const ph_value *value, ph_status status, const char *format, ...) {
    ph_error *error = value->reading->error;
    pointer_text pointer = {0};
    char detail[sizeof error->detail];
    spell(value, &pointer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail, sizeof detail, format, arguments);
    va_end(arguments);
    ph_error_set(error, status, pointer.text, "%s%s", value->parent ? "" : "the request ", detail);
}

void ph_value_mismatch(const ph_value *value, const char *wanted) {
    const cJSON *node = value->node;
    const char *text = ph_value_text(value);
    char found[96];
    if (text && ph_is_word(node))
        snprintf(found, sizeof found, *text ? "\"%.60s\"" : "empty", text);
    else if (text)
        snprintf(found, sizeof found, "the text \"%.60s\"", text);
    else if (cJSON_IsNumber(node))
        snprintf(found, sizeof found, "%.15g", node->valuedouble);
    else if (cJSON_IsArray(node))
        snprintf(found, sizeof found, "a list of %d", cJSON_GetArraySize(node));
    else if (cJSON_IsBool(node))
        snprintf(found, sizeof found, cJSON_IsTrue(node) ? "true" : "false");
    else
        snprintf(found, sizeof found, cJSON_IsNull(node) ? "null" : "an object");
    ph_value_error(value, PH_INVALID, "must be %s, but is %s", wanted, found);
}

void *ph_reading_take(ph_reading *reading, size_t count, size_t item_size) {
    void *items = ph_arena_take_zeroed(reading->arena, PH_MAX(count, 1), item_size);
    if (!items)
        (void)ph_fail_memory(reading->error);
    return items;
}

cJSON *ph_reading_parse(ph_reading *reading, ph_bytes text, const char *pointer, ph_json_list *points) {
    cJSON *tree = ph_json_parse(text, reading->limits, pointer, points, reading->error);
    if (tree) {
        tree->next = reading->trees;
        reading->trees = tree;
    }
    return !tree || ph_nest_dotted_keys(tree) || ph_fail_memory(reading->error) ? tree : NULL;
}

void ph_reading_release(ph_reading *reading) {
    cJSON_Delete(reading->trees);
    reading->trees = NULL;
}

static char *copy_text(ph_reading *reading, const char *text) {
    char *copy = ph_reading_take(reading, strlen(text) + 1, 1);
    return copy ? memcpy(copy, text, strlen(text) + 1) : NULL;
}

/* The word of that name, added if it is new. */
static cJSON *child_named(ph_reading *reading, cJSON *parent, char *name) {
    cJSON **link = &parent->child;
    while (*link && strcasecmp((*link)->string, name) != 0)
        link = &(*link)->next;
    if (*link)
        return *link;
    *link = ph_reading_take(reading, 1, sizeof(cJSON));
    if (*link)
        **link = (cJSON){.type = cJSON_Raw, .string = name};
    return *link;
}

static bool add_pair(const ph_value *parent, char *key, const char *text, uint64_t depth_left) {
    if (!depth_left) {
        ph_value_error(parent, PH_TOO_LARGE, "is nested deeper than --max-depth allows");
        return false;
    }
    char *name = strsep(&key, ".");
    ph_value value = {parent->reading, child_named(parent->reading, parent->node, name), parent, name, 0};
    if (!value.node)
        return false;
    if (key)
        return add_pair(&value, key, text, depth_left - 1);
    if (value.node->valuestring)
        return ph_refuse(&value, "is repeated; give it once");
    value.node->valuestring = (char *)(text ? text : "");
    return true;
}

cJSON *ph_query_tree(ph_reading *reading, const ph_pair *pairs, size_t count) {
    if (count > MOST_QUERY_KEYS) {
        ph_error_set(reading->error, PH_INVALID, NULL, "the query has more than %d keys; send JSON", MOST_QUERY_KEYS);
        return NULL;
    }
    ph_value top = {.reading = reading, .node = ph_reading_take(reading, 1, sizeof(cJSON))};
    if (!top.node)
        return NULL;
    top.node->type = cJSON_Object;
    for (size_t i = 0; i < count; i++) {
        if (pairs[i].key[0] == '_' || (!pairs[i].key[0] && (!pairs[i].value || !pairs[i].value[0])))
            continue;
        char *key = copy_text(reading, pairs[i].key);
        if (!key || !add_pair(&top, key, pairs[i].value, PH_MIN(reading->limits->json_depth, 64)))
            return NULL;
    }
    return top.node;
}

const char *ph_value_text(const ph_value *value) {
    const cJSON *node = value->node;
    return cJSON_IsString(node) || (ph_is_word(node) && !node->child) ? node->valuestring : NULL;
}

bool ph_value_open(const ph_value *value) {
    cJSON *node = value->node;
    const char *text = node->valuestring;
    if (!ph_is_word(node) || !text || (text[0] != '[' && text[0] != '{'))
        return true;
    pointer_text pointer = {0};
    spell(value, &pointer);
    cJSON *tree = ph_reading_parse(value->reading, (ph_bytes){(const uint8_t *)text, strlen(text)}, pointer.text, NULL);
    if (!tree)
        return false;
    if (node->child && cJSON_IsArray(tree))
        return ph_refuse(value, "is given both as a list and by dotted keys; give it once");
    cJSON **end = &node->child;
    while (*end)
        end = &(*end)->next;
    *end = tree->child;
    node->type = tree->type;
    node->valuestring = NULL;
    return true;
}

bool ph_value_is_object(const ph_value *value) {
    return cJSON_IsObject(value->node) || (ph_is_word(value->node) && !value->node->valuestring);
}

/* (1, 2, 3), as Python prints it. */
static char *without_parentheses(char *text) {
    size_t end = text[0] == '(' ? 1 + strspn(text + 1, "0123456789.,+-eE/ ") : 0;
    if (!end || strcmp(text + end, ")") != 0)
        return text;
    text[end] = '\0';
    return text + 1;
}

static bool split_word(const ph_value *value) {
    size_t count = value->node->valuestring[0] ? 1 : 0;
    for (const char *at = value->node->valuestring; *at; at++)
        count += *at == ',';
    char *text = copy_text(value->reading, value->node->valuestring);
    cJSON *items = ph_reading_take(value->reading, count, sizeof *items);
    if (!text || !items)
        return false;
    text = without_parentheses(text);
    for (size_t i = 0; i < count; i++) {
        text += strspn(text, " ");
        items[i] = ph_word(strsep(&text, ","));
        items[i].next = i + 1 < count ? &items[i + 1] : NULL;
    }
    *value->node = (cJSON){
        .type = cJSON_Array, .child = count ? items : NULL, .next = value->node->next, .string = value->node->string};
    return true;
}

/* scene.0.model=a&scene.1.model=b */
static bool number_children(const ph_value *value, const char *wanted) {
    size_t index = 0;
    for (const cJSON *child = value->node->child; child; child = child->next) {
        char name[24];
        snprintf(name, sizeof name, "%zu", index++);
        if (strcmp(child->string, name) != 0)
            return ph_refuse(value, "must be %s; dotted keys number a list's items in order, from 0", wanted);
    }
    value->node->type = cJSON_Array;
    return true;
}

bool ph_value_list(const ph_value *value, const char *wanted, size_t *count) {
    if (!ph_value_open(value))
        return false;
    if (ph_is_word(value->node) && value->node->valuestring && !value->node->child && !split_word(value))
        return false;
    if (ph_is_word(value->node) && !value->node->valuestring && !number_children(value, wanted))
        return false;
    if (!cJSON_IsArray(value->node))
        return ph_refuse_type(value, wanted);
    *count = (size_t)cJSON_GetArraySize(value->node);
    return true;
}

/* In decimal, or as a ratio such as 16/9. */
static bool parse_number(const char *text, double *number) {
    char *end = NULL;
    *number = strtod(text, &end);
    if (end != text && *end == '/') {
        const char *divisor = end + 1;
        *number /= strtod(divisor, &end);
        if (end == divisor)
            return false;
    }
    return end != text && !end[strspn(end, " ")] && !strpbrk(text, "xX");
}

bool ph_value_number(const ph_value *value, double *number) {
    const char *text = ph_value_text(value);
    if (text) {
        if (!parse_number(text, number))
            return ph_refuse_type(value, "a number");
    } else if (cJSON_IsNumber(value->node)) {
        *number = value->node->valuedouble;
    } else {
        return ph_refuse_type(value, "a number");
    }
    *number += 0.0; /* so that −0 is no other request than 0 */
    return isfinite(*number) || ph_refuse(value, "must be a finite number, but is %g", *number);
}

size_t ph_value_numbers(const ph_value *value, const char *wanted, size_t least, size_t most, double *numbers) {
    if (cJSON_IsString(value->node)) {
        cJSON word = ph_word(value->node->valuestring);
        ph_value spelled = *value;
        spelled.node = &word;
        return ph_value_numbers(&spelled, wanted, least, most, numbers);
    }
    size_t count = 0;
    if (!ph_value_list(value, wanted, &count))
        return 0;
    if (count < least || count > most) {
        ph_value_mismatch(value, wanted);
        return 0;
    }
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item))
        if (!ph_value_number(&item, &numbers[item.index]))
            return 0;
    return count;
}
