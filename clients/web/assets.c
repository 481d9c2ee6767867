#include "clients/web/assets.h"

#include <string.h>

#include "clients/web/embedded.h"

bool ph_web_asset(const char *path, ph_bytes *bytes, const char **content_type) {
    if (strcmp(path, "/") == 0)
        path = "/index.html";
    for (const ph_web_file *file = ph_web_files; file->path; file++) {
        if (strcmp(file->path, path) == 0) {
            *bytes = file->bytes;
            *content_type = file->content_type;
            return true;
        }
    }
    return false;
}
