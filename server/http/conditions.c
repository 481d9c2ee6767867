#include "server/http/conditions.h"

#include <string.h>

bool ph_etag_matches(const char *header, const char *etag) {
    const char *quoted = strchr(etag, '"');
    return header && quoted && (strstr(header, quoted) || !strcmp(header, "*"));
}
