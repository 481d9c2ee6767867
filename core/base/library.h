/* Shared libraries that are slow to start, and that few runs use. The program is not linked to those that DEFERRED
 * lists in the makefiles: defer.sh gives it a stub for each of their functions, which works once they are loaded. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

/* Call it before any of the library's functions. `name` is as in -lNAME. It may be called again, from any thread, and
 * then opens no file. For a library that is linked as usual, as all are in the unit tests, it does nothing. */
bool ph_library_load(const char *name, ph_error *error);

/* What defer.sh writes. The list ends with a null name. */
typedef struct {
    const char *name, *soname;
    const char *const *functions;
    void **addresses; /* through which the stubs jump */
    size_t count;
} ph_deferred_library;

/* Where the stubs lead until then. */
_Noreturn void ph_library_not_loaded(void);
