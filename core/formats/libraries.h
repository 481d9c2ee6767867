/* Which of the deferred libraries a file needs; see core/base/library.h. */
#pragma once

#include "core/base/common.h"
#include "core/base/error.h"

/* Comes before ph_load, and before giving up the right to open files. */
bool ph_load_libraries(ph_bytes file, ph_error *error);
