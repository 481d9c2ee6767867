/* `pinhole serve`: the daemon. */
#pragma once

#include "core/base/common.h"

/* Finds a file of the browser client by its URL's path. The bytes and the type last as long as the program. */
typedef bool ph_asset_finder(const char *path, ph_bytes *bytes, const char **content_type);

/* argv[0] is "serve". Returns the exit status, once a signal has stopped the daemon. */
int ph_serve_main(int argc, char **argv, ph_asset_finder *find_asset);
