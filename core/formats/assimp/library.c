#include "core/formats/assimp/library.h"

#include "core/base/library.h"
#include "core/formats/assimp/mend.h"
#include "core/formats/files.h"
#include "core/formats/reader.h"

#include <assimp/cfileio.h>
#include <assimp/config.h>
#include <assimp/postprocess.h>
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

/* Its log is the only place where assimp tells of these. */
static void on_log(const char *message, char *context) {
    static const struct {
        const char *phrase, *warning;
    } losses[] = {{"(METABALL)", "metaballs are left out"},
                  {"(SPLINE)", "splines are left out"},
                  {"Found procedural texture", "procedural textures are not drawn"},
                  {"Found gradient texture", "gradient textures are not drawn"},
                  {"mapping: FrontProjection", "textures that are projected from the camera are not drawn"},
                  {"Clip type is not supported", "a texture's image is of a kind that is not read"},
                  {"resolve all openings", "some openings are not cut out of their walls"},
                  {"skipping openings", "some openings are not cut out of their walls"},
                  {"unsupported boolean operator", "some unions or intersections of solids are left out"}};
    ph_builder *builder = (ph_builder *)context;
    for (size_t i = 0; i < PH_COUNT(losses); i++)
        if (strstr(message, losses[i].phrase))
            ph_warn(builder, "%s", losses[i].warning);
    const char *key = "entity, type is ", *type = strstr(message, "skipping unknown Ifc") ? strstr(message, key) : NULL;
    if (type)
        ph_warn(builder, "shapes of the type %.*s are left out", (int)strcspn(type + strlen(key), " \n"),
                type + strlen(key));
}

static const struct aiScene *import_file(const ph_assimp *assimp, file_system *system, bool with_animations) {
    /* Joints and animations find their nodes by the same text, and COLLADA's names need not differ as its ids do. */
    bool uses_ids = !ph_assimp_reads(assimp, "dae") || ph_bytes_mention(system->bytes, SIZE_MAX, "<controller") ||
                    ph_bytes_mention(system->bytes, SIZE_MAX, "<channel");
    struct aiPropertyStore *options = assimp->aiCreatePropertyStore();
    assimp->aiSetImportPropertyInteger(options, AI_CONFIG_IMPORT_NO_SKELETON_MESHES, 1);
    assimp->aiSetImportPropertyInteger(options, AI_CONFIG_IMPORT_FBX_READ_ANIMATIONS, with_animations);
    assimp->aiSetImportPropertyInteger(options, AI_CONFIG_IMPORT_COLLADA_USE_COLLADA_NAMES, !uses_ids);
    const struct aiScene *scene = assimp->aiImportFileExWithProperties(system->name, 0, &system->io, options);
    assimp->aiReleasePropertyStore(options);
    return scene;
}

static void parse(ph_assimp *assimp, file_system *system) {
    ph_builder *builder = assimp->import->builder;
    struct aiLogStream log = {on_log, (char *)builder};
    bool is_logged = ph_assimp_reads(assimp, "lwo") || ph_assimp_reads(assimp, "ifc");
    if (is_logged)
        assimp->aiAttachLogStream(&log);
    assimp->scene = import_file(assimp, system, true);
    if (!assimp->scene && ph_assimp_reads(assimp, "fbx") && (assimp->scene = import_file(assimp, system, false)))
        ph_warn(builder, "the animations are left out, as they can't be read");
    assimp->has_one_clip =
        ph_assimp_reads(assimp, "dae") && !ph_bytes_mention(system->bytes, SIZE_MAX, "<animation_clip");
    if (is_logged)
        assimp->aiDetachLogStream(&log);
    if (assimp->scene && ph_assimp_has_projections(assimp->scene)) {
        ph_warn(builder,
                "projected textures are fitted to their surfaces, whatever centre and size the file gives them");
        assimp->scene = assimp->aiApplyPostProcessing(assimp->scene, aiProcess_GenUVCoords);
    }
    if (!assimp->scene && !system->has_failed)
        (void)ph_damaged(assimp->import, "the %s file can't be read: %.300s", builder->raw.format,
                         assimp->aiGetErrorString());
}

static bool mend(ph_assimp *assimp, ph_bytes *bytes) {
    ph_import *import = assimp->import;
    if (ph_assimp_reads(assimp, "lwo") && ph_bytes_mention(*bytes, SIZE_MAX, "PTCH"))
        ph_warn(import->builder, "subdivision surfaces are drawn as their cages");
    if (ph_assimp_reads(assimp, "lwo") && ph_bytes_mention(*bytes, SIZE_MAX, "IINM"))
        ph_warn(import->builder, "shading nodes are not drawn");
    return ph_assimp_reads(assimp, "fbx")   ? ph_mend_fbx(import, bytes)
           : ph_assimp_reads(assimp, "dae") ? ph_mend_collada(import, bytes, &assimp->has_holes)
                                            : !ph_assimp_reads(assimp, "glb") || ph_mend_first_glb(import, bytes);
}

bool ph_assimp_open(ph_import *import, ph_bytes bytes, ph_assimp *assimp) {
    *assimp = (ph_assimp){.import = import};
    /* assimp holds on to this until the scene is released. */
    file_system *system = PH_TAKE(import, file_system, 1);
    if (!system || !bind_functions(assimp) || !mend(assimp, &bytes))
        return false;
    *system = (file_system){.io = {.OpenProc = open_named, .CloseProc = close_file}, .import = import, .bytes = bytes};
    snprintf(system->name, sizeof system->name, "model.%s", import->builder->raw.format);
    /* The C interface keeps its last error and its log in globals. */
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
