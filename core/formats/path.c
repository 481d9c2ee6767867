#include "core/formats/path.h"

#include "core/base/json_text.h"
#include "core/formats/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

bool ph_path_add(ph_path *path, const char *relative) {
    size_t length = strlen(path->text);
    while (*relative) {
        size_t part = strcspn(relative, "/\\");
        if (part == 2 && relative[0] == '.' && relative[1] == '.') {
            if (!length)
                return false;
            const char *slash = strrchr(path->text, '/');
            length = slash ? (size_t)(slash - path->text) : 0;
        } else if (part > 1 || (part == 1 && relative[0] != '.')) {
            if (length + part + 2 > sizeof path->text)
                return false;
            if (length)
                path->text[length++] = '/';
            memcpy(path->text + length, relative, part);
            length += part;
        }
        path->text[length] = '\0';
        relative += part + (relative[part] != '\0');
    }
    return true;
}

const char *ph_path_name(const char *path) {
    const char *name = path;
    for (; *path; path++)
        if (*path == '/' || *path == '\\')
            name = path + 1;
    return name;
}

const char *ph_path_ending(const char *path) {
    const char *dot = strrchr(ph_path_name(path), '.');
    return dot ? dot + 1 : "";
}

ph_path ph_path_parent(const char *path) {
    ph_path parent = {""};
    if (!ph_path_add(&parent, path) || !ph_path_add(&parent, ".."))
        parent.text[0] = '\0';
    return parent;
}

/* A byte that is not UTF-8 is taken as Latin-1. */
static uint32_t next_character(const uint8_t **at, const uint8_t *end) {
    size_t length = ph_utf8_length(*at, (size_t)(end - *at));
    uint32_t code = *(*at)++;
    if (length > 1)
        code &= 0x7F >> length;
    for (size_t i = 1; i < length; i++)
        code = code << 6 | (*(*at)++ & 0x3F);
    return code;
}

/* 0 for a combining accent, which is how macOS stores them. */
static uint32_t fold(uint32_t code) {
    static const char latin_from_c0[] = "aaaaaaaceeeeiiiidnoooooxouuuuytsaaaaaaaceeeeiiiidnooooo-ouuuuyty"
                                        "aaaaaaccccccccddddeeeeeeeeeegggggggghhhhiiiiiiiiiiiijjkkklllllll"
                                        "lllnnnnnnnnnoooooooorrrrrrssssssssttttttuuuuuuuuuuuuwwyyyzzzzzzs";
    if (code == '_' || code == 0xA0)
        return ' ';
    if (code >= 0xC0 && code < 0x180)
        return (uint8_t)latin_from_c0[code - 0xC0];
    if (code >= 0x300 && code < 0x370)
        return 0;
    bool is_capital =
        (code >= 'A' && code <= 'Z') || (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code < 0x430);
    return is_capital ? code + 0x20 : code;
}

ph_path ph_path_fold(const char *path) {
    ph_path folded;
    size_t length = 0;
    const uint8_t *at = (const uint8_t *)path, *end = at + strlen(path);
    while (at < end && length + 5 <= sizeof folded.text) {
        uint32_t code = fold(next_character(&at, end));
        if (code)
            length += ph_put_utf8((uint8_t *)folded.text + length, code);
    }
    folded.text[length] = '\0';
    return folded;
}

ph_path ph_path_unescape(const char *path) {
    ph_path plain;
    size_t length = 0;
    while (*path && length + 1 < sizeof plain.text) {
        if (path[0] == '%' && isxdigit((uint8_t)path[1]) && isxdigit((uint8_t)path[2])) {
            plain.text[length++] = (char)strtol((const char[]){path[1], path[2], '\0'}, NULL, 16);
            path += 3;
        } else {
            plain.text[length++] = *path++;
        }
    }
    plain.text[length] = '\0';
    return plain;
}
