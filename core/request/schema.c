#include "core/request/schema.h"

#include "core/base/json_text.h"
#include "core/base/number_text.h"

#include <ctype.h>
#include <string.h>

static bool is_numeric(const ph_key *key) {
    return key->type == &ph_type_number || key->type == &ph_type_integer || key->type == &ph_type_count;
}

static void write_capitalized(ph_buffer *out, const char *word) {
    ph_buffer_printf(out, "%c%s", toupper(word[0]), word + 1);
}

static void write_choices(ph_buffer *out, const ph_key *key) {
    bool list = key->type == &ph_type_fields;
    const char *separator = list ? ",\"items\":{\"type\":\"string\",\"enum\":[" : ",\"enum\":[";
    for (const char *const *choice = key->choices; *choice; choice++)
        if (**choice) {
            ph_buffer_printf(out, is_numeric(key) ? "%s%s" : "%s\"%s\"", separator, *choice);
            separator = ",";
        }
    ph_buffer_text(out, list ? "]}" : "]");
}

static void write_choice_or_list(ph_buffer *out, const ph_key *key) {
    ph_buffer_text(out, ",\"oneOf\":[{\"type\":\"string\"");
    write_choices(out, key);
    ph_buffer_printf(out, "},{%s,\"items\":{\"type\":\"string\"", ph_type_fields.schema);
    write_choices(out, key);
    ph_buffer_text(out, "}}]");
}

/* From a query's spelling to JSON's. */
static void write_default(ph_buffer *out, const ph_key *key) {
    ph_buffer_text(out, ",\"default\":");
    if (key->type == &ph_type_fields) {
        ph_buffer_text(out, "[\"");
        for (const char *at = key->fallback; *at; at++)
            ph_buffer_printf(out, *at == ',' ? "\"%c\"" : "%c", *at);
        ph_buffer_text(out, "\"]");
    } else if (strchr(key->fallback, ',')) {
        ph_buffer_printf(out, "[%s]", key->fallback);
    } else {
        ph_buffer_printf(out, is_numeric(key) || key->type == &ph_type_boolean ? "%s" : "\"%s\"", key->fallback);
    }
}

static void write_range(ph_buffer *out, const ph_key *key, const ph_limits *limits) {
    ph_range range = key->range;
    if (key->limit.option)
        range.most = fmin(range.most, (double)ph_limit_value(key->limit, limits));
    ph_buffer_text(out, !is_numeric(key)                 ? ",\"minItems\":"
                        : ph_range_excludes_least(range) ? ",\"exclusiveMinimum\":"
                                                         : ",\"minimum\":");
    ph_json_number(out, range.least);
    if (isinf(range.most))
        return;
    ph_buffer_text(out, !is_numeric(key)                ? ",\"maxItems\":"
                        : ph_range_excludes_most(range) ? ",\"exclusiveMaximum\":"
                                                        : ",\"maximum\":");
    ph_json_number(out, range.most);
}

/* What each preset sets, as a query spells it. */
static void write_presets(ph_buffer *out, const ph_key *key) {
    for (int preset = PH_PRESET_NONE + 1; key->choices[preset]; preset++) {
        const ph_preset_row *row = &ph_presets[preset];
        ph_buffer_printf(out, "%s\"%s\":{", preset > PH_PRESET_NONE + 1 ? "," : ",\"x-presets\":{",
                         key->choices[preset]);
        for (const ph_pair *pair = row->keys; pair->key; pair++)
            ph_buffer_printf(out, "%s\"%s\":\"%s\"", pair > row->keys ? "," : "", pair->key, pair->value);
        if (row->projection)
            ph_buffer_printf(out, ",\"projection\":\"%s\"", row->projection);
        ph_buffer_text(out, "}");
    }
    ph_buffer_text(out, "}");
}

static void write_object(ph_buffer *out, const ph_key_table *table, ph_keys keys, const ph_limits *limits);

static void write_key(ph_buffer *out, const ph_key *key, const ph_limits *limits) {
    ph_buffer_text(out, "{\"description\":");
    ph_json_string(out, key->help);
    if (key->type->family) {
        ph_buffer_text(out, ",\"$ref\":\"#/components/schemas/");
        write_capitalized(out, key->type->family->name);
        ph_buffer_text(out, "\"");
    } else if (key->type->is_one_object) {
        ph_buffer_text(out, ",\"anyOf\":[{\"type\":\"string\",\"minLength\":1},");
        write_object(out, key->type->members, ~(ph_keys)0, limits);
        ph_buffer_text(out, "]");
    } else if (key->type->members) {
        ph_buffer_printf(out, ",%s,\"items\":", key->type->schema ? key->type->schema : "\"type\":\"array\"");
        write_object(out, key->type->members, ~(ph_keys)0, limits);
    } else if (key->type == &ph_type_outputs) {
        write_choice_or_list(out, key);
    } else {
        ph_buffer_printf(out, ",%s", key->type->schema);
    }
    if (key->stands_for)
        ph_buffer_text(out, ",\"x-other-spelling\":true");
    if (key->choices && key->type != &ph_type_outputs)
        write_choices(out, key);
    if (key->range.ends != PH_RANGE_ANY)
        write_range(out, key, limits);
    if (key->fallback)
        write_default(out, key);
    if (key->choices && !strcmp(key->name, "preset"))
        write_presets(out, key);
    if (key->words)
        ph_buffer_printf(out, ",\"x-other-words\":\"%s\"", key->words);
    if (key->example)
        ph_buffer_printf(out, ",\"examples\":[%s]", key->example);
    ph_buffer_text(out, "}");
}

/* `first` is what goes before the first. */
static void write_properties(ph_buffer *out, const char *first, const ph_key_table *table, ph_keys keys,
                             const ph_limits *limits) {
    for (size_t i = 0; i < table->count; i++)
        if (keys & PH_KEY(i)) {
            ph_buffer_printf(out, "%s\"%s\":", keys & (PH_KEY(i) - 1) ? "," : first, table->keys[i].name);
            write_key(out, &table->keys[i], limits);
        }
}

static void write_required(ph_buffer *out, const ph_key_table *table, ph_keys required, bool with_type) {
    ph_buffer_printf(out, ",\"required\":[%s", with_type ? "\"type\"" : "");
    for (size_t i = 0; i < table->count; i++)
        if (required & PH_KEY(i))
            ph_buffer_printf(out, "%s\"%s\"", with_type || required & (PH_KEY(i) - 1) ? "," : "", table->keys[i].name);
    ph_buffer_text(out, "]");
}

static void write_object(ph_buffer *out, const ph_key_table *table, ph_keys keys, const ph_limits *limits) {
    ph_keys required = 0;
    for (size_t i = 0; i < table->count; i++)
        required |= table->keys[i].required ? keys & PH_KEY(i) : 0;
    ph_buffer_text(out, "{\"type\":\"object\",\"additionalProperties\":false,\"properties\":{");
    write_properties(out, "", table, keys, limits);
    ph_buffer_text(out, table == &ph_step_keys ? "},\"minProperties\":1,\"maxProperties\":1" : "}");
    if (required)
        write_required(out, table, required, false);
    ph_buffer_text(out, "}");
}

static void write_kind_names(ph_buffer *out, const ph_family *family) {
    for (size_t i = 0; family->kind_at(i)->name; i++)
        ph_buffer_printf(out, "%s\"%s\"", i ? "," : "{\"type\":\"string\",\"enum\":[", family->kind_at(i)->name);
    ph_buffer_text(out, "]}");
}

static void write_family(ph_buffer *out, const ph_family *family, const ph_limits *limits) {
    ph_buffer_text(out, "\"");
    write_capitalized(out, family->name);
    ph_buffer_text(out, "\":{\"oneOf\":[");
    for (size_t i = 0; family->kind_at(i)->name; i++) {
        const ph_kind *kind = family->kind_at(i);
        ph_buffer_printf(out, "{\"title\":\"%s\",\"description\":", kind->name);
        ph_json_string(out, kind->help);
        ph_buffer_printf(
            out, ",\"type\":\"object\",\"additionalProperties\":false,\"properties\":{\"type\":{\"const\":\"%s\"}",
            kind->name);
        write_properties(out, ",", &family->table, kind->keys, limits);
        ph_buffer_text(out, "}");
        write_required(out, &family->table, kind->required, family->implied(kind->required) != kind);
        ph_buffer_text(out, "},");
    }
    write_kind_names(out, family);
    ph_buffer_text(out, "]}");
}

void ph_write_request_schemas(ph_buffer *out, const ph_limits *limits) {
    write_family(out, &ph_camera_family, limits);
    ph_buffer_text(out, ",");
    write_family(out, &ph_projection_family, limits);
    for (int route = 0; route < PH_ROUTE_COUNT; route++) {
        ph_keys keys = 0;
        for (size_t i = 0; i < ph_request_keys.count; i++)
            keys |= ph_key_applies(&ph_request_keys.keys[i], route) ? PH_KEY(i) : 0;
        ph_buffer_text(out, ",\"");
        write_capitalized(out, ph_route_names[route]);
        ph_buffer_text(out, "Request\":");
        write_object(out, &ph_request_keys, keys, limits);
    }
}

void ph_write_request_reference(ph_buffer *out, ph_route route) {
    ph_buffer_text(out, "{\"$ref\":\"#/components/schemas/");
    write_capitalized(out, ph_route_names[route]);
    ph_buffer_text(out, "Request\"}");
}

static void write_parameter(ph_buffer *out, const ph_family *owner, const ph_key *key, const ph_limits *limits) {
    const ph_family *family = key->type->family;
    bool nested = strchr(key->type->shape, '['); /* spelled as JSON in a query too */
    ph_buffer_printf(out, "{\"name\":\"%s%s%s\",\"in\":\"query\",%s\"schema\":", owner ? owner->name : "",
                     owner ? "." : "", key->name,
                     nested ? "\"content\":{\"application/json\":{" : "\"explode\":false,");
    if (family)
        write_kind_names(out, family);
    else
        write_key(out, key, limits);
    ph_buffer_text(out, nested ? "}}}" : "}");
    for (size_t i = 0; family && i < family->table.count; i++) {
        ph_key member = family->table.keys[i];
        member.fallback = NULL; /* a client that sent every default would send keys that don't apply */
        ph_buffer_text(out, ",");
        write_parameter(out, family, &member, limits);
    }
}

void ph_write_query_parameters(ph_buffer *out, ph_route route, const char *but, const ph_limits *limits) {
    const char *separator = "";
    for (size_t i = 0; i < ph_request_keys.count; i++) {
        ph_key key = ph_request_keys.keys[i];
        if (!ph_key_applies(&key, route) || (but && !strcmp(key.name, but)))
            continue;
        key.fallback = NULL;
        ph_buffer_text(out, separator);
        write_parameter(out, NULL, &key, limits);
        separator = ",";
    }
}
