/* Lights, the environment, and a background that may be the environment. */
#include "core/request/keys.h"

#include <string.h>

static bool is_word(const ph_value *value, const char *word) {
    const char *text = ph_value_text(value);
    return text && strcasecmp(text, word) == 0;
}

static bool was_given(ph_keys given, const char *name) {
    return given & PH_KEY(ph_key_named(&ph_light_keys, name, PH_ROUTE_RENDER) - ph_light_keys.keys);
}

static bool read_light(const ph_value *item, size_t count, void *context) {
    (void)count;
    ph_style *style = context;
    ph_light *light = &style->lights[style->light_count++];
    ph_keys given = 0;
    *light = (ph_light){0};
    if (!ph_read_members(item, &ph_light_keys, light, &given))
        return false;
    light->has_position = was_given(given, "position");
    if (light->has_position == was_given(given, "direction"))
        return ph_refuse(item, "%s",
                         light->has_position ? "has both a direction and a position; give one of them"
                                             : "needs a direction or a position");
    return ph_read_fallbacks(item->reading, &ph_light_keys, ~given, light);
}

static bool read_lights(const ph_value *value, const ph_key *key, void *out) {
    (void)out;
    ph_style *style = &value->reading->draft->request.style;
    style->has_lights = true;
    style->light_count = 0;
    style->has_file_lights = is_word(value, "file");
    return style->has_file_lights || ph_read_objects(value, key, read_light, style);
}

/* A later layer changes only the keys that it gives. */
static bool read_environment(const ph_value *value, const ph_key *key, void *out) {
    ph_style *style = &value->reading->draft->request.style;
    ph_environment_choice *choice = out;
    if (!style->has_environment && !ph_read_fallbacks(value->reading, &ph_environment_keys, ~(ph_keys)0, choice))
        return false;
    style->has_environment = true;
    if (!ph_value_open(value))
        return false;
    /* A query may give both a name and keys. */
    cJSON word = ph_word(value->node->valuestring), members = {.type = cJSON_Object, .child = value->node->child};
    ph_value name = *value, object = *value;
    name.node = &word;
    object.node = &members;
    if (!word.valuestring && !ph_value_is_object(value))
        return ph_refuse_type(value, "an environment's name or an object");
    if (word.valuestring && !ph_type_name.read(&name, key, (void *)&choice->name))
        return false;
    ph_keys given = 0;
    if (!ph_read_members(&object, &ph_environment_keys, choice, &given))
        return false;
    choice->loaded = choice->name ? ph_environment_builtin(choice->name) : NULL;
    return true;
}

static bool read_background(const ph_value *value, const ph_key *key, void *out) {
    ph_style *style = &value->reading->draft->request.style;
    *(ph_color *)out = (ph_color){0};
    style->shows_environment = is_word(value, "environment");
    return style->shows_environment || ph_type_color.read(value, key, out);
}

const ph_value_type ph_type_lights = {read_lights, .shape = "[{...}]", .members = &ph_light_keys,
                                      .schema = "\"type\":[\"array\",\"string\"],\"pattern\":\"^file$\""};
const ph_value_type ph_type_environment = {read_environment, .shape = "NAME", .members = &ph_environment_keys,
                                           .is_one_object = true};
const ph_value_type ph_type_background = {read_background, sizeof(ph_color), "COLOR",
                                          .schema = "\"type\":\"string\",\"format\":\"color\""};
