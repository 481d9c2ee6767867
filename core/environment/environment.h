/* The light that surrounds a scene: a panorama, blurred once for each of a few roughnesses. An environment is
 * reference-counted, and never changes. */
#pragma once

#include "core/base/hash.h"
#include "core/base/limits.h"
#include "core/base/pool.h"
#include "core/environment/light_map.h"

typedef struct {
    uint8_t sha256[PH_SHA256_BYTES]; /* of the file; zero for a built-in one */
    char format[8];                  /* hdr, exr, png, jpeg or builtin */
    uint32_t width, height;          /* of the panorama */
} ph_environment_facts;

typedef struct {
    ph_environment_facts facts;
    ph_light_map map;
} ph_environment;

/* Call it before the sandbox closes. */
bool ph_environment_load_libraries(ph_bytes file, ph_error *error);

/* From an equirectangular Radiance HDR, OpenEXR, PNG or JPEG file, which is told by its content. It parses in this
 * process, so the daemon calls it in the importer alone. The result is the same on any number of threads. */
ph_environment *ph_environment_load(ph_bytes file, const ph_limits *limits, ph_worker *worker, ph_error *error);

/* Writes what ph_environment_open maps, at the file's offset. A failure leaves its cause in errno. */
bool ph_environment_save(const ph_environment *environment, int descriptor);
/* It trusts nothing: one that is damaged or of another version is PH_DAMAGED. The descriptor may then be closed. */
ph_environment *ph_environment_open(int descriptor, ph_error *error);
/* About the bytes that it takes, in memory or saved. */
size_t ph_environment_size(const ph_environment *environment);

/* NULL if there is nothing to warn of. */
const char *ph_environment_warning(const ph_environment *environment);

/* The names of the built-in environments, then NULL. */
extern const char *const ph_builtin_environment_names[];
/* NULL if there is none of that name. It costs nothing, and needs no releasing, though that does no harm. */
ph_environment *ph_environment_builtin(const char *name);

/* From any thread. A new environment has one reference; releasing NULL does nothing. */
ph_environment *ph_environment_retain(ph_environment *environment);
void ph_environment_release(ph_environment *environment);

/* Whether a file in a folder may be a panorama and nothing else, going by its name's ending: .hdr or .exr. */
bool ph_is_panorama_name(const char *name);
