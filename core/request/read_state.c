/* The values of `animation`, `time` and `variant`, and the name of a file's camera. */
#include "core/request/keys.h"

#include <string.h>

static bool read_label(const ph_value *value, const ph_key *key, void *out) {
    const char *text = ph_value_text(value), *wanted = "a name, or a number from 0";
    ph_rig_label *label = memset(out, 0, sizeof(ph_rig_label));
    (void)key;
    label->is_given = true;
    if (cJSON_IsNumber(value->node)) {
        double number = value->node->valuedouble;
        label->number = (uint32_t)PH_CLAMP(number, 0, INT32_MAX);
        return number == label->number || ph_refuse_type(value, wanted);
    }
    size_t length = text ? strlen(text) : 0;
    if (!length)
        return ph_refuse_type(value, wanted);
    if (length >= sizeof label->name)
        return ph_refuse(value, "is longer than %zu bytes; give its number", sizeof label->name - 1);
    label->number = length < 10 && strspn(text, "0123456789") == length ? (uint32_t)strtoul(text, NULL, 10) : PH_NONE;
    if (label->number == PH_NONE || !ph_is_word(value->node))
        memcpy(label->name, text, length);
    return true;
}

static bool read_time(const ph_value *value, const ph_key *key, void *out) {
    ph_moment *moment = out;
    moment->is_given = true;
    return ph_type_number.read(value, key, &moment->seconds);
}

const ph_value_type ph_type_label = {read_label, sizeof(ph_rig_label), "NAME",
                                     .schema = "\"type\":[\"string\",\"integer\"]"};
const ph_value_type ph_type_moment = {read_time, sizeof(ph_moment), "SECONDS", .schema = "\"type\":\"number\""};
