/* The lists of `show` and `hide`. */
#include "core/request/keys.h"

#include <string.h>

enum { LONGEST_PATTERN = 2048 };

static bool read_term(const ph_value *item, ph_part_term *term) {
    const char *text = ph_value_text(item), *wanted = "a part's number, or a pattern for its name";
    *term = (ph_part_term){.number = PH_NONE, .prefers_pattern = cJSON_IsString(item->node)};
    if (cJSON_IsNumber(item->node)) {
        double number = item->node->valuedouble;
        term->number = (uint32_t)PH_CLAMP(number, 0, INT32_MAX);
        return number == term->number || ph_refuse_type(item, wanted);
    }
    if (!text || !*text)
        return ph_refuse_type(item, wanted);
    size_t length = strlen(text);
    if (length > LONGEST_PATTERN)
        return ph_refuse(item, "is longer than %d bytes", LONGEST_PATTERN);
    if (length < 10 && strspn(text, "0123456789") == length)
        term->number = (uint32_t)strtoul(text, NULL, 10);
    else
        term->prefers_pattern = true;
    char *copy = ph_reading_take(item->reading, length + 1, 1);
    term->pattern = copy ? memcpy(copy, text, length + 1) : NULL;
    return copy;
}

/* A lone number or string is a list of one. */
static bool read_parts(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    bool is_lone = cJSON_IsNumber(value->node) || cJSON_IsString(value->node);
    size_t count = 1;
    if (!is_lone && !ph_value_list(value, "a list of parts' numbers, or of patterns for their names", &count))
        return false;
    ph_part_term *terms = ph_reading_take(value->reading, count + 1, sizeof *terms);
    *(ph_part_list *)out = (ph_part_list){terms, count};
    if (!terms || is_lone)
        return terms && read_term(value, terms);
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item))
        if (!read_term(&item, &terms[item.index]))
            return false;
    return true;
}

const ph_value_type ph_type_parts = {read_parts, 0, "PART,...",
                                     .schema = "\"type\":\"array\",\"items\":{\"type\":[\"integer\",\"string\"]}"};
