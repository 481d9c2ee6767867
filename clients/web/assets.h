/* The browser client's files, built into the program from clients/web/site. */
#pragma once

#include "core/base/common.h"

/* False if the client has no such file. "/" is its page. The bytes and the type live as long as the program. */
bool ph_web_asset(const char *path, ph_bytes *bytes, const char **content_type);
