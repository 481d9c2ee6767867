#include "core/formats/dxf/tags.h"

#include "core/formats/binary.h"
#include "core/formats/reader.h"

#define SENTINEL "AutoCAD Binary DXF\r\n\x1A"

enum { GROUP_CODE = 102, EMBEDDED_CODE = 101, COMMENT_CODE = 999 };

typedef enum { TAG_READ, TAG_ENDED, TAG_BROKEN } tag_outcome;

/* The codes of numbers, and how a binary file stores them. */
static const struct {
    int first, last;
    ph_scalar type;
} number_codes[] = {{10, 59, PH_F64},    {60, 79, PH_I16},   {90, 99, PH_I32},     {110, 149, PH_F64},
                    {160, 169, PH_I64},  {170, 179, PH_I16}, {210, 239, PH_F64},   {270, 289, PH_I16},
                    {290, 299, PH_U8},   {370, 389, PH_I16}, {400, 409, PH_I16},   {420, 429, PH_I32},
                    {440, 459, PH_I32},  {460, 469, PH_F64}, {1010, 1059, PH_F64}, {1060, 1070, PH_I16},
                    {1071, 1071, PH_I32}};

static bool is_number_code(int code, ph_scalar *type) {
    for (size_t i = 0; i < PH_COUNT(number_codes) && code >= number_codes[i].first; i++) {
        *type = number_codes[i].type;
        if (code <= number_codes[i].last)
            return true;
    }
    return false;
}

ph_dxf_cursor ph_dxf_open(ph_bytes bytes) {
    ph_dxf_cursor cursor = {ph_text_open(bytes), 0};
    if (bytes.size > sizeof SENTINEL + 1 && ph_bytes_open_with(bytes, SENTINEL)) {
        cursor.text.at += sizeof SENTINEL;
        /* The first code is 0, which took one byte until R13. */
        cursor.code_bytes = cursor.text.at[1] ? 1 : 2;
    }
    return cursor;
}

/* A value may be empty, and may end in a backslash, so lines are counted off one by one. */
static ph_bytes take_line(ph_text *text) {
    const uint8_t *first = text->at;
    ph_text_skip_line(text);
    const uint8_t *last = text->at, *after = last;
    while (after < text->end && *after == '\r' && after - last < 2)
        after++;
    text->at = after < text->end && *after == '\n' ? after + 1 : last + (last < text->end);
    while (first < last && *first <= ' ')
        first++;
    while (last > first && last[-1] <= ' ')
        last--;
    return (ph_bytes){first, (size_t)(last - first)};
}

static tag_outcome read_text_tag(ph_text *text, ph_dxf_tag *tag) {
    if (!ph_text_skip_space(text))
        return TAG_ENDED;
    ph_text after = *text;
    int64_t code;
    if (!(after.at = ph_parse_integer(text->at, text->end, &code)) || code < INT16_MIN || code > INT16_MAX ||
        !ph_text_line_is_done(&after))
        return TAG_BROKEN;
    *text = after;
    take_line(text);
    if (text->at == text->end)
        return TAG_ENDED;
    *tag = (ph_dxf_tag){(int)code, take_line(text), 0};
    return TAG_READ;
}

static tag_outcome read_binary_tag(ph_dxf_cursor *cursor, ph_dxf_tag *tag) {
    const uint8_t *at = cursor->text.at, *end = cursor->text.end;
    if (end - at < 3)
        return TAG_ENDED;
    bool is_wide = cursor->code_bytes == 2 || *at == 255;
    at += is_wide && cursor->code_bytes == 1;
    *tag = (ph_dxf_tag){.code = is_wide ? ph_u16_at(at) : *at};
    at += 1 + is_wide;
    size_t left = (size_t)(end - at), size;
    ph_scalar type;
    if (is_number_code(tag->code, &type)) {
        if ((size = ph_scalar_size(type)) <= left)
            tag->number = ph_scalar_at(at, type);
    } else if (tag->code / 10 == 31 || tag->code == 1004) {
        size = 1 + (left ? *at : 0);
    } else {
        tag->text = (ph_bytes){at, strnlen((const char *)at, left)};
        size = tag->text.size + 1;
    }
    if (size > left)
        return TAG_ENDED;
    cursor->text.at = at + size;
    return TAG_READ;
}

static tag_outcome read_tag(ph_dxf_cursor *cursor, ph_dxf_tag *tag) {
    tag_outcome outcome;
    do
        outcome = cursor->code_bytes ? read_binary_tag(cursor, tag) : read_text_tag(&cursor->text, tag);
    while (outcome == TAG_READ && tag->code == COMMENT_CODE);
    return outcome;
}

bool ph_is_dxf(ph_bytes bytes) {
    ph_dxf_cursor cursor = ph_dxf_open(bytes);
    ph_dxf_tag tag;
    return cursor.code_bytes || (read_tag(&cursor, &tag) == TAG_READ && !tag.code && ph_word_is(tag.text, "section"));
}

static bool keep_tag(ph_import *import, const ph_dxf_cursor *cursor, ph_dxf_tag tag, ph_dxf_record *record) {
    ph_scalar type;
    if (!cursor->code_bytes && is_number_code(tag.code, &type)) {
        const uint8_t *end = tag.text.data + tag.text.size;
        if (!tag.text.size || ph_word_is(tag.text, "bylayer"))
            return true;
        if (ph_parse_number(tag.text.data, end, &tag.number) != end && !ph_word_is(tag.text, "byblock") &&
            !record->misspelt)
            record->misspelt = tag.text.data;
    }
    return PH_APPEND(import, &record->kept, &tag);
}

static bool read_record(ph_import *import, ph_dxf_cursor *cursor, ph_dxf_record *record, bool keeps_tags) {
    *record = (ph_dxf_record){.kept = {record->kept.items, 0, record->kept.room}};
    bool is_in_group = false;
    while (!ph_word_is(record->type, "eof")) {
        ph_dxf_cursor before = *cursor;
        ph_dxf_tag tag;
        tag_outcome outcome = read_tag(cursor, &tag);
        if (outcome == TAG_BROKEN)
            return ph_text_expected(&cursor->text, import->error, "a group code");
        if (outcome == TAG_ENDED || (!tag.code && record->type.size)) {
            *cursor = before;
            break;
        }
        keeps_tags &= tag.code != EMBEDDED_CODE;
        if (!tag.code)
            record->type = tag.text;
        else if (tag.code == GROUP_CODE)
            is_in_group = ph_bytes_open_with(tag.text, "{");
        else if (keeps_tags && !is_in_group && !keep_tag(import, cursor, tag, record))
            return false;
    }
    if (record->kept.count)
        record->tags = (ph_dxf_tags){record->kept.items, record->kept.items + record->kept.count};
    return true;
}

bool ph_dxf_read_record(ph_import *import, ph_dxf_cursor *cursor, ph_dxf_record *record) {
    return read_record(import, cursor, record, true);
}

bool ph_dxf_skip_record(ph_import *import, ph_dxf_cursor *cursor, ph_dxf_record *record) {
    return read_record(import, cursor, record, false);
}

ph_dxf_tags ph_dxf_from(ph_dxf_tags tags, int code) {
    while (tags.at != tags.end && tags.at->code != code)
        tags.at++;
    return tags;
}

ph_dxf_tags ph_dxf_before(ph_dxf_tags tags, int code) {
    return (ph_dxf_tags){tags.at, ph_dxf_from(tags, code).at};
}

bool ph_dxf_next_run(ph_dxf_tags *rest, int code, ph_dxf_tags *run) {
    *run = ph_dxf_from(*rest, code);
    if (run->at == run->end)
        return false;
    *rest = ph_dxf_from((ph_dxf_tags){run->at + 1, run->end}, code);
    run->end = rest->at;
    return true;
}

const ph_dxf_tag *ph_dxf_find(ph_dxf_tags tags, int code) {
    tags = ph_dxf_from(tags, code);
    return tags.at == tags.end ? NULL : tags.at;
}

ph_bytes ph_dxf_text(ph_dxf_tags tags, int code) {
    const ph_dxf_tag *tag = ph_dxf_find(tags, code);
    return tag && tag->text.data ? tag->text : ph_bytes_of("");
}

double ph_dxf_number(ph_dxf_tags tags, int code, double fallback) {
    const ph_dxf_tag *tag = ph_dxf_find(tags, code);
    return tag ? tag->number : fallback;
}

/* Flags and colours of 32 bits are written with a sign or without. */
int32_t ph_dxf_integer(ph_dxf_tags tags, int code, int32_t fallback) {
    double number = ph_dxf_number(tags, code, fallback);
    return fabs(number) <= UINT32_MAX ? (int32_t)(int64_t)number : fallback;
}

ph_vec3 ph_dxf_point(ph_dxf_tags tags, int code) {
    return (ph_vec3){ph_dxf_number(tags, code, 0), ph_dxf_number(tags, code + 10, 0),
                     ph_dxf_number(tags, code + 20, 0)};
}
