/* Values that have keys of their own. */
#include "core/request/hint.h"
#include "core/request/suggest.h"

#include <stdio.h>
#include <string.h>

const ph_key *ph_key_named(const ph_key_table *table, const char *name, ph_route route) {
    for (const ph_key *key = table->keys; key < table->keys + table->count; key++)
        if ((key->name[0] | 32) == (name[0] | 32) && ph_key_applies(key, route) && !strcasecmp(key->name, name))
            return key;
    return NULL;
}

/* A table of no more keys than this is listed in full. */
enum { FEW_KEYS = 8 };

static bool refuse_unknown(const ph_value *member, const ph_key_table *table, bool typed) {
    ph_route route = member->reading->draft->request.route;
    for (int other = 0; other < PH_ROUTE_COUNT; other++)
        if (ph_key_named(table, member->name, other))
            return ph_refuse(member, "does not apply to %s%s; it is a key of /v1/%s",
                             member->parent->parent ? "a batch's view" : "/v1/",
                             member->parent->parent ? "" : ph_route_names[route], ph_route_names[other]);
    if (typed && ph_is_slip(member->name, ph_edit_distance(member->name, "type")))
        return ph_refuse(member, "is not a known key; did you mean %s.type?", member->parent->name);
    ph_hint hint = ph_hint_for_key(member->name, table, route);
    if (hint.text[0] || table->count > FEW_KEYS)
        return ph_refuse(member, "is not a known key; %s",
                         hint.text[0] ? hint.text : "/openapi.json and --help list them");
    ph_suggestion keys = {.word = member->name};
    for (size_t i = 0; i < table->count; i++)
        ph_suggestion_consider(&keys, table->keys[i].name);
    return ph_refuse(member, "is not a known key; use one of: %s", keys.all);
}

/* A null is a key left out. A query spells it as a word, which only a name could mean otherwise. */
static bool is_null(const ph_value *value, const ph_key *key) {
    const char *word = ph_is_word(value->node) ? ph_value_text(value) : NULL;
    return cJSON_IsNull(value->node) || (word && key->type != &ph_type_name && strcmp(word, "null") == 0);
}

static bool read_member(ph_value member, const ph_key_table *table, bool typed, void *base, ph_keys *given) {
    const ph_key *key = ph_key_named(table, member.name, member.reading->draft->request.route);
    if (!key)
        return refuse_unknown(&member, table, typed);
    member.name = key->name;
    if (is_null(&member, key))
        return true;
    ph_keys repeated = *given & ph_key_bits(table, key);
    if (repeated && key->stands_for)
        return ph_refuse(&member, "gives %s again; give it once", table->keys[__builtin_ctzll(repeated)].name);
    if (repeated)
        return ph_refuse(&member, "is repeated; give it once");
    *given |= ph_key_bits(table, key);
    return key->type->read(&member, key, (char *)base + key->offset);
}

static ph_value member_of(const ph_value *object, cJSON *node) {
    return (ph_value){object->reading, node, object, node->string, 0};
}

bool ph_read_members(const ph_value *object, const ph_key_table *table, void *base, ph_keys *given) {
    if (!ph_value_open(object))
        return false;
    if (!ph_value_is_object(object))
        return ph_refuse_type(object, "an object");
    for (cJSON *node = object->node->child; node; node = node->next)
        if (!read_member(member_of(object, node), table, false, base, given))
            return false;
    return true;
}

bool ph_read_word(ph_reading *reading, const ph_key *key, const char *text, void *base) {
    cJSON word = ph_word(text);
    return key->type->read(&(ph_value){.reading = reading, .node = &word}, key, (char *)base + key->offset);
}

bool ph_read_fallbacks(ph_reading *reading, const ph_key_table *table, ph_keys wanted, void *base) {
    for (size_t i = 0; i < table->count; i++) {
        const ph_key *key = &table->keys[i];
        if (wanted & PH_KEY(i) && key->fallback && !ph_read_word(reading, key, key->fallback, base))
            return false;
    }
    return true;
}

static bool is_lone_object(const ph_value *value) {
    const cJSON *first = value->node->child;
    return ph_value_is_object(value) && !(first && first->string[0] >= '0' && first->string[0] <= '9');
}

bool ph_read_objects(const ph_value *value, const ph_key *key, ph_item_reader *read, void *context) {
    size_t count = 0;
    if (!ph_value_open(value))
        return false;
    if (is_lone_object(value))
        return read(value, 1, context);
    if (!ph_value_list(value, "a list of objects", &count) || !ph_check_range(value, key, (double)count, " items"))
        return false;
    for (ph_value item = ph_first_item(value); item.node; ph_next_item(&item))
        if (!read(&item, count, context))
            return false;
    return true;
}

static bool read_kind(const ph_value *value, const char *name, const ph_family *family, const ph_kind **kind) {
    if (!name)
        return cJSON_IsNull(value->node) || ph_refuse_type(value, "a type's name");
    if (*kind)
        return ph_refuse(value, "is repeated; give it once");
    for (size_t i = 0; family->kind_at(i)->name; i++)
        if (!strcasecmp(family->kind_at(i)->name, name)) {
            *kind = family->kind_at(i);
            return true;
        }
    ph_suggestion suggestion = {.word = name};
    for (size_t i = 0; family->kind_at(i)->name; i++)
        ph_suggestion_consider(&suggestion, family->kind_at(i)->name);
    char advice[400];
    ph_suggestion_write(&suggestion, advice, sizeof advice);
    ph_hint hint = ph_hint_for_value(name, value->reading->draft->request.route);
    return ph_refuse(value, "\"%.60s\" is not a known %s; %s", name, family->name, hint.text[0] ? hint.text : advice);
}

void ph_lay_over(ph_typed *typed, ph_typed layer, const ph_family *family) {
    const ph_kind *before = typed->kind ? typed->kind : family->implied(typed->given), *after = layer.kind;
    if (!after && !typed->kind && layer.given & ~before->keys)
        after = family->implied(layer.given);
    if (after && !(typed->given & ~before->keys))
        typed->given &= after->keys;
    typed->given |= layer.given;
    if (layer.kind)
        typed->kind = layer.kind;
}

static bool read_typed(const ph_value *value, const ph_family *family, void *base, ph_typed *typed) {
    ph_typed layer = {0};
    if (!ph_value_open(value))
        return false;
    const char *name = value->node->valuestring;
    if (!name && !ph_value_is_object(value))
        return ph_refuse_type(value, "a type's name or an object");
    if (name && !read_kind(value, name, family, &layer.kind))
        return false;
    for (cJSON *node = value->node->child; node; node = node->next) {
        ph_value member = member_of(value, node);
        if (!(strcasecmp(member.name, "type") == 0 ? read_kind(&member, ph_value_text(&member), family, &layer.kind)
                                                   : read_member(member, &family->table, true, base, &layer.given)))
            return false;
    }
    ph_lay_over(typed, layer, family);
    return true;
}

static bool read_camera(const ph_value *value, const ph_key *key, void *out) {
    return read_typed(value, key->type->family, out, &value->reading->draft->camera);
}

static bool read_lens(const ph_value *value, const ph_key *key, void *out) {
    return read_typed(value, key->type->family, out, &value->reading->draft->lens);
}

static bool read_object(const ph_value *item, size_t count, void *context) {
    ph_request_draft *draft = context;
    if (!draft->scene_count)
        draft->scene = ph_reading_take(item->reading, count, sizeof *draft->scene);
    if (!draft->scene)
        return false;
    ph_object_spec *object = &draft->scene[draft->scene_count++];
    *object = (ph_object_spec){.model = SIZE_MAX, .transform = ph_mat4_identity(), .parts.explode = NAN};
    ph_keys given = 0;
    return ph_read_members(item, &ph_object_keys, object, &given);
}

static bool read_scene(const ph_value *value, const ph_key *key, void *out) {
    (void)out;
    value->reading->draft->scene_count = 0;
    return ph_read_objects(value, key, read_object, value->reading->draft);
}

/* They are read last, when all that they are laid over is known. */
static bool read_views(const ph_value *value, const ph_key *key, void *out) {
    (void)out;
    size_t count = 0;
    value->reading->draft->views = value->node;
    return ph_value_list(value, "a list of objects", &count) && ph_check_range(value, key, (double)count, " items");
}

const ph_value_type ph_type_camera = {read_camera, .shape = "CAMERA", .family = &ph_camera_family};
const ph_value_type ph_type_lens = {read_lens, .shape = "PROJECTION", .family = &ph_projection_family};
const ph_value_type ph_type_scene = {read_scene, .shape = "[{...}]", .members = &ph_object_keys};
const ph_value_type ph_type_views = {read_views, .shape = "[{...}]",
                                     .schema = "\"type\":\"array\",\"items\":{\"$ref\":\"#/components/schemas/"
                                               "RenderRequest\"}"};
