#include "server/http/access.h"

#include "server/files.h"
#include "server/http/listener.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { HEX_BYTES = 2 * PH_SHA256_BYTES };

static void sign(const char *key, const char *text, size_t length, char hex[HEX_BYTES + 1]) {
    uint8_t digest[PH_SHA256_BYTES];
    ph_hmac_sha256(key, text, length, digest);
    ph_spell_hex(hex, digest, sizeof digest);
}

/* Tokens are compared by their hashes, so that not even the length shows in the time taken. */
static void hash_token(const char *token, uint8_t digest[PH_SHA256_BYTES]) {
    size_t length = strlen(token);
    while (length && isspace((unsigned char)token[length - 1])) /* as one read from a file may end */
        length--;
    ph_sha256(token, length, digest);
}

bool ph_access_init(ph_access *access, const ph_options *options, bool loopback, ph_error *error) {
    *access = (ph_access){.options = options, .token = options->token};
    if (!access->token && (!loopback || options->private)) {
        if (!ph_random_hex(access->made_token, sizeof access->made_token / 2))
            return ph_fail_errno(error, "make a token");
        access->token = access->made_token;
    }
    if (!access->token)
        return true;
    if (isspace((unsigned char)access->token[0]))
        return ph_fail(error, PH_INVALID, NULL, "--token must not open with a space, which no header could carry");
    static const char for_name[] = "cookie name", for_value[] = "cookie value";
    char suffix[HEX_BYTES + 1];
    hash_token(access->token, access->token_hash);
    sign(access->token, for_name, sizeof for_name, suffix);
    sign(access->token, for_value, sizeof for_value, access->cookie_value);
    snprintf(access->cookie_name, sizeof access->cookie_name, "pinhole_%.4s", suffix);
    return true;
}

static bool is_local_name(char *name) {
    struct in6_addr address;
    size_t length = strlen(name);
    if (name[0] == '[' && name[length - 1] == ']') {
        name[length - 1] = '\0';
        return inet_pton(AF_INET6, name + 1, &address) == 1 && ph_is_loopback(AF_INET6, &address);
    }
    if (inet_pton(AF_INET, name, &address) == 1)
        return ph_is_loopback(AF_INET, &address);
    const char *dot = strrchr(name, '.');
    return !strcasecmp(dot ? dot + 1 : name, "localhost");
}

static bool is_allowed_host(const ph_words *allowed, const char *host) {
    char name[256];
    size_t length = host[0] == '[' ? strcspn(host, "]") + 1 : strcspn(host, ":");
    if (length >= sizeof name || length > strlen(host))
        return false;
    length -= length && host[length - 1] == '.';
    memcpy(name, host, length);
    name[length] = '\0';
    for (size_t i = 0; i < allowed->count; i++)
        if (!strcasecmp(allowed->items[i], name) || !strcasecmp(allowed->items[i], host))
            return true;
    return is_local_name(name);
}

const char *ph_access_allowed_origin(const ph_access *access, const char *origin) {
    const ph_words *allowed = &access->options->origins;
    for (size_t i = 0; i < allowed->count; i++) {
        if (!strcmp(allowed->items[i], "*"))
            return "*";
        if (origin && !strcasecmp(allowed->items[i], origin))
            return origin;
    }
    return NULL;
}

/* With no token, these keep out a web page that the machine's user happens to open, even by DNS rebinding. */
static bool check_tokenless(const ph_access *access, const ph_caller *caller, ph_error *error) {
    if (caller->host && !is_allowed_host(&access->options->hosts, caller->host))
        return ph_fail(error, PH_FORBIDDEN, NULL,
                       "the Host \"%.200s\" is not local; start the daemon with "
                       "--allow-host to name it, or with --token",
                       caller->host);
    if (caller->reads_only || !caller->origin || ph_access_allowed_origin(access, caller->origin))
        return true;
    const char *slashes = strstr(caller->origin, "://");
    return (slashes && caller->host && !strcasecmp(slashes + 3, caller->host)) ||
           ph_fail(error, PH_FORBIDDEN, NULL,
                   "the Origin \"%.200s\" is foreign; start the daemon with --allow-origin "
                   "to name it",
                   caller->origin);
}

static bool bears_token(const ph_access *access, const char *authorization) {
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, strlen(scheme)) != 0)
        return false;
    const char *token = authorization + strlen(scheme);
    uint8_t digest[PH_SHA256_BYTES];
    hash_token(token + strspn(token, " "), digest);
    return ph_same_secret(digest, access->token_hash, sizeof digest);
}

/* Other programs on the same host set cookies that follow no grammar, at which libmicrohttpd 1.0 stops reading. */
static bool has_cookie(const ph_access *access, const char *cookies) {
    size_t length = strlen(access->cookie_name);
    for (const char *at = cookies; at && *(at += strspn(at, "; \t")); at += strcspn(at, ";")) {
        if (strncmp(at, access->cookie_name, length) != 0 || at[length] != '=')
            continue;
        const char *value = at + length + 1;
        value += *value == '"';
        if (strcspn(value, "\";, \t") == HEX_BYTES && ph_same_secret(value, access->cookie_value, HEX_BYTES))
            return true;
    }
    return false;
}

static bool is_signed(const ph_words *keys, const ph_url *url) {
    if (strlen(url->signature) != HEX_BYTES)
        return false;
    char given[HEX_BYTES], expected[HEX_BYTES + 1];
    for (size_t i = 0; i < HEX_BYTES; i++)
        given[i] = (char)tolower((unsigned char)url->signature[i]);
    bool matched = false;
    for (size_t i = 0; i < keys->count; i++) {
        size_t length = (size_t)(url->signature - url->raw) - strlen(PH_SIGNATURE_MARK);
        sign(keys->items[i], url->raw, length, expected);
        matched |= ph_same_secret(given, expected, HEX_BYTES);
    }
    return matched;
}

static bool check_signature(const ph_access *access, const ph_caller *caller, ph_error *error) {
    const ph_url *url = caller->url;
    if (!is_signed(&access->options->sign_keys, url))
        return ph_fail(error, PH_FORBIDDEN, NULL,
                       "the signature is wrong: it must be the HMAC-SHA256, in hex and "
                       "under a --sign-key, of the path and query before its &");
    if (caller->has_body)
        return ph_fail(error, PH_FORBIDDEN, NULL, "a signature covers no body; put all keys in the query");
    if (!url->expires)
        return true;
    char *end;
    double expires = strtod(url->expires, &end);
    if (*end || end == url->expires)
        return ph_fail(error, PH_FORBIDDEN, "/expires", "must be a Unix time in seconds");
    return (double)time(NULL) <= expires ||
           ph_fail(error, PH_FORBIDDEN, NULL, "this signed URL has expired; ask for a new one");
}

bool ph_access_check(const ph_access *access, const ph_caller *caller, ph_need need, bool *personal, ph_error *error) {
    *personal = false;
    if (!access->token)
        return check_tokenless(access, caller, error);
    if (need == PH_NEEDS_NOTHING || (need == PH_NEEDS_READER && !access->options->private))
        return true;
    bool reading = need == PH_NEEDS_READER && caller->reads_only;
    *personal = bears_token(access, caller->authorization) || (reading && has_cookie(access, caller->cookies));
    if (*personal)
        return true;
    if (reading && caller->url->signature)
        return check_signature(access, caller, error);
    return ph_fail(error, PH_UNAUTHORIZED, NULL, "%s; send the daemon's token as Authorization: Bearer TOKEN",
                   caller->authorization ? "the token is wrong" : "this needs a token");
}
