/* Finding and loading the plug-in, which takes a tenth of a second. */
#pragma once

#include "core/base/error.h"
#include "core/formats/cad/plugin.h"

/* It must come before giving up the right to open files. The error says how to get the plug-in. */
bool ph_cad_load(ph_error *error);

/* NULL unless it is loaded. */
const ph_cad_plugin *ph_cad_loaded(ph_error *error);

/* Whether a load failed only because it was not. That happens to a packed file, whose format shows too late, and it is
 * then tried again in a process that loads the plug-in first. */
bool ph_cad_was_wanted(const ph_error *error);
