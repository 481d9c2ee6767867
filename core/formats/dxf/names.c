/* The names of layers and blocks, which are in a Windows code page until AutoCAD 2007. */
#include "core/base/json_text.h"
#include "core/formats/dxf/drawing.h"
#include "core/formats/reader.h"

#include <ctype.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

static const int code_pages[] = {874,  932,  936,  949,  950,  1250, 1251, 1252,
                                 1253, 1254, 1255, 1256, 1257, 1258, 850,  866};

typedef struct {
    uint8_t bytes[256];
} name_key;

static ph_bytes key_of(ph_bytes name, name_key *room) {
    if (name.size > sizeof room->bytes)
        return name;
    for (size_t i = 0; i < name.size; i++)
        room->bytes[i] = (uint8_t)toupper(name.data[i]);
    return (ph_bytes){room->bytes, name.size};
}

void *ph_dxf_look_up(const ph_index *index, ph_bytes name) {
    name_key room;
    return ph_index_find(index, key_of(name, &room));
}

bool ph_dxf_define(ph_import *import, ph_index *index, ph_bytes name, void *value) {
    name_key room;
    return ph_import_remember(import, index, key_of(name, &room), value);
}

/* From such as ANSI_1252 or DOS850. */
static int code_page_number(ph_bytes name) {
    const uint8_t *end = name.data + name.size, *digits = end;
    while (digits > name.data && isdigit(digits[-1]))
        digits--;
    int64_t number = 0;
    ph_parse_integer(digits, end, &number);
    for (size_t i = 0; i < PH_COUNT(code_pages); i++)
        if (number == code_pages[i])
            return code_pages[i];
    return 1252;
}

static bool open_converter(int code_page, iconv_t *converter) {
    char name[16];
    snprintf(name, sizeof name, "CP%d", code_page);
    *converter = iconv_open("UTF-8", name);
    return (intptr_t)*converter != -1;
}

/* The C library loads a converter from a file, and keeps it while one is open. */
void ph_preload_code_pages(void) {
    static iconv_t held[PH_COUNT(code_pages)];
    for (size_t i = 0; i < PH_COUNT(code_pages); i++)
        if (!held[i])
            open_converter(code_pages[i], &held[i]);
}

/* `out` takes three bytes for each of the name's. What can't be converted is taken as Latin-1. */
static size_t convert(ph_dxf_drawing *drawing, ph_bytes name, uint8_t *out) {
    int code_page = code_page_number(drawing->code_page);
    char *from = (char *)name.data, *to = (char *)out;
    size_t left = name.size, room = 3 * name.size;
    iconv_t converter;
    if (open_converter(code_page, &converter)) {
        iconv(converter, &from, &left, &to, &room);
        iconv(converter, NULL, NULL, &to, &room);
        iconv_close(converter);
    } else if (code_page != 1252) {
        ph_warn(drawing->import->builder, "names in code page %d are read as Latin-1", code_page);
    }
    for (; left; left--)
        to += ph_put_utf8((uint8_t *)to, (uint8_t)*from++);
    return (size_t)((uint8_t *)to - out);
}

/* In place; `text` has a zero byte after it. */
static size_t unescape(uint8_t *text, size_t size) {
    size_t length = 0;
    for (size_t i = 0; i < size;) {
        const char *at = (const char *)text + i;
        if (strncasecmp(at, "\\U+", 3) == 0 && strspn(at + 3, "0123456789abcdefABCDEF") >= 4) {
            long code = strtol((const char[]){at[3], at[4], at[5], at[6], '\0'}, NULL, 16);
            length += ph_put_utf8(text + length, (uint32_t)code);
            i += 7;
        } else {
            text[length++] = text[i++];
        }
    }
    return length;
}

bool ph_dxf_decode_name(ph_dxf_drawing *drawing, ph_bytes name, ph_bytes *decoded) {
    uint8_t *out = PH_TAKE(drawing->import, uint8_t, 3 * name.size + 1);
    if (!out)
        return false;
    size_t size = name.size;
    if (ph_is_utf8(name))
        memcpy(out, name.data, size);
    else
        size = convert(drawing, name, out);
    *decoded = (ph_bytes){out, unescape(out, size)};
    return true;
}
