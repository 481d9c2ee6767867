#include "server/store/form.h"

#include <stdio.h>
#include <string.h>

enum { MOST_HEADER_BYTES = 8192 };

/* Browsers and curl write a quote, CR and LF in a name as these, and escape nothing else. */
static char unescape(const char **cursor) {
    static const char *const escapes[] = {"%22\"", "%0D\r", "%0A\n"};
    for (size_t i = 0; i < PH_COUNT(escapes); i++) {
        if (!strncmp(*cursor, escapes[i], 3)) {
            *cursor += 3;
            return escapes[i][3];
        }
    }
    *cursor += !strncmp(*cursor, "\\\"", 2); /* as older clients do */
    return *(*cursor)++;
}

/* Copies the value of `; key=value` or `; key="value"`, or nothing if there is none. False if it doesn't fit. */
static bool read_parameter(const char *header, const char *key, char *out, size_t room) {
    size_t length = 0;
    for (const char *at = header; (at = strchr(at, ';')) && !length;) {
        at += 1 + strspn(at + 1, " \t");
        size_t key_length = strcspn(at, "=;");
        bool wanted = key_length == strlen(key) && !strncasecmp(at, key, key_length);
        at += key_length;
        at += *at == '=';
        bool quoted = *at == '"';
        for (at += quoted; *at && !strchr(quoted ? "\"" : "; \t", *at);) {
            char letter = unescape(&at);
            if (wanted && length + 1 == room)
                return false;
            if (wanted)
                out[length++] = letter;
        }
    }
    out[length] = '\0';
    return true;
}

bool ph_is_form_type(const char *content_type) {
    static const char type[] = "multipart/form-data";
    return content_type && !strncasecmp(content_type, type, sizeof type - 1);
}

bool ph_form_boundary(const char *content_type, char boundary[PH_MOST_BOUNDARY_BYTES + 1], ph_error *error) {
    boundary[0] = '\0';
    if (!ph_is_form_type(content_type))
        return true;
    return (read_parameter(content_type, "boundary", boundary, PH_MOST_BOUNDARY_BYTES + 1) && boundary[0]) ||
           ph_fail(error, PH_INVALID, NULL, "the form's Content-Type names no usable boundary");
}

/* Takes what comes before `marker`, and skips the marker. */
static bool take_until(ph_bytes *rest, const char *marker, ph_bytes *taken) {
    const uint8_t *found = memmem(rest->data, rest->size, marker, strlen(marker));
    if (!found)
        return false;
    *taken = (ph_bytes){rest->data, (size_t)(found - rest->data)};
    *rest = (ph_bytes){found + strlen(marker), rest->size - taken->size - strlen(marker)};
    return true;
}

static bool read_disposition(ph_bytes headers, ph_form_part *part) {
    char text[MOST_HEADER_BYTES];
    if (headers.size >= sizeof text)
        return false;
    memcpy(text, headers.data, headers.size);
    text[headers.size] = '\0';
    char *line = strcasestr(text, "\r\nContent-Disposition:");
    if (!line)
        return false;
    line += 2;
    line[strcspn(line, "\r\n")] = '\0';
    return read_parameter(line, "name", part->field, sizeof part->field) &&
           read_parameter(line, "filename", part->file, sizeof part->file);
}

bool ph_form_next(ph_form *form, ph_form_part *part, ph_error *error) {
    char delimiter[PH_MOST_BOUNDARY_BYTES + 5];
    snprintf(delimiter, sizeof delimiter, "\r\n--%s", form->boundary);
    ph_bytes preamble, headers;
    if (!form->begun && !take_until(&form->rest, delimiter + 2, &preamble))
        return ph_fail(error, PH_INVALID, NULL, "the form doesn't hold the boundary that its Content-Type names");
    form->begun = true;
    error->status = PH_OK;
    if (form->rest.size >= 2 && !memcmp(form->rest.data, "--", 2))
        return false;
    if (!take_until(&form->rest, "\r\n\r\n", &headers) || !take_until(&form->rest, delimiter, &part->content))
        return ph_fail(error, PH_INVALID, NULL, "the form is cut short: its closing boundary is missing");
    return read_disposition(headers, part) ||
           ph_fail(error, PH_INVALID, NULL, "a part of the form has no Content-Disposition, or a name over %d bytes",
                   PH_MOST_NAME_BYTES);
}
