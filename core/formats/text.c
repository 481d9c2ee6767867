#include "core/formats/text.h"

#include <string.h>

typedef struct {
    size_t width; /* of a code unit */
    bool big_endian;
} encoding;

static uint32_t unit_at(const uint8_t *at, encoding form) {
    uint32_t unit = 0;
    for (size_t i = 0; i < form.width; i++)
        unit = unit << 8 | at[form.big_endian ? i : form.width - 1 - i];
    return unit;
}

/* By its byte-order mark; without one, by opening with more plain ASCII than a binary STL's header could hold. */
static bool is_encoded(ph_bytes bytes, encoding form) {
    size_t count = PH_MIN(bytes.size / form.width, 48), plain = 0;
    if (count && unit_at(bytes.data, form) == 0xFEFF)
        return true;
    for (size_t i = 0; i < count; i++) {
        uint32_t unit = unit_at(bytes.data + i * form.width, form);
        if (unit < '\t' || unit > 0xFFFF)
            return false;
        plain += unit < 127;
    }
    return count >= 8 && plain >= count * 3 / 4;
}

size_t ph_put_utf8(uint8_t *out, uint32_t code) {
    if (code < 0x80) {
        *out = (uint8_t)code;
        return 1;
    }
    size_t length = code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        out[i] = 0x80 | (code & 0x3F);
    out[0] = (uint8_t)(0xF00 >> length | code);
    return length;
}

static size_t transcode(ph_bytes bytes, encoding form, uint8_t *out) {
    size_t size = 0, count = bytes.size / form.width;
    for (size_t i = 0; i < count; i++) {
        uint32_t code = unit_at(bytes.data + i * form.width, form);
        if (code >> 10 == 0x36 && i + 1 < count) {
            uint32_t low = unit_at(bytes.data + (i + 1) * form.width, form);
            if (low >> 10 == 0x37) {
                code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
                i++;
            }
        }
        size += ph_put_utf8(out + size, code > 0x10FFFF || code >> 11 == 0x1B ? 0xFFFD : code);
    }
    return size;
}

bool ph_decode_text(ph_bytes *bytes, ph_arena *arena, ph_error *error) {
    const encoding forms[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < PH_COUNT(forms); i++) {
        if (!is_encoded(*bytes, forms[i]))
            continue;
        uint8_t *out = ph_arena_take(arena, bytes->size / 2 + 1, 3);
        if (!out)
            return ph_fail_memory(error);
        *bytes = (ph_bytes){out, transcode(*bytes, forms[i], out)};
        break;
    }
    while (ph_bytes_open_with(*bytes, "\xEF\xBB\xBF"))
        *bytes = (ph_bytes){bytes->data + 3, bytes->size - 3};
    return true;
}

size_t ph_rare_blank_at(const uint8_t *at, const uint8_t *end) {
    ph_bytes rest = {at, (size_t)(end - at)};
    if (ph_bytes_open_with(rest, "\\")) {
        size_t length = 1;
        while (length < rest.size && (rest.data[length] == ' ' || rest.data[length] == '\t'))
            length++;
        size_t before = length;
        while (length < rest.size && rest.data[length] == '\r')
            length++;
        length += length < rest.size && rest.data[length] == '\n';
        return length > before ? length : 0;
    }
    return ph_bytes_open_with(rest, "\xC2\xA0") ? 2 : ph_bytes_open_with(rest, "\xEF\xBB\xBF") ? 3 : 0;
}

bool ph_word_among(ph_bytes word, const char *keywords) {
    while (*keywords) {
        size_t length = strcspn(keywords, " ");
        if (length == word.size && strncasecmp(keywords, (const char *)word.data, length) == 0)
            return true;
        keywords += length + (keywords[length] == ' ');
    }
    return false;
}

ph_bytes ph_text_rest(ph_text *text) {
    ph_text_skip_blanks(text);
    const uint8_t *first = text->at;
    ph_text_skip_line(text);
    const uint8_t *last = text->at;
    while (last > first && last[-1] <= ' ')
        last--;
    return (ph_bytes){first, (size_t)(last - first)};
}

static inline __attribute__((always_inline)) bool read_number(ph_text *text, double *value) {
    ph_text after = *text;
    after.at = ph_parse_number(text->at, text->end, value);
    if (!after.at)
        return false;
    if (after.at<after.end && * after.at> ' ') {
        after.at += *after.at == ','; /* as in "1.5, 2, 3" */
        if (!ph_text_at_word_end(&after))
            return false;
    }
    text->at = after.at;
    return true;
}

bool ph_text_number(ph_text *text, double *value) {
    ph_text_skip_blanks(text);
    return read_number(text, value);
}

size_t ph_text_numbers(ph_text *text, double *values, size_t most) {
    ph_text own = *text;
    size_t count = 0;
    while (count < most && !ph_text_line_is_done(&own) && read_number(&own, &values[count]))
        count++;
    text->at = own.at;
    return count;
}

const uint8_t *ph_text_line_after(ph_text text, size_t length) {
    text.at += PH_MIN(length, (size_t)(text.end - text.at));
    while (ph_text_skip_space(&text)) {
        ph_text_skip_line(&text);
        const uint8_t *last = text.at - 1;
        while (*last == ' ' || *last == '\t')
            last--;
        if (*last != '\\' && text.at < text.end)
            return text.at + 1;
    }
    return text.end;
}

size_t ph_text_line_number(const ph_text *text) {
    size_t feeds = 0, returns = 0;
    for (const uint8_t *at = text->start; at < text->at; at++) {
        feeds += *at == '\n';
        returns += *at == '\r';
    }
    return 1 + (feeds ? feeds : returns);
}

void ph_text_error(const ph_text *text, ph_error *error, const char *what) {
    ph_text ahead = *text;
    ph_bytes word = ph_text_word(&ahead);
    size_t line = ph_text_line_number(&ahead);
    if (word.size)
        ph_error_set(error, PH_DAMAGED, NULL, "line %zu: expected %s, but found \"%.*s\"%s", line, what, PH_QUOTE(word),
                     memchr(word.data, ',', word.size) ? "; put spaces between numbers, and no marks between thousands"
                                                       : "");
    else
        ph_error_set(error, PH_DAMAGED, NULL, "line %zu: expected %s, but the %s ends", line, what,
                     ph_text_skip_space(&ahead) ? "line" : "file");
}

bool ph_bytes_mention(ph_bytes bytes, size_t reach, const char *word) {
    return bytes.size && memmem(bytes.data, PH_MIN(bytes.size, reach), word, strlen(word));
}
