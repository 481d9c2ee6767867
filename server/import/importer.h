/* The importer: the short-lived, confined process in which the daemon has one file parsed. */
#pragma once

#include "server/import/sandbox.h"

/* Waits for its order on standard input, which is a socket, and reports there. */
_Noreturn void ph_import_one_file(const ph_call_filter *filter);
