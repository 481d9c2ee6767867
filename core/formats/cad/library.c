#include "core/formats/cad/library.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define SONAME "pinhole-cad.so"
#define NOT_LOADED "the CAD plug-in is not loaded"
#define QUOTED(word) #word
#define NAME_OF(symbol) QUOTED(symbol)

/* From the program's own folder: as it is built, and as it is installed. */
static const char *const folders[] = {".", "../lib/pinhole"};

static bool find(char *path, size_t room) {
    char program[PATH_MAX] = "";
    const char *slash = readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? strrchr(program, '/') : NULL;
    for (size_t i = 0; slash && i < sizeof folders / sizeof folders[0]; i++) {
        snprintf(path, room, "%.*s/%s/" SONAME, (int)(slash - program), program, folders[i]);
        if (stat(path, &(struct stat){0}) == 0)
            return true;
    }
    return false;
}

bool ph_cad_load(ph_error *error) {
    char path[PATH_MAX + 64];
    if (!find(path, sizeof path))
        return ph_fail(error, PH_UNKNOWN_FORMAT, NULL,
                       "STEP and IGES files need pinhole's CAD plug-in: install the package pinhole-cad, use the image "
                       "built with --target cad, or run 'make cad' in pinhole's source");
    if (!dlopen(path, RTLD_LAZY | RTLD_LOCAL))
        return ph_fail(error, PH_UNKNOWN_FORMAT, NULL, "the CAD plug-in can't be loaded; reinstall pinhole-cad: %.300s",
                       dlerror());
    return ph_cad_loaded(error) ||
           ph_fail(error, PH_UNKNOWN_FORMAT, NULL, "the CAD plug-in is of another release; reinstall pinhole-cad");
}

const ph_cad_plugin *ph_cad_loaded(ph_error *error) {
    void *handle = dlopen(SONAME, RTLD_LAZY | RTLD_NOLOAD);
    const ph_cad_plugin *plugin = handle ? dlsym(handle, NAME_OF(PH_CAD_PLUGIN)) : NULL;
    if (!plugin)
        ph_error_set(error, PH_UNKNOWN_FORMAT, NULL, NOT_LOADED);
    return plugin;
}

bool ph_cad_was_wanted(const ph_error *error) {
    return error->status == PH_UNKNOWN_FORMAT &&
           memmem(error->detail, strnlen(error->detail, sizeof error->detail), NOT_LOADED, strlen(NOT_LOADED));
}
