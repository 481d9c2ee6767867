/* From a prim's opinions to the values that hold. */
#include "core/formats/usd/stage.h"

static const ph_usd_spec *spec_of(const ph_usd_opinion *opinion, const char *property) {
    return property ? ph_usd_spec_named(opinion->spec, property) : opinion->spec;
}

typedef struct {
    const char *property;
    ph_usd_key key;
    ph_usd_entry *entries;
    size_t count;
} list_maker;

static void add_entries(list_maker *list, const ph_usd_opinion *opinion, ph_usd_edit edit) {
    const ph_usd_spec *spec = spec_of(opinion, list->property);
    for (const ph_usd_field *field = spec ? spec->fields : NULL; field; field = field->next)
        for (size_t i = 0; field->key == list->key && i < field->value->item_count; i++)
            if (field->value->items[i].edit == edit)
                list->entries[list->count++] = (ph_usd_entry){&field->value->items[i], opinion};
}

static bool is_deleted(ph_usd_entry entry, const ph_usd_entry *deletions, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (deletions[i].opinion < entry.opinion && strcmp(deletions[i].item->text, entry.item->text) == 0 &&
            strcmp(deletions[i].item->path, entry.item->path) == 0)
            return true;
    return false;
}

ph_usd_entry *ph_usd_list(ph_usd_stage *stage, const ph_usd_opinion *opinions, size_t opinion_count,
                          const char *property, ph_usd_key key, size_t *count) {
    size_t room = *count = 0, end = 0;
    for (bool is_replaced = false; end < opinion_count && !is_replaced; end++) {
        const ph_usd_spec *spec = spec_of(&opinions[end], property);
        for (const ph_usd_field *field = spec ? spec->fields : NULL; field; field = field->next) {
            room += field->key == key ? field->value->item_count : 0;
            is_replaced |= field->key == key && !field->value->is_edit;
        }
    }
    list_maker list = {property, key, room && !stage->has_failed ? PH_STAGE_TAKE(stage, ph_usd_entry, room) : NULL, 0};
    if (!list.entries)
        return NULL;
    for (size_t i = 0; i < end; i++)
        add_entries(&list, &opinions[i], PH_USD_PREPEND);
    for (size_t i = end; i-- > 0;)
        add_entries(&list, &opinions[i], PH_USD_APPEND);
    size_t added = list.count;
    for (size_t i = 0; i < end; i++)
        add_entries(&list, &opinions[i], PH_USD_DELETE);
    for (size_t i = 0; i < added; i++)
        if (!is_deleted(list.entries[i], list.entries + added, list.count - added))
            list.entries[(*count)++] = list.entries[i];
    return list.entries;
}

const ph_usd_value *ph_usd_metadata(const ph_usd_prim *prim, const char *property, ph_usd_key key) {
    const ph_usd_value *value = NULL;
    for (size_t i = 0; prim && !value && i < prim->opinion_count; i++)
        value = ph_usd_field_of(spec_of(&prim->opinions[i], property), key);
    return value;
}

static ph_usd_value *unpacked(ph_usd_stage *stage, const ph_usd_layer *layer, ph_usd_value *value) {
    stage->has_failed = stage->has_failed || (value && !ph_usd_unpack(layer->crate, value));
    return stage->has_failed ? NULL : value;
}

static double time_within(ph_usd_timing timing, double time) {
    return (time - timing.offset) / timing.scale;
}

static double time_at(const ph_usd_site *site, double time) {
    return time_within(site->timing, site->parent ? time_at(site->parent, time) : time);
}

/* A turn is spherical, and the short way round. */
static void blend(const double *from, const double *to, size_t count, double share, bool is_turn, double *out) {
    double weights[] = {1 - share, share}, cosine = 0;
    for (size_t i = 0; is_turn && i < count; i++)
        cosine += from[i] * to[i];
    for (int i = 0; is_turn && fabs(cosine) < 0.99999 && i < 2; i++)
        weights[i] = sin(weights[i] * acos(fabs(cosine))) / sqrt(1 - cosine * cosine);
    for (size_t i = 0; i < count; i++)
        out[i] = weights[0] * from[i] + (cosine < 0 ? -weights[1] : weights[1]) * to[i];
}

static const ph_usd_value *sample(ph_usd_stage *stage, const ph_usd_opinion *opinion, const ph_usd_value *samples) {
    double time = time_within(opinion->stacked->timing, time_at(opinion->site, stage->time));
    const double *times = samples->numbers.at;
    size_t before = SIZE_MAX, after = SIZE_MAX;
    for (size_t i = 0; i < samples->numbers.count; i++) {
        if (times[i] <= time)
            before = before == SIZE_MAX || times[i] > times[before] ? i : before;
        else
            after = after == SIZE_MAX || times[i] < times[after] ? i : after;
    }
    const ph_usd_layer *layer = opinion->stacked->layer;
    const ph_usd_value *from = unpacked(stage, layer, &samples->samples[before == SIZE_MAX ? after : before]);
    if (!from || before == SIZE_MAX || after == SIZE_MAX || times[before] == time || from->is_whole)
        return from;
    const ph_usd_value *to = unpacked(stage, layer, &samples->samples[after]);
    size_t count = from->numbers.count, step = from->is_quaternion ? 4 : 1;
    if (!to || !count || to->numbers.count != count)
        return from;
    ph_usd_value *between = PH_STAGE_TAKE(stage, ph_usd_value, 1);
    double *out = between ? PH_STAGE_TAKE(stage, double, count) : NULL;
    if (!out)
        return NULL;
    *between = (ph_usd_value){.numbers = {out, count}, .width = from->width};
    for (size_t i = 0; i + step <= count; i += step)
        blend(from->numbers.at + i, to->numbers.at + i, step, (time - times[before]) / (times[after] - times[before]),
              from->is_quaternion, out + i);
    return between;
}

const ph_usd_value *ph_usd_attribute_from(const ph_usd_prim *prim, const char *name, const ph_usd_layer **layer) {
    for (size_t i = 0; prim && i < prim->opinion_count; i++) {
        const ph_usd_opinion *opinion = &prim->opinions[i];
        const ph_usd_spec *spec = spec_of(opinion, name);
        const ph_usd_layer *own = opinion->stacked->layer;
        const ph_usd_value *value = unpacked(prim->stage, own, ph_usd_field_of(spec, PH_USD_SAMPLES));
        value = value && value->samples && value->numbers.count
                    ? sample(prim->stage, opinion, value)
                    : unpacked(prim->stage, own, ph_usd_field_of(spec, PH_USD_DEFAULT));
        if (layer)
            *layer = own;
        if (value)
            return value->numbers.count || value->item_count ? value : NULL;
    }
    return NULL;
}

const ph_usd_value *ph_usd_attribute(const ph_usd_prim *prim, const char *name) {
    return ph_usd_attribute_from(prim, name, NULL);
}

ph_numbers ph_usd_numbers(const ph_usd_prim *prim, const char *name) {
    const ph_usd_value *value = ph_usd_attribute(prim, name);
    return value ? value->numbers : (ph_numbers){0};
}

bool ph_usd_token_is(const ph_usd_prim *prim, const char *name, const char *words) {
    return ph_word_among(ph_bytes_of(ph_usd_text_or(ph_usd_attribute(prim, name), "?")), words);
}

/* A path may be written from its prim, as in ../Looks/Paint or .inputs:color. */
static const char *absolute_path(ph_usd_stage *stage, const ph_usd_site *site, const char *path) {
    if (*path == '/')
        return path;
    char *base = ph_usd_checked(stage, ph_usd_join(stage->import, site->path, "", ""));
    for (; base && path[0] == '.' && (path[1] == '.' || path[1] == '/'); path += *path == '/') {
        if (path[1] == '.' && strrchr(base, '/'))
            *strrchr(base, '/') = '\0';
        path += path[1] == '.' ? 2 : 1;
    }
    return base ? ph_usd_checked(stage, ph_usd_join(stage->import, base, *path && *path != '.' ? "/" : "", path))
                : NULL;
}

static const char *path_on_stage(ph_usd_stage *stage, const ph_usd_site *site, const char *path) {
    for (path = absolute_path(stage, site, path); path && site; site = site->parent) {
        size_t length = site->from ? strlen(site->from) : 0;
        if (site->from && strncmp(path, site->from, length) == 0 && strchr("/.", path[length]))
            path = ph_usd_checked(stage, ph_usd_join(stage->import, site->to, path + length, ""));
    }
    return path;
}

ph_usd_target *ph_usd_targets(const ph_usd_prim *prim, const char *name, size_t *count) {
    *count = 0;
    if (!prim)
        return NULL;
    ph_usd_stage *stage = prim->stage;
    size_t listed;
    const ph_usd_entry *entries =
        ph_usd_list(stage, prim->opinions, prim->opinion_count, name, PH_USD_TARGETS, &listed);
    ph_usd_target *targets = listed ? PH_STAGE_TAKE(stage, ph_usd_target, listed) : NULL;
    for (size_t i = 0; targets && i < listed; i++) {
        const char *path = path_on_stage(stage, entries[i].opinion->site, entries[i].item->path);
        if (!path)
            break;
        size_t length = strcspn(path, ".");
        targets[(*count)++] = (ph_usd_target){ph_usd_descendant(stage->root, path, length), path + length, path};
    }
    return targets;
}
