#include "server/import/resource.h"

#include "core/answer/answer.h"
#include "core/base/json_text.h"
#include "core/formats/load.h"

#include <string.h>

const ph_resource_traits ph_resource_kinds[PH_RESOURCE_KINDS] = {
    [PH_RESOURCE_MODEL] = {"model", "models", ph_builtin_names, ph_is_model_name},
    [PH_RESOURCE_ENVIRONMENT] = {"environment", "environments", ph_builtin_environment_names, ph_is_panorama_name},
};

ph_resource ph_resource_open(ph_resource_kind kind, int file, bool fresh, ph_error *error) {
    if (kind == PH_RESOURCE_ENVIRONMENT)
        return (ph_resource){.environment = ph_environment_open(file, error)};
    return (ph_resource){.model = (fresh ? ph_model_open_fresh : ph_model_open)(file, error)};
}

ph_resource ph_resource_retain(ph_resource resource) {
    return (ph_resource){resource.model ? ph_model_retain(resource.model) : NULL,
                         ph_environment_retain(resource.environment)};
}

void ph_resource_release(ph_resource resource) {
    ph_model_release(resource.model);
    ph_environment_release(resource.environment);
}

size_t ph_resource_size(ph_resource resource) {
    if (resource.environment)
        return ph_environment_size(resource.environment);
    return resource.model ? ph_model_size(resource.model) : 0;
}

const uint8_t *ph_resource_identity(ph_resource resource) {
    return resource.model ? resource.model->identity : resource.environment->facts.sha256;
}

static void describe_environment(const ph_environment *environment, const char *name, ph_buffer *out) {
    const ph_environment_facts *facts = &environment->facts;
    ph_buffer_text(out, "{\"name\":");
    ph_json_string(out, name);
    ph_buffer_printf(out, ",\"format\":\"%s\",\"width\":%u,\"height\":%u,\"sha256\":", facts->format, facts->width,
                     facts->height);
    char hex[2 * PH_SHA256_BYTES + 1];
    ph_spell_hex(hex, facts->sha256, PH_SHA256_BYTES);
    if (strcmp(facts->format, "builtin") != 0)
        ph_json_string(out, hex);
    else
        ph_buffer_text(out, "null");
    ph_buffer_text(out, ",\"warnings\":[");
    if (ph_environment_warning(environment))
        ph_json_string(out, ph_environment_warning(environment));
    ph_buffer_text(out, "]}\n");
}

void ph_resource_describe(ph_resource resource, const char *name, ph_buffer *out) {
    if (resource.model)
        ph_describe_model(resource.model, name, out);
    else
        describe_environment(resource.environment, name, out);
}
