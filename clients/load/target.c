#include "clients/load/target.h"

#include <curl/curl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* Steps of the golden angle never come back to an azimuth, and spread any run of them evenly. */
#define GOLDEN_ANGLE 137.50776405003785
enum { AZIMUTH_ROOM = 40 };

static bool opens_with(const char *text, const char *prefix) {
    return strncasecmp(text, prefix, strlen(prefix)) == 0;
}

/* Whether the daemon would refuse an azimuth beside this pair of a query. */
static bool fixes_camera(const char *pair) {
    static const char *const free_to_turn[] = {
        "camera=orbit", "camera.type=orbit", "camera.elevation=", "camera.distance=", "camera.at=", "camera.twist="};
    for (size_t i = 0; i < PH_COUNT(free_to_turn); i++) {
        if (opens_with(pair, free_to_turn[i]))
            return false;
    }
    return opens_with(pair, "camera") || opens_with(pair, "sheet=") || opens_with(pair, "signature=");
}

static bool may_turn(const char *url) {
    for (const char *mark = strchr(url, '?'); mark; mark = strchr(mark + 1, '&')) {
        if (fixes_camera(mark + 1))
            return false;
    }
    return true;
}

/* A URL that names no route is the daemon's address, perhaps behind a path prefix. */
static CURLUcode add_route(CURLU *url) {
    char *path;
    CURLUcode code = curl_url_get(url, CURLUPART_PATH, &path, 0);
    if (code == CURLUE_OK && !strstr(path, "/v1/")) {
        ph_buffer route = {0};
        ph_buffer_printf(&route, "%s%sv1/render%c", path, path[strlen(path) - 1] == '/' ? "" : "/", '\0');
        code = route.failed ? CURLUE_OUT_OF_MEMORY : curl_url_set(url, CURLUPART_PATH, (char *)route.data, 0);
        ph_buffer_release(&route);
    }
    curl_free(path);
    return code;
}

static CURLUcode compose(const load_options *options, char **text) {
    CURLU *url = curl_url();
    CURLUcode code = url ? curl_url_set(url, CURLUPART_URL, options->url, CURLU_GUESS_SCHEME) : CURLUE_OUT_OF_MEMORY;
    if (code == CURLUE_OK)
        code = add_route(url);
    for (size_t i = 0; code == CURLUE_OK && i < options->key_count; i++)
        code = curl_url_set(url, CURLUPART_QUERY, options->keys[i], CURLU_APPENDQUERY | CURLU_URLENCODE);
    if (code == CURLUE_OK)
        code = curl_url_set(url, CURLUPART_FRAGMENT, NULL, 0);
    if (code == CURLUE_OK)
        code = curl_url_get(url, CURLUPART_URL, text, 0);
    curl_url_cleanup(url);
    return code;
}

bool load_target_create(load_target *target, const load_options *options, ph_error *error) {
    *target = (load_target){0};
    char *text = NULL;
    CURLUcode code = compose(options, &text);
    if (code != CURLUE_OK)
        return ph_fail(error, PH_INVALID, NULL, "\"%s\" is not a URL: %s", options->url, curl_url_strerror(code));
    bool is_http = opens_with(text, "http://") || opens_with(text, "https://");
    target->turns = !options->same_camera && may_turn(text);
    ph_buffer_text(&target->url, text);
    if (target->turns)
        ph_buffer_text(&target->url, strchr(text, '?') ? "&camera.azimuth=" : "?camera.azimuth=");
    curl_free(text);
    target->fixed_size = target->url.size;
    if (!ph_buffer_reserve(&target->url, AZIMUTH_ROOM))
        return ph_fail_memory(error);
    return is_http || ph_fail(error, PH_INVALID, NULL, "\"%s\" is not an http or https URL", options->url);
}

void load_target_release(load_target *target) {
    ph_buffer_release(&target->url);
}

const char *load_target_url(load_target *target, uint64_t request_number) {
    char *url = (char *)target->url.data;
    url[target->fixed_size] = '\0';
    if (target->turns)
        snprintf(url + target->fixed_size, AZIMUTH_ROOM, "%.7f", fmod((double)request_number * GOLDEN_ANGLE, 360));
    return url;
}
