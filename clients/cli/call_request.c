#include "clients/cli/call_request.h"

#include "clients/cli/input.h"
#include "core/answer/picture.h"
#include "core/base/library.h"

#include <cjson/cJSON.h>
#include <stdio.h>
#include <string.h>

typedef struct {
    ph_route route;
    const char *extension, *key, *value;
} ending;

static const ending endings[] = {
    {PH_ROUTE_RENDER, "png", "format", "png"},     {PH_ROUTE_RENDER, "jpg", "format", "jpeg"},
    {PH_ROUTE_RENDER, "jpeg", "format", "jpeg"},   {PH_ROUTE_RENDER, "webp", "format", "webp"},
    {PH_ROUTE_RENDER, "npy", "format", "npy"},     {PH_ROUTE_RENDER, "svg", "format", "svg"},
    {PH_ROUTE_RENDER, "npz", "format", "npz"},     {PH_ROUTE_BATCH, "zip", "pack", "zip"},
    {PH_ROUTE_BATCH, "apng", "pack", "apng"},      {PH_ROUTE_BATCH, "webp", "pack", "webp"},
    {PH_ROUTE_BATCH, "gif", "pack", "gif"},        {PH_ROUTE_BATCH, "jpg", "pack", "grid"},
    {PH_ROUTE_BATCH, "jpeg", "pack", "grid"},      {PH_ROUTE_BATCH, "png", "pack", "grid"},
    {PH_ROUTE_VERTICES, "json", "format", "json"}, {PH_ROUTE_VERTICES, "csv", "format", "csv"},
    {PH_ROUTE_VERTICES, "npy", "format", "npy"},   {PH_ROUTE_VERTICES, "obj", "format", "obj"},
    {PH_ROUTE_VERTICES, "ply", "format", "ply"},
};

static const ending *find_ending(ph_route route, const char *extension) {
    for (const ending *next = endings; next < endings + PH_COUNT(endings); next++)
        if (next->route == route && strcasecmp(next->extension, extension) == 0)
            return next;
    return NULL;
}

static bool refuse_extension(ph_route route, const char *extension, ph_error *error) {
    if (route == PH_ROUTE_RENDER && find_ending(PH_ROUTE_BATCH, extension))
        return ph_fail(error, PH_INVALID, NULL, "a .%s file holds many frames; add turntable=COUNT or views=...",
                       extension);
    char known[128] = "";
    for (const ending *next = endings; next < endings + PH_COUNT(endings); next++)
        if (next->route == route)
            snprintf(known + strlen(known), sizeof known - strlen(known), " .%s", next->extension);
    return ph_fail(error, PH_INVALID, NULL, "cannot write a .%s file; the output's name may end in%s", extension,
                   known);
}

/* `body` is only glanced at here: the request's parser judges it. */
static bool has_key(const ph_call *call, const cJSON *body, const char *key) {
    return ph_call_value(call, key) || cJSON_GetObjectItem(body, key);
}

static bool imply_key(ph_call *call, const char *key, const char *value, const char *extension, ph_error *error) {
    const char *given = ph_call_value(call, key);
    if (!given)
        call->pairs[call->pair_count++] = (ph_pair){key, value};
    return !given || strcasecmp(given, value) == 0 || strcasecmp(given, extension) == 0 ||
           ph_fail(error, PH_INVALID, NULL, "%s=%s does not go with a name that ends in .%s", key, given, extension);
}

static bool wishes_pack(const ph_call *call, const cJSON *body, const char *pack) {
    const char *given = ph_call_value(call, "pack");
    const char *wished = given ? given : cJSON_GetStringValue(cJSON_GetObjectItem(body, "pack"));
    return wished && strcasecmp(wished, pack) == 0;
}

static bool imply_keys(ph_call *call, ph_route route, const cJSON *body, const char *extension, ph_error *error) {
    const ending *implied = find_ending(route, extension), *still = find_ending(PH_ROUTE_RENDER, extension);
    if (!implied)
        return !extension[0] || route == PH_ROUTE_CAMERA || route == PH_ROUTE_PICK || route == PH_ROUTE_PARTS ||
               has_key(call, body, route == PH_ROUTE_BATCH ? "pack" : "format") ||
               refuse_extension(route, extension, error);
    if (route != PH_ROUTE_BATCH || !still)
        return imply_key(call, implied->key, implied->value, extension, error);
    /* A PNG or a WebP may be a grid or an animation. */
    bool apng = strcmp(still->value, "png") == 0 && wishes_pack(call, body, "apng");
    return (apng || wishes_pack(call, body, "grid") || imply_key(call, "pack", implied->value, extension, error)) &&
           imply_key(call, "format", still->value, extension, error);
}

static ph_request *parse_request(ph_call *call, ph_route route, ph_bytes body, const char *extension, ph_error *error) {
    cJSON *keys = body.size ? cJSON_ParseWithLength((const char *)body.data, body.size) : NULL;
    if (route == PH_ROUTE_RENDER &&
        (has_key(call, keys, "views") || has_key(call, keys, "turntable") || has_key(call, keys, "sphere") ||
         has_key(call, keys, "hemisphere") || has_key(call, keys, "frames")))
        route = PH_ROUTE_BATCH;
    bool implied = imply_keys(call, route, keys, extension, error);
    cJSON_Delete(keys);
    ph_request_text text = {route, body, call->pairs, call->pair_count, &call->limits};
    return implied ? ph_request_parse(&text, error) : NULL;
}

ph_request *ph_call_request(ph_call *call, ph_route route, const char *extension, ph_error *error) {
    ph_buffer body = {0};
    ph_request *request = NULL;
    if (call->request_path && !ph_read_file(call->request_path, call->limits.json_bytes, &body, error))
        ph_error_set(error, error->status, NULL, "%s: %s", call->request_path, error->detail);
    else if (body.size > call->limits.json_bytes)
        ph_error_set(error, PH_TOO_LARGE, NULL, "%s: is longer than --max-body allows", call->request_path);
    else
        request = parse_request(call, route, (ph_bytes){body.data, body.size}, extension, error);
    ph_buffer_release(&body);
    return request;
}

const char *ph_request_extension(const ph_request *request) {
    if (request->route == PH_ROUTE_BATCH && (request->pack == PH_PACK_ZIP || request->pack == PH_PACK_GIF))
        return request->pack == PH_PACK_ZIP ? "zip" : "gif";
    return ph_format_extension(request->format);
}

bool ph_needs_pictures_only(const ph_request *request) {
    return request->route == PH_ROUTE_RENDER || request->route == PH_ROUTE_BATCH || request->route == PH_ROUTE_CAMERA ||
           request->route == PH_ROUTE_PICK;
}

bool ph_has_own_points(const ph_request *request) {
    return request->vertices.points;
}

bool ph_load_encoders(const ph_request *request, ph_error *error) {
    if (request->pack == PH_PACK_GIF)
        return ph_library_load("gif", error);
    return (request->route != PH_ROUTE_BATCH && request->format != PH_FORMAT_WEBP) || ph_library_load("webp", error);
}
