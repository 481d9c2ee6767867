#include "core/environment/builtin.h"

#include "core/environment/environment.h"

#include <string.h>

#define NAME(name, ...) #name,
#define ENVIRONMENT(name, side, ...)                                                                                   \
    {{.format = "builtin", .width = (side), .height = (side) / 2}, {{__VA_ARGS__}, ph_baked.name}},

const char *const ph_builtin_environment_names[] = {PH_BUILTIN_ENVIRONMENTS(NAME) NULL};
static const ph_environment builtins[] = {PH_BUILTIN_ENVIRONMENTS(ENVIRONMENT)};

ph_environment *ph_environment_builtin(const char *name) {
    for (size_t i = 0; i < PH_COUNT(builtins); i++)
        if (strcmp(name, ph_builtin_environment_names[i]) == 0)
            return (ph_environment *)&builtins[i];
    return NULL;
}
