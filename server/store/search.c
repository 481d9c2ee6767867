#include "server/store/search.h"

#include "core/base/json_text.h"

#include <string.h>
#include <wchar.h>
#include <wctype.h>

/* Writes the text in lower case, as a wide string in which every kind of space is the plain one. */
static void fold(const ph_search *search, const char *text, ph_buffer *out) {
    size_t size = strlen(text);
    out->size = 0;
    wchar_t *letters = (wchar_t *)ph_buffer_reserve(out, (size + 1) * sizeof *letters);
    if (!letters)
        return;
    for (const uint8_t *at = (const uint8_t *)text, *end = at + size; at < end;) {
        size_t length = *at < 0x80 ? 1 : ph_utf8_length(at, (size_t)(end - at));
        wint_t letter = length > 1 ? *at & (0xFFU >> (length + 1)) : *at;
        for (size_t i = 1; i < length; i++)
            letter = letter << 6 | (at[i] & 0x3F);
        if (search->unicode)
            letter = iswspace_l(letter, search->unicode) ? L' ' : towlower_l(letter, search->unicode);
        *letters++ = (wchar_t)(search->unicode ? letter : towlower(letter));
        at += PH_MAX(length, 1);
    }
    *letters = L'\0';
}

ph_search ph_search_start(const char *text) {
    ph_search search = {0};
    if (text[0]) {
        search.unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
        fold(&search, text, &search.words);
    }
    return search;
}

static bool holds(const wchar_t *name, const wchar_t *word, size_t length) {
    for (; (name = wcschr(name, word[0])); name++)
        if (!wcsncmp(name, word, length))
            return true;
    return false;
}

bool ph_search_matches(ph_search *search, const char *name) {
    if (!search->words.data)
        return true;
    fold(search, name, &search->name);
    if (search->name.failed)
        return false;
    const wchar_t *folded = (const wchar_t *)search->name.data, *text = (const wchar_t *)search->words.data;
    const wchar_t *word = text + wcsspn(text, L" ");
    if (!word[0]) /* spaces alone stand for themselves */
        return wcsstr(folded, text);
    for (size_t length; (length = wcscspn(word, L" ")); word += length + wcsspn(word + length, L" "))
        if (!holds(folded, word, length))
            return false;
    return true;
}

bool ph_search_finish(ph_search *search) {
    bool sound = !search->words.failed && !search->name.failed;
    if (search->unicode)
        freelocale(search->unicode);
    ph_buffer_release(&search->words);
    ph_buffer_release(&search->name);
    return sound;
}
