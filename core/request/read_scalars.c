/* Numbers, switches, choices and names. */
#include "core/request/hint.h"
#include "core/request/suggest.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_MODEL_NAME = 4096 };

void ph_range_describe(ph_range range, char *text, size_t size) {
    const char *lower = ph_range_excludes_least(range) ? "above" : "at least";
    if (isinf(range.most))
        snprintf(text, size, "%s %g", lower, range.least);
    else if (range.ends == PH_RANGE_CLOSED)
        snprintf(text, size, "from %g to %g", range.least, range.most);
    else
        snprintf(text, size, "%s %g and %s %g", lower, range.least, ph_range_excludes_most(range) ? "below" : "at most",
                 range.most);
}

bool ph_check_range(const ph_value *value, const ph_key *key, double number, const char *unit) {
    const char *verb = *unit ? "has" : "is";
    unsigned long long limit = key->limit.option ? ph_limit_value(key->limit, value->reading->limits) : 0;
    bool is_default = !value->parent; /* which is lowered to the limit later */
    if (key->limit.option && number > (double)limit && !is_default) {
        ph_value_error(value, PH_INVALID, "%s %.15g%s, past the limit of %llu (%s)", verb, number, unit, limit,
                       key->limit.option);
        return false;
    }
    ph_range range = key->range;
    if (range.ends == PH_RANGE_ANY ||
        ((ph_range_excludes_least(range) ? number > range.least : number >= range.least) &&
         (ph_range_excludes_most(range) ? number < range.most : number <= range.most)))
        return true;
    char allowed[96];
    if (key->limit.option)
        range.most = fmin(range.most, (double)limit);
    ph_range_describe(range, allowed, sizeof allowed);
    return ph_refuse(value, "must %s %s%s, but %s %.15g", *unit ? "have" : "be", allowed, unit, verb, number);
}

static bool read_number(const ph_value *value, const ph_key *key, void *out) {
    return ph_value_number(value, out) && ph_check_range(value, key, *(double *)out, "");
}

static bool read_whole(const ph_value *value, const ph_key *key, double *number) {
    return read_number(value, key, number) && (*number == floor(*number) || ph_refuse_type(value, "a whole number"));
}

static ph_suggestion consider_choices(const ph_key *key, const char *word) {
    ph_suggestion suggestion = {.word = word};
    for (const char *const *choice = key->choices; *choice; choice++)
        if (**choice)
            ph_suggestion_consider(&suggestion, *choice);
    return suggestion;
}

static bool read_integer(const ph_value *value, const ph_key *key, void *out) {
    double number = 0;
    if (!read_whole(value, key, &number))
        return false;
    int whole = (int)PH_CLAMP(number, INT_MIN, INT_MAX);
    bool allowed = !key->choices;
    for (const char *const *choice = key->choices; !allowed && *choice; choice++)
        allowed = strtol(*choice, NULL, 10) == whole;
    *(int *)out = whole;
    return allowed || ph_refuse(value, "must be one of %s, but is %.15g", consider_choices(key, "").all, number);
}

static bool read_count(const ph_value *value, const ph_key *key, void *out) {
    double number = 0;
    if (!read_whole(value, key, &number))
        return false;
    *(uint64_t *)out = (uint64_t)fmin(number, 0x1p62);
    return true;
}

static bool read_boolean(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    static const char *const words[] = {"false", "true", "0", "1", "no", "yes", "off", "on"};
    const char *text = ph_value_text(value);
    if (cJSON_IsNumber(value->node) && (value->node->valuedouble == 0 || value->node->valuedouble == 1))
        text = value->node->valuedouble == 1 ? "1" : "0";
    for (size_t i = 0; text && i < PH_COUNT(words); i++)
        if (!strcasecmp(text, words[i])) {
            *(bool *)out = i % 2;
            return true;
        }
    *(bool *)out = cJSON_IsTrue(value->node);
    return cJSON_IsBool(value->node) || ph_refuse_type(value, "true or false");
}

/* An axis may have a plus, which a URL turns into a space. */
static bool spells_choice(const char *text, const char *choice) {
    bool signed_axis = (text[0] == '+' || text[0] == ' ') && strlen(choice) == 1;
    return !strcasecmp(text + signed_axis, choice) || (!strcasecmp(text, "jpg") && !strcmp(choice, "jpeg"));
}

/* Into an enum, whose values are in the choices' order. */
static bool read_choice(const ph_value *value, const ph_key *key, void *out) {
    const char *text = ph_value_text(value);
    for (unsigned i = 0; text && *text && key->choices[i]; i++)
        if (spells_choice(text, key->choices[i])) {
            memcpy(out, &i, sizeof i);
            return true;
        }
    ph_suggestion suggestion = consider_choices(key, text ? text : "");
    char wanted[400];
    snprintf(wanted, sizeof wanted, "one of %s", suggestion.all);
    bool slip = text && ph_is_slip(text, suggestion.distance);
    ph_hint hint = ph_hint_for_value(text ? text : "", value->reading->draft->request.route);
    if (hint.text[0] && !slip)
        return ph_refuse(value, "must be %s, but is \"%.60s\"; %s", wanted, text, hint.text);
    if (slip)
        return ph_refuse(value, "must be %s, but is \"%.60s\"; did you mean %s?", wanted, text, suggestion.best);
    return ph_refuse_type(value, wanted);
}

static bool read_name(const ph_value *value, const ph_key *key, void *out) {
    (void)key;
    const char *text = ph_value_text(value);
    if (!text || !*text)
        return ph_refuse_type(value, "a name");
    size_t length = strlen(text);
    if (length > LONGEST_MODEL_NAME)
        return ph_refuse(value, "is longer than %d bytes", LONGEST_MODEL_NAME);
    char *copy = ph_reading_take(value->reading, length + 1, 1);
    *(const char **)out = copy ? memcpy(copy, text, length + 1) : NULL;
    return copy != NULL;
}

/* Into an array of enums with room for every choice. */
static bool read_choices(const ph_value *value, const ph_key *key, const char *noun, unsigned *items, size_t *count) {
    unsigned seen = 0, choice = 0;
    char wanted[40];
    snprintf(wanted, sizeof wanted, "a list of %ss", noun);
    if (!ph_value_list(value, wanted, count))
        return false;
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item)) {
        if (!read_choice(&item, key, &choice))
            return false;
        if (seen >> choice & 1)
            return ph_refuse(&item, "repeats %s; name each %s once", key->choices[choice], noun);
        seen |= 1U << choice;
        items[item.index] = choice;
    }
    return *count || ph_refuse(value, "must name at least one %s", noun);
}

static bool read_fields(const ph_value *value, const ph_key *key, void *out) {
    ph_fields *fields = out;
    *fields = (ph_fields){0};
    return read_choices(value, key, "field", fields->items, &fields->count);
}

static bool read_outputs(const ph_value *value, const ph_key *key, void *out) {
    ph_outputs *outputs = out;
    if (!ph_value_open(value))
        return false;
    const char *word = ph_value_text(value);
    bool is_list = word ? strchr(word, ',') != NULL : cJSON_IsArray(value->node) || ph_is_word(value->node);
    size_t count = 1;
    *outputs = (ph_outputs){0};
    bool sound =
        is_list ? read_choices(value, key, "output", outputs->items, &count) : read_choice(value, key, outputs->items);
    outputs->count = (unsigned)count;
    value->reading->draft->request.lists_outputs = is_list;
    return sound;
}

const ph_value_type ph_type_number = {read_number, sizeof(double), "NUMBER", .schema = "\"type\":\"number\""};
const ph_value_type ph_type_integer = {read_integer, sizeof(int), "N", .schema = "\"type\":\"integer\""};
const ph_value_type ph_type_count = {read_count, sizeof(uint64_t), "N", .schema = "\"type\":\"integer\""};
const ph_value_type ph_type_boolean = {read_boolean, sizeof(bool), "true|false", .schema = "\"type\":\"boolean\""};
const ph_value_type ph_type_choice = {read_choice, sizeof(unsigned), "", .schema = "\"type\":\"string\""};
const ph_value_type ph_type_name = {read_name, 0, "NAME", .schema = "\"type\":\"string\",\"minLength\":1"};
const ph_value_type ph_type_fields = {read_fields, 0, "FIELD,...",
                                      .schema = "\"type\":\"array\",\"minItems\":1,\"uniqueItems\":true"};
const ph_value_type ph_type_outputs = {read_outputs, sizeof(ph_outputs), .shape = ""};
