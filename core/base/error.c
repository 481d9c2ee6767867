#include "core/base/error.h"

#include <stdarg.h>
#include <stdio.h>

static const struct {
    int http_code;
    const char *title;
} statuses[PH_STATUS_COUNT] = {
    [PH_OK] = {200, "OK"},
    [PH_INVALID] = {400, "Invalid request"},
    [PH_UNAUTHORIZED] = {401, "Token needed"},
    [PH_FORBIDDEN] = {403, "Forbidden"},
    [PH_NOT_FOUND] = {404, "Not found"},
    [PH_WRONG_METHOD] = {405, "Method not allowed"},
    [PH_CONFLICT] = {409, "Conflict"},
    [PH_UNMET_CONDITION] = {412, "Precondition failed"},
    [PH_TOO_LARGE] = {413, "Past a limit"},
    [PH_UNKNOWN_FORMAT] = {415, "Unknown format"},
    [PH_DAMAGED] = {422, "Damaged model"},
    [PH_INTERNAL] = {500, "Internal error"},
    [PH_NO_MEMORY] = {503, "Out of memory"},
    [PH_BUSY] = {503, "Unavailable"},
    [PH_TIMEOUT] = {504, "Deadline passed"},
    [PH_DISK_FULL] = {507, "Disk full"},
};

/* Writes "a.b " for "/a/b", and returns its length, which is at most the pointer's. */
static size_t spell_pointer(char *out, const char *pointer) {
    size_t length = 0;
    if (!pointer[0])
        return 0;
    for (const char *at = pointer + 1; *at; at++) {
        if (at[0] == '~' && (at[1] == '0' || at[1] == '1'))
            out[length++] = *++at == '0' ? '~' : '/';
        else
            out[length++] = *at == '/' ? '.' : *at;
    }
    out[length++] = ' ';
    return length;
}

void ph_error_set(ph_error *error, ph_status status, const char *pointer, const char *format, ...) {
    /* Built apart, as the arguments may quote the error's own earlier text. */
    ph_error fresh = {.status = status};
    snprintf(fresh.pointer, sizeof fresh.pointer, "%s", pointer ? pointer : "");
    size_t used = spell_pointer(fresh.detail, fresh.pointer);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fresh.detail + used, sizeof fresh.detail - used, format, arguments);
    va_end(arguments);
    *error = fresh;
}

int ph_status_http_code(ph_status status) {
    return statuses[status].http_code;
}

const char *ph_status_title(ph_status status) {
    return statuses[status].title;
}
