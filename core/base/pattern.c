#include "core/base/pattern.h"

/* A byte that starts no UTF-8 sequence is taken as Latin-1. */
static uint32_t take_character(const char **text) {
    const uint8_t *at = (const uint8_t *)*text;
    int length = at[0] < 0xC2 ? 1 : at[0] < 0xE0 ? 2 : at[0] < 0xF0 ? 3 : 4, valid = 1;
    uint32_t code = at[0] & 0xFFU >> (length + 1);
    for (; valid < length && (at[valid] & 0xC0) == 0x80; valid++)
        code = code << 6 | (at[valid] & 0x3F);
    bool is_sequence = length > 1 && valid == length;
    *text += is_sequence ? length : 1;
    return is_sequence ? code : at[0];
}

/* Latin, Greek and Cyrillic. The C library's would need a locale, which a container may lack. */
static uint32_t lower_case(uint32_t c) {
    static const struct {
        uint32_t first, last, step, offset;
    } capitals[] = {{'A', 'Z', 1, 32},     {0xC0, 0xD6, 1, 32},   {0xD8, 0xDE, 1, 32},  {0x100, 0x136, 2, 1},
                    {0x139, 0x147, 2, 1},  {0x14A, 0x176, 2, 1},  {0x179, 0x17D, 2, 1}, {0x391, 0x3AB, 1, 32},
                    {0x400, 0x40F, 1, 80}, {0x410, 0x42F, 1, 32}, {0x460, 0x480, 2, 1}, {0x48A, 0x4BE, 2, 1}};
    for (size_t i = 0; i < PH_COUNT(capitals) && c >= capitals[i].first; i++)
        if (c <= capitals[i].last && (c - capitals[i].first) % capitals[i].step == 0)
            return c + capitals[i].offset;
    return c;
}

/* On a mismatch only the last star takes one character more, so no pattern needs more than its length times the text's.
 */
bool ph_pattern_matches(const char *pattern, const char *text, int64_t *effort) {
    const char *after_star = NULL, *star_end = NULL;
    while (--*effort > 0) {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_end = text;
        } else if (!*text) {
            return !*pattern;
        } else {
            uint32_t wanted = *pattern ? take_character(&pattern) : 0, found = take_character(&text);
            if (wanted == '?' || lower_case(wanted) == lower_case(found))
                continue;
            if (!after_star)
                return false;
            (void)take_character(&star_end);
            pattern = after_star;
            text = star_end;
        }
    }
    return false;
}
