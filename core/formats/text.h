/* Reading text by words and lines, in any encoding and with any line ends. */
#pragma once

#include "core/base/arena.h"
#include "core/base/error.h"
#include "core/formats/number.h"

/* Drops a byte-order mark, and turns UTF-16 and UTF-32 into UTF-8. All else is left as it is, binary data too. */
bool ph_decode_text(ph_bytes *bytes, ph_arena *arena, ph_error *error);

/* Writes up to 4 bytes, and returns how many. */
size_t ph_put_utf8(uint8_t *out, uint32_t code);

typedef struct {
    const uint8_t *start, *at, *end;
} ph_text;

static inline ph_text ph_text_open(ph_bytes bytes) {
    return (ph_text){bytes.data, bytes.data, bytes.data + bytes.size};
}

static inline bool ph_is_line_end(uint8_t byte) {
    return byte == '\n' || byte == '\r';
}

/* The length of a rare blank at the cursor, or 0: a no-break space, a stray byte-order mark, a continued line. */
__attribute__((cold, pure)) size_t ph_rare_blank_at(const uint8_t *at, const uint8_t *end);

static inline size_t ph_text_rare_blank(const ph_text *text) {
    return ph_rare_blank_at(text->at, text->end);
}

/* Within a line. Control characters count as blanks, since files get padded with zeros and Ctrl-Z. */
static inline void ph_text_skip_blanks(ph_text *text) {
    const uint8_t *at = text->at, *end = text->end;
    if (at < end && *at == ' ')
        at++;
    while (at < end && (*at <= ' ' || *at == '\\' || *at > 127)) {
        size_t length = *at <= ' ' ? !ph_is_line_end(*at) : ph_rare_blank_at(at, end);
        if (!length)
            break;
        at += length;
    }
    text->at = at;
}

/* Skips blanks and line ends. False at the end of the text. */
static inline bool ph_text_skip_space(ph_text *text) {
    for (ph_text_skip_blanks(text); text->at < text->end && ph_is_line_end(*text->at); ph_text_skip_blanks(text))
        text->at++;
    return text->at < text->end;
}

/* Skips blanks, and tells whether the line has no more but a # comment. */
static inline bool ph_text_line_is_done(ph_text *text) {
    ph_text_skip_blanks(text);
    return text->at == text->end || ph_is_line_end(*text->at) || *text->at == '#';
}

/* Stops at the line's end. */
static inline void ph_text_skip_line(ph_text *text) {
    while (text->at < text->end && !ph_is_line_end(*text->at))
        text->at++;
}

/* Skips blanks, line ends and # comments. False at the end of the text. */
static inline bool ph_text_skip_comments(ph_text *text) {
    while (ph_text_skip_space(text) && *text->at == '#')
        ph_text_skip_line(text);
    return text->at < text->end;
}

static inline bool ph_text_at_word_end(const ph_text *text) {
    return text->at == text->end || *text->at <= ' ' || *text->at == '#' || ph_text_rare_blank(text);
}

/* The line's next word; empty if it has none. */
static inline ph_bytes ph_text_word(ph_text *text) {
    ph_text_skip_blanks(text);
    const uint8_t *first = text->at;
    while (text->at<text->end && * text->at> ' ' && (*text->at < 128 || !ph_text_rare_blank(text)))
        text->at++;
    return (ph_bytes){first, (size_t)(text->at - first)};
}

/* In any letter case; `keyword` is in lower case. */
static inline bool ph_word_is(ph_bytes word, const char *keyword) {
    if (word.size != __builtin_strlen(keyword))
        return false;
    for (size_t i = 0; i < word.size; i++)
        if ((word.data[i] >= 'A' && word.data[i] <= 'Z' ? word.data[i] | 0x20 : word.data[i]) != keyword[i])
            return false;
    return true;
}

/* Whether it is one of the `keywords`, which have a space between them. */
bool ph_word_among(ph_bytes word, const char *keywords);

/* The rest of the line, without the blanks around it. */
ph_bytes ph_text_rest(ph_text *text);

/* The line's next word, if all of it is a number. If not, the cursor is left before it. */
bool ph_text_number(ph_text *text, double *value);

/* Up to `most` numbers from the line; returns how many. */
size_t ph_text_numbers(ph_text *text, double *values, size_t most);

/* The start of a line that continues no other, at least `length` bytes past the cursor; or the end. */
const uint8_t *ph_text_line_after(ph_text text, size_t length);

/* Of the cursor, from 1. It counts from the start, so it is for messages only. */
size_t ph_text_line_number(const ph_text *text);

/* PH_DAMAGED: "line 7: expected WHAT, but found ...". */
__attribute__((cold)) void ph_text_error(const ph_text *text, ph_error *error, const char *what);
#define ph_text_expected(text, error, what) (ph_text_error(text, error, what), false)

/* For "%.*s", cut to a length that suits a message. */
#define PH_QUOTE(bytes) (int)PH_MIN((bytes).size, 80), (const char *)(bytes).data

static inline ph_bytes ph_bytes_of(const char *text) {
    return (ph_bytes){(const uint8_t *)text, __builtin_strlen(text)};
}

static inline bool ph_bytes_open_with(ph_bytes bytes, const char *opening) {
    size_t length = __builtin_strlen(opening);
    return bytes.size >= length && __builtin_memcmp(bytes.data, opening, length) == 0;
}

/* Whether `word` is within the first `reach` bytes. */
bool ph_bytes_mention(ph_bytes bytes, size_t reach, const char *word);
