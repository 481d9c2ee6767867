#include "core/base/library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern const ph_deferred_library ph_deferred_libraries[] __attribute__((weak));

void ph_library_not_loaded(void) {
    fputs("pinhole: a library was called before it was loaded\n", stderr);
    abort();
}

/* It is never unloaded. As with the dynamic linker, a preloaded allocator's or a sanitizer's function goes first. */
static bool bind_functions(const ph_deferred_library *library, ph_error *error) {
    void *handle = dlopen(library->soname, RTLD_LAZY | RTLD_LOCAL);
    size_t bound = 0;
    for (; handle && bound < library->count; bound++) {
        void *address = dlsym(RTLD_DEFAULT, library->functions[bound]);
        address = address ? address : dlsym(handle, library->functions[bound]);
        if (!address)
            break;
        library->addresses[bound] = address;
    }
    return bound == library->count ||
           ph_fail(error, PH_INTERNAL, NULL, "%s can't be loaded; install the package that has it", library->soname);
}

bool ph_library_load(const char *name, ph_error *error) {
    const ph_deferred_library *library = ph_deferred_libraries;
    while (library && library->name && strcmp(library->name, name) != 0)
        library++;
    if (!library || !library->name)
        return true;
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&one_at_a_time);
    bool loaded = library->addresses[library->count - 1] != ph_library_not_loaded || bind_functions(library, error);
    pthread_mutex_unlock(&one_at_a_time);
    return loaded;
}
