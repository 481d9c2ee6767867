/* What an importer prepares, and the store keeps under a name: a model, or an environment. */
#pragma once

#include "core/base/buffer.h"
#include "core/environment/environment.h"
#include "core/model/model.h"

typedef enum { PH_RESOURCE_MODEL, PH_RESOURCE_ENVIRONMENT, PH_RESOURCE_KINDS } ph_resource_kind;

typedef struct {
    const char *noun;
    const char *plural;                     /* also its route, and its folder in the data folder */
    const char *const *builtin_names;       /* then NULL */
    bool (*is_file_name)(const char *name); /* whether a listing shows a FOLDER's file as one */
} ph_resource_traits;

extern const ph_resource_traits ph_resource_kinds[PH_RESOURCE_KINDS];

/* At most one is set. Zero is none, which may be released too. */
typedef struct {
    ph_model *model;
    ph_environment *environment;
} ph_resource;

static inline bool ph_resource_exists(ph_resource resource) {
    return resource.model || resource.environment;
}

/* Maps a prepared file. `fresh` means that an importer has just written it. */
ph_resource ph_resource_open(ph_resource_kind kind, int file, bool fresh, ph_error *error);
ph_resource ph_resource_retain(ph_resource resource);
void ph_resource_release(ph_resource resource);

size_t ph_resource_size(ph_resource resource);
/* A SHA-256 of all that it was made from. */
const uint8_t *ph_resource_identity(ph_resource resource);
/* What a GET of it answers. */
void ph_resource_describe(ph_resource resource, const char *name, ph_buffer *out);
