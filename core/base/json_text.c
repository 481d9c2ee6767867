#include "core/base/json_text.h"

#include <string.h>

size_t ph_utf8_length(const uint8_t *bytes, size_t available) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (!available)
        return 0;
    if (bytes[0] < 0x80)
        return 1;
    size_t length = bytes[0] >= 0xF0 ? 4 : bytes[0] >= 0xE0 ? 3 : 2;
    if (bytes[0] < 0xC0 || bytes[0] > 0xF4 || length > available)
        return 0;
    uint32_t code = bytes[0] & (0xFFU >> (length + 1));
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (bytes[i] & 0x3F);
    }
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool ph_is_utf8(ph_bytes text) {
    for (size_t i = 0, length; i < text.size; i += length)
        if (!(length = ph_utf8_length(text.data + i, text.size - i)))
            return false;
    return true;
}

void ph_json_string(ph_buffer *out, const char *text) {
    const uint8_t *at = (const uint8_t *)text, *end = at + strlen(text);
    ph_buffer_text(out, "\"");
    while (at < end) {
        size_t length = ph_utf8_length(at, (size_t)(end - at));
        if (!length)
            ph_buffer_text(out, "\\ufffd");
        else if (*at == '"' || *at == '\\')
            ph_buffer_printf(out, "\\%c", *at);
        else if (*at < 0x20 || *at == 0x7F)
            ph_buffer_printf(out, "\\u%04x", *at);
        else
            ph_buffer_append(out, at, length);
        at += PH_MAX(length, 1);
    }
    ph_buffer_text(out, "\"");
}
