#include "server/conditions.h"

#include "core/base/hash.h"

#include <stdio.h>
#include <string.h>

enum { ETAG_BYTES = 16 };

ph_etag ph_etag_of(const void *bytes, size_t size) {
    ph_hasher hash = ph_hasher_start();
    ph_hasher_add(&hash, PH_VERSION, sizeof PH_VERSION);
    ph_hasher_add(&hash, bytes, size);
    uint8_t digest[PH_SHA256_BYTES];
    char hex[2 * ETAG_BYTES + 1];
    ph_hasher_finish(&hash, digest);
    ph_spell_hex(hex, digest, ETAG_BYTES);
    ph_etag etag;
    snprintf(etag.text, sizeof etag.text, "\"%s\"", hex);
    return etag;
}

static bool is_any(const char *header) {
    return header[0] == '*' && !header[1 + strspn(header + 1, " \t")];
}

bool ph_etag_matches(const char *header, const char *etag) {
    const char *quoted = strchr(etag, '"');
    return header && quoted && (strstr(header, quoted) || is_any(header));
}

static bool matches_strongly(const char *header, const char *etag) {
    for (const char *at = header; (at = strstr(at, etag)); at++)
        if (at == header || at[-1] != '/')
            return true;
    return is_any(header);
}

bool ph_conditions_check(const ph_conditions *conditions, const char *current, ph_error *error) {
    if (conditions->if_match && !current)
        return ph_fail(error, PH_UNMET_CONDITION, NULL, "If-Match does not hold: nothing has this name");
    if (conditions->if_match && !matches_strongly(conditions->if_match, current))
        return ph_fail(error, PH_UNMET_CONDITION, NULL, "If-Match does not hold: the ETag is now %s, quotes included",
                       current);
    return !current || !ph_etag_matches(conditions->if_none_match, current) ||
           ph_fail(error, PH_UNMET_CONDITION, NULL,
                   "If-None-Match does not hold: this name is in use, with the ETag %s", current);
}
