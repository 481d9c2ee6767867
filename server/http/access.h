/* Who may ask for what: tokens, the sign-in cookie, signed URLs, and the checks on Host and Origin. */
#pragma once

#include "server/http/url.h"
#include "server/options.h"

typedef struct {
    const ph_options *options;
    const char *token; /* or NULL, which only loopback allows */
    char made_token[33];
    uint8_t token_hash[32];
    /* Browsers share cookies between ports, so the name too is particular to the token. */
    char cookie_name[24], cookie_value[65];
} ph_access;

/* Makes a token if one is needed and none was given. The struct must stay where it is. */
bool ph_access_init(ph_access *access, const ph_options *options, bool loopback, ph_error *error);

typedef enum {
    PH_NEEDS_NOTHING,
    PH_NEEDS_READER, /* the token under --private; for GET and HEAD, the cookie or a signature does as well */
    PH_NEEDS_TOKEN,
} ph_need;

/* Headers that are missing are NULL. */
typedef struct {
    const char *host, *origin, *authorization, *cookies;
    const ph_url *url;
    bool reads_only; /* GET, HEAD or OPTIONS */
    bool has_body;
} ph_caller;

/* `personal` tells whether it was the token or the cookie that let the caller in. */
bool ph_access_check(const ph_access *access, const ph_caller *caller, ph_need need, bool *personal, ph_error *error);

/* What Access-Control-Allow-Origin should say, or NULL. */
const char *ph_access_allowed_origin(const ph_access *access, const char *origin);
