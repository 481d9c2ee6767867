#include "server/http/url.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* In place. A percent sign that opens no escape stands for itself. */
static const char *decode(ph_url *url, char *text, bool plus_is_space) {
    char *out = text;
    for (const char *at = text; *at; at++, out++) {
        if (at[0] == '%' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
            *out = (char)strtol((char[]){at[1], at[2], '\0'}, NULL, 16);
            url->has_zero_byte |= !*out;
            at += 2;
        } else {
            *out = plus_is_space && *at == '+' ? ' ' : *at;
        }
    }
    *out = '\0';
    return text;
}

static void split_query(ph_url *url, char *rest) {
    for (char *value; (value = strsep(&rest, "&"));) {
        if (!value[0])
            continue;
        ph_pair pair = {.key = decode(url, strsep(&value, "="), true)};
        pair.value = value ? decode(url, value, true) : "";
        if (url->signature && !url->expires && !strcasecmp(pair.key, "expires"))
            url->expires = pair.value;
        else if (pair.key[0] != '_')
            url->query[url->query_count++] = pair;
    }
}

/* A proxy may send the whole URL. */
static char *skip_authority(char *text) {
    char *slashes = text[0] == '/' ? NULL : strstr(text, "://");
    return slashes ? slashes + 3 + strcspn(slashes + 3, "/?") : text;
}

bool ph_url_parse(ph_url *url, const char *raw) {
    size_t size = strlen(raw) + 1, most_pairs = 1;
    for (const char *at = raw; (at = strchr(at, '&')); at++)
        most_pairs++;
    ph_pair *pairs = malloc(most_pairs * sizeof *pairs + 2 * size);
    if (!pairs)
        return false;
    char *kept = memcpy(pairs + most_pairs, raw, size), *text = memcpy(kept + size, raw, size);
    *url = (ph_url){.raw = kept, .query = pairs, .memory = pairs};
    char *last = strrchr(text, '&');
    if (last && !strncmp(last, PH_SIGNATURE_MARK, strlen(PH_SIGNATURE_MARK))) {
        url->signature = kept + (last - text) + strlen(PH_SIGNATURE_MARK);
        *last = '\0';
    }
    text = skip_authority(text);
    url->path = decode(url, strsep(&text, "?"), false);
    split_query(url, text);
    return true;
}

void ph_url_release(ph_url *url) {
    free(url->memory);
}

static bool refuse_key(const char *key, const char *const *keys, ph_error *error) {
    char known[128] = "no keys";
    for (size_t i = 0, used = 0; keys[i]; i++)
        used += (size_t)snprintf(known + used, sizeof known - used, i ? ", %s" : "%s", keys[i]);
    char pointer[sizeof error->pointer];
    snprintf(pointer, sizeof pointer, "/%s", key);
    return ph_fail(error, PH_INVALID, pointer, "is not a key of this route, which takes %s", known);
}

bool ph_url_read_keys(const ph_url *url, const char *const *keys, const char **values, ph_error *error) {
    for (size_t k = 0; keys[k]; k++)
        values[k] = NULL;
    for (const ph_pair *pair = url->query; pair < url->query + url->query_count; pair++) {
        size_t k = 0;
        while (keys[k] && strcasecmp(keys[k], pair->key) != 0)
            k++;
        if (!keys[k])
            return refuse_key(pair->key, keys, error);
        if (values[k])
            return ph_fail(error, PH_INVALID, NULL, "%s is given twice", keys[k]);
        values[k] = pair->value;
    }
    return true;
}
