#include "core/formats/cad/cad.h"

#include <string.h>

/* Comments may come before the first keyword. IFC has the same syntax, for another schema. */
bool ph_is_step(ph_bytes bytes) {
    enum { HEADER_REACH = 8192 };
    const uint8_t *at = bytes.data, *end = at + bytes.size;
    while (at < end) {
        const uint8_t *close = end - at > 2 && !memcmp(at, "/*", 2) ? memmem(at, (size_t)(end - at), "*/", 2) : NULL;
        if (!close && *at > ' ')
            break;
        at = close ? close + 2 : at + 1;
    }
    ph_bytes rest = {at, (size_t)(end - at)};
    if (!ph_bytes_open_with(rest, "ISO-10303-21"))
        return false;
    const uint8_t *schema = memmem(rest.data, PH_MIN(rest.size, HEADER_REACH), "FILE_SCHEMA", 11);
    return !schema || !ph_bytes_mention((ph_bytes){schema, (size_t)(end - schema)}, 32, "'IFC");
}

/* Lines have 80 columns. The last eight are a section's letter and the line's number in it. */
bool ph_is_iges(ph_bytes bytes) {
    enum { SECTION_AT = 72, COLUMNS = 80 };
    if (bytes.size < COLUMNS || (bytes.data[SECTION_AT] != 'S' && bytes.data[SECTION_AT] != 'G'))
        return false;
    for (size_t i = SECTION_AT + 1; i < COLUMNS - 1; i++)
        if (bytes.data[i] != ' ' && bytes.data[i] != '0')
            return false;
    return bytes.data[COLUMNS - 1] == '1' && !memchr(bytes.data, '\n', SECTION_AT);
}
