#include "core/formats/assimp/library.h"

#include "core/base/library.h"
#include "core/formats/binary.h"
#include "core/formats/files.h"
#include "core/formats/reader.h"

#include <assimp/cfileio.h>
#include <assimp/config.h>
#include <endian.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    struct aiFileIO io;
    ph_import *import;
    char name[32]; /* under which the model is offered: its ending picks assimp's reader */
    ph_bytes bytes;
    bool has_failed; /* and the import's error says why */
} file_system;

typedef struct {
    struct aiFile file;
    ph_bytes bytes;
    size_t position;
} open_file;

static size_t read_file(struct aiFile *file, char *out, size_t size, size_t count) {
    open_file *own = (open_file *)file;
    count = size ? PH_MIN(count, (own->bytes.size - own->position) / size) : 0;
    if (count)
        memcpy(out, own->bytes.data + own->position, count * size);
    own->position += count * size;
    return count;
}

static size_t tell_position(struct aiFile *file) {
    return ((open_file *)file)->position;
}

static size_t tell_size(struct aiFile *file) {
    return ((open_file *)file)->bytes.size;
}

static enum aiReturn seek(struct aiFile *file, size_t offset, enum aiOrigin origin) {
    open_file *own = (open_file *)file;
    size_t position = origin == aiOrigin_SET   ? offset
                      : origin == aiOrigin_CUR ? own->position + offset
                                               : own->bytes.size - offset;
    if (position > own->bytes.size)
        return aiReturn_FAILURE;
    own->position = position;
    return aiReturn_SUCCESS;
}

static struct aiFile *open_named(struct aiFileIO *io, const char *name, const char *mode) {
    file_system *system = (file_system *)io;
    ph_file file = {system->name, system->bytes};
    if (system->has_failed || mode[0] != 'r')
        return NULL;
    system->has_failed =
        strcmp(ph_path_name(name), system->name) != 0 && !ph_find_file(system->import, NULL, name, &file);
    if (system->has_failed || !file.path)
        return NULL;
    open_file *own = PH_TAKE(system->import, open_file, 1);
    system->has_failed = !own;
    if (!own)
        return NULL;
    *own = (open_file){
        {.ReadProc = read_file, .TellProc = tell_position, .FileSizeProc = tell_size, .SeekProc = seek}, file.bytes, 0};
    return &own->file;
}

static void close_file(struct aiFileIO *io, struct aiFile *file) {
    (void)io, (void)file;
}

static bool bind_functions(ph_assimp *assimp) {
#define BIND(name) assimp->name = name;
    PH_ASSIMP_FUNCTIONS(BIND)
#undef BIND
    ph_error cause;
    return ph_library_load("assimp", &cause) ||
           ph_fail(assimp->import->error, PH_UNKNOWN_FORMAT, NULL, "reading %s needs assimp, but %s",
                   assimp->import->builder->raw.format, cause.detail);
}

static void parse(ph_assimp *assimp, file_system *system) {
    struct aiPropertyStore *options = assimp->aiCreatePropertyStore();
    assimp->aiSetImportPropertyInteger(options, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    assimp->aiSetImportPropertyInteger(options, AI_CONFIG_IMPORT_FBX_READ_ANIMATIONS, 0);
    assimp->scene = assimp->aiImportFileExWithProperties(system->name, 0, &system->io, options);
    assimp->aiReleasePropertyStore(options);
    if (!assimp->scene && !system->has_failed)
        (void)ph_damaged(assimp->import, "the %s file can't be read: %.300s", assimp->import->builder->raw.format,
                         assimp->aiGetErrorString());
}

/* assimp leaves the padding out of the length of a version 1 GLB that it writes, and then reads past what it took. */
static bool mend_glb_length(ph_import *import, ph_bytes *bytes) {
    enum { LENGTH_AT = 8, HEADER_BYTES = 20, MOST_PADDING = 3 };
    if (bytes->size < HEADER_BYTES || !ph_bytes_open_with(*bytes, "glTF\1"))
        return true;
    size_t stated = ph_u32_at(bytes->data + LENGTH_AT);
    if (stated >= bytes->size || bytes->size - stated > MOST_PADDING)
        return true;
    uint8_t *copy = PH_TAKE(import, uint8_t, bytes->size);
    if (!copy)
        return false;
    memcpy(copy, bytes->data, bytes->size);
    memcpy(copy + LENGTH_AT, &(uint32_t){htole32((uint32_t)bytes->size)}, sizeof(uint32_t));
    bytes->data = copy;
    return true;
}

bool ph_assimp_open(ph_import *import, ph_bytes bytes, ph_assimp *assimp) {
    *assimp = (ph_assimp){.import = import};
    /* assimp holds on to this until the scene is released. */
    file_system *system = PH_TAKE(import, file_system, 1);
    if (!system || !bind_functions(assimp) || !mend_glb_length(import, &bytes))
        return false;
    *system = (file_system){.io = {.OpenProc = open_named, .CloseProc = close_file}, .import = import, .bytes = bytes};
    snprintf(system->name, sizeof system->name, "model.%s", import->builder->raw.format);
    /* The C interface keeps its last error in a global. */
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&one_at_a_time);
    parse(assimp, system);
    pthread_mutex_unlock(&one_at_a_time);
    return assimp->scene && !system->has_failed;
}

void ph_assimp_close(ph_assimp *assimp) {
    if (assimp->scene)
        assimp->aiReleaseImport(assimp->scene);
    assimp->scene = NULL;
}
