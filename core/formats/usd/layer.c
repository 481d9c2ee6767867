#include "core/formats/usd/layer.h"

void *ph_usd_take(ph_import *import, size_t count, size_t item_size) {
    enum { ARENA_STEP = 64 };
    return ph_import_spend(import, PH_MAX(PH_MIN(count, SIZE_MAX / item_size) * item_size, ARENA_STEP))
               ? ph_import_take(import, PH_MAX(count, 1), item_size)
               : NULL;
}

char *ph_usd_join(ph_import *import, const char *first, const char *second, const char *third) {
    char *joined = PH_USD_TAKE(import, char, strlen(first) + strlen(second) + strlen(third) + 1);
    if (joined)
        stpcpy(stpcpy(stpcpy(joined, first), second), third);
    return joined;
}

ph_usd_key ph_usd_key_named(ph_import *import, ph_bytes name) {
    static const char *const names[] = {[PH_USD_SPECIFIER] = "specifier",
                                        [PH_USD_TYPE] = "typename",
                                        [PH_USD_ACTIVE] = "active",
                                        [PH_USD_INHERITS] = "inherits inheritpaths",
                                        [PH_USD_REFERENCES] = "references",
                                        [PH_USD_PAYLOADS] = "payload",
                                        [PH_USD_SPECIALIZES] = "specializes",
                                        [PH_USD_SELECTIONS] = "variants variantselection",
                                        [PH_USD_CHILDREN] = "primchildren",
                                        [PH_USD_DEFAULT] = "default",
                                        [PH_USD_SAMPLES] = "timesamples",
                                        [PH_USD_TARGETS] = "connect connectionpaths targetpaths",
                                        [PH_USD_INTERPOLATION] = "interpolation",
                                        [PH_USD_BINDING_STRENGTH] = "bindmaterialas",
                                        [PH_USD_SUBLAYERS] = "sublayers",
                                        [PH_USD_SUBLAYER_OFFSETS] = "sublayeroffsets",
                                        [PH_USD_DEFAULT_PRIM] = "defaultprim",
                                        [PH_USD_UP_AXIS] = "upaxis",
                                        [PH_USD_METERS_PER_UNIT] = "metersperunit",
                                        [PH_USD_START_TIME] = "starttimecode"};
    for (size_t key = 0; key < PH_COUNT(names); key++)
        if (ph_word_among(name, names[key]))
            return (ph_usd_key)key;
    if (ph_word_among(name, "clips inactiveids relocates layerrelocates spline"))
        ph_warn(import->builder, "USD's \"%.*s\" field is not read", PH_QUOTE(name));
    return PH_USD_UNKNOWN;
}

ph_usd_spec *ph_usd_add_spec(ph_import *import, ph_usd_spec *parent, const char *name) {
    ph_usd_spec *spec = ph_index_find(&parent->by_name, ph_bytes_of(name));
    if (spec || !(spec = PH_USD_TAKE(import, ph_usd_spec, 1)))
        return spec;
    spec->name = name;
    if (*name == '{') {
        spec->next = parent->first_variant;
        parent->first_variant = spec;
    } else if (*name != '.') {
        *(parent->last_child ? &parent->last_child->next : &parent->first_child) = spec;
        parent->last_child = spec;
    } else if (ph_bytes_open_with(ph_bytes_of(name), ".material:binding:collection:")) {
        ph_warn(import->builder, "materials that are bound to collections are left out");
    }
    return ph_import_remember(import, &parent->by_name, ph_bytes_of(name), spec) ? spec : NULL;
}

bool ph_usd_add_field(ph_import *import, ph_usd_spec *spec, ph_usd_key key, ph_usd_value *value) {
    if (key == PH_USD_UNKNOWN)
        return true;
    ph_usd_field *field = PH_USD_TAKE(import, ph_usd_field, 1);
    if (field) {
        *field = (ph_usd_field){key, value, spec->fields};
        spec->fields = field;
    }
    return field;
}

const ph_usd_spec *ph_usd_spec_named(const ph_usd_spec *parent, const char *name) {
    return parent ? ph_index_find(&parent->by_name, ph_bytes_of(name)) : NULL;
}

ph_usd_value *ph_usd_field_of(const ph_usd_spec *spec, ph_usd_key key) {
    for (const ph_usd_field *field = spec ? spec->fields : NULL; field; field = field->next)
        if (field->key == key)
            return field->value;
    return NULL;
}
