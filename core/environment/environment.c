/* An environment is one run of bytes, in memory and saved: a header, then its cells. */
#include "core/environment/environment.h"

#include "core/base/library.h"
#include "core/environment/prefilter.h"
#include "core/formats/text.h"

#include <errno.h>
#include <isa-l/crc64.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "pinlit1"

typedef struct {
    char magic[8];
    uint64_t checksum;
    ph_environment_facts facts;
} header;

typedef struct {
    ph_environment environment;
    atomic_size_t references;
    ph_bytes mapping; /* or else the cells are from malloc */
} counted_environment;

typedef struct {
    const char *name, *signature, *library;
    bool (*read)(ph_panorama_reader *reader);
} panorama_format;

static const panorama_format formats[] = {
    {"hdr", "#?", NULL, ph_read_radiance},
    {"exr", "v/1\1", "OpenEXRCore", ph_read_openexr},
    {"png", "\x89PNG", NULL, ph_read_srgb_panorama},
    {"jpeg", "\xFF\xD8", NULL, ph_read_srgb_panorama},
};

static const panorama_format *format_of(ph_bytes file) {
    for (size_t i = 0; i < PH_COUNT(formats); i++)
        if (ph_bytes_open_with(file, formats[i].signature))
            return &formats[i];
    return NULL;
}

bool ph_environment_load_libraries(ph_bytes file, ph_error *error) {
    const panorama_format *format = format_of(file);
    return !format || !format->library || ph_library_load(format->library, error);
}

static ph_bytes cells_of(const ph_environment *environment) {
    const ph_light_map *map = &environment->map;
    return (ph_bytes){(const uint8_t *)map->cells,
                      ph_light_level_start(map->sides, PH_LIGHT_LEVELS) * sizeof(ph_light_cell)};
}

size_t ph_environment_size(const ph_environment *environment) {
    return sizeof(header) + cells_of(environment).size;
}

/* It has no cells yet. */
static counted_environment *create(const ph_environment_facts *facts) {
    counted_environment *own = calloc(1, sizeof *own);
    if (!own)
        return NULL;
    own->environment.facts = *facts;
    own->references = 1;
    ph_light_map_sides(facts->width, own->environment.map.sides);
    return own;
}

static ph_environment *prefilter(const ph_panorama_reader *reader, const char *format, ph_worker *worker) {
    ph_environment_facts facts = {.width = reader->width, .height = reader->height};
    memcpy(facts.format, format, strlen(format) + 1);
    ph_sha256(reader->file.data, reader->file.size, facts.sha256);
    ph_environment *made = (ph_environment *)create(&facts);
    ph_light_cell *cells = made ? malloc(cells_of(made).size) : NULL;
    if (cells && (made->map.cells = cells) && ph_prefilter(&reader->panorama, made->map.sides, cells, worker))
        return made;
    ph_environment_release(made);
    (void)ph_fail_memory(reader->error);
    return NULL;
}

ph_environment *ph_environment_load(ph_bytes file, const ph_limits *limits, ph_worker *worker, ph_error *error) {
    const panorama_format *format = format_of(file);
    if (!format) {
        ph_error_set(error, PH_UNKNOWN_FORMAT, NULL, "a panorama must be a Radiance HDR, OpenEXR, PNG or JPEG file");
        return NULL;
    }
    ph_arena *arena = ph_worker_arena(worker), checkpoint = *arena;
    ph_panorama_reader reader = {.file = file, .limits = limits, .arena = arena, .error = error};
    ph_environment *made = ph_environment_load_libraries(file, error) && format->read(&reader)
                               ? prefilter(&reader, format->name, worker)
                               : NULL;
    ph_arena_rewind(arena, checkpoint);
    return made;
}

static uint64_t checksum_of(const ph_environment *environment) {
    ph_bytes cells = cells_of(environment);
    return crc64_ecma_refl(crc64_ecma_refl(0, (const uint8_t *)&environment->facts, sizeof environment->facts),
                           cells.data, cells.size);
}

static bool write_all(int descriptor, ph_bytes bytes) {
    for (size_t done = 0; done < bytes.size;) {
        ssize_t count = write(descriptor, bytes.data + done, bytes.size - done);
        if (count < 0 && errno != EINTR)
            return false;
        done += (size_t)PH_MAX(count, 0);
    }
    return true;
}

bool ph_environment_save(const ph_environment *environment, int descriptor) {
    header head = {MAGIC, checksum_of(environment), environment->facts};
    return write_all(descriptor, (ph_bytes){(const uint8_t *)&head, sizeof head}) &&
           write_all(descriptor, cells_of(environment));
}

static bool is_sound(const ph_environment *environment) {
    bool sound = false;
    for (size_t i = 0; i < PH_COUNT(formats); i++)
        sound |= strncmp(environment->facts.format, formats[i].name, sizeof environment->facts.format) == 0;
    const ph_light_map *map = &environment->map;
    for (size_t i = 0, count = ph_light_level_start(map->sides, PH_LIGHT_LEVELS); i < count; i++)
        sound &= map->cells[i].scale >= 0 && map->cells[i].scale <= PH_BRIGHTEST;
    return sound;
}

ph_environment *ph_environment_open(int descriptor, ph_error *error) {
    struct stat status;
    size_t size = fstat(descriptor, &status) == 0 ? (size_t)status.st_size : 0;
    const header *head = size < sizeof *head ? MAP_FAILED : mmap(NULL, size, PROT_READ, MAP_SHARED, descriptor, 0);
    counted_environment *own = head == MAP_FAILED ? NULL : create(&head->facts);
    if (own) {
        own->mapping = (ph_bytes){(const uint8_t *)head, size};
        own->environment.map.cells = (const ph_light_cell *)(head + 1);
        if (memcmp(head->magic, MAGIC, sizeof MAGIC) == 0 && size == ph_environment_size(&own->environment) &&
            head->checksum == checksum_of(&own->environment) && is_sound(&own->environment))
            return &own->environment;
        ph_environment_release(&own->environment);
    } else if (head != MAP_FAILED) {
        munmap((void *)head, size);
    }
    ph_error_set(error, PH_DAMAGED, NULL, "the prepared panorama is damaged, or of another version");
    return NULL;
}

const char *ph_environment_warning(const ph_environment *environment) {
    double ratio = (double)environment->facts.width / environment->facts.height;
    return ratio > 1.9 && ratio < 2.1 ? NULL
                                      : "the panorama is not twice as wide as it is high, so it is stretched to fit";
}

static bool is_counted(const ph_environment *environment) {
    for (const char *const *name = ph_builtin_environment_names; *name; name++)
        if (environment == ph_environment_builtin(*name))
            return false;
    return environment;
}

ph_environment *ph_environment_retain(ph_environment *environment) {
    if (is_counted(environment))
        atomic_fetch_add(&((counted_environment *)environment)->references, 1);
    return environment;
}

void ph_environment_release(ph_environment *environment) {
    counted_environment *own = (counted_environment *)environment;
    if (!is_counted(environment) || atomic_fetch_sub(&own->references, 1) > 1)
        return;
    if (own->mapping.data)
        munmap((void *)own->mapping.data, own->mapping.size);
    else
        free((void *)environment->map.cells);
    free(own);
}

bool ph_is_panorama_name(const char *name) {
    const char *ending = strrchr(name, '.');
    return ending && (strcasecmp(ending, ".hdr") == 0 || strcasecmp(ending, ".exr") == 0);
}
