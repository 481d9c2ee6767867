/* A crate's values. Eight bytes give each one's type and either the value itself or where it is. */
#include "core/formats/usd/crate.h"

enum { IS_ARRAY = 0x80, IS_INLINE = 0x40, IS_PACKED = 0x20, IS_ARRAY_EDIT = 0x10, SHORTEST_PACKED = 16 };

/* The format's own numbers. Those below 31 that are not named here are in `number_types`. */
enum {
    STRING = 10,
    TOKEN = 11,
    ASSET = 12,
    FIRST_MATRIX = 13,
    FIRST_QUATERNION = 16,
    FIRST_VECTOR = 19,
    PATH_EDITS = 34,
    REFERENCE_EDITS = 35,
    TOKEN_LIST = 41,
    SPECIFIER = 42,
    SELECTIONS = 45,
    SAMPLES = 46,
    PAYLOAD = 47,
    DOUBLE_LIST = 48,
    TIMING_LIST = 49,
    STRING_LIST = 50,
    PAYLOAD_EDITS = 55,
    TIME_CODE = 56
};

/* PH_U16 stands for a half, as the format has no integers of that size. */
#define HALF PH_U16

typedef struct {
    ph_scalar scalar;
    size_t width;
} number_type;

static const number_type number_types[] = {[1] = {PH_U8, 1},
                                           {PH_U8, 1},
                                           {PH_I32, 1},
                                           {PH_U32, 1},
                                           {PH_I64, 1},
                                           {PH_U64, 1},
                                           {HALF, 1},
                                           {PH_F32, 1},
                                           {PH_F64, 1},
                                           [FIRST_MATRIX] = {PH_F64, 4},
                                           {PH_F64, 9},
                                           {PH_F64, 16},
                                           [FIRST_QUATERNION] = {PH_F64, 4},
                                           {PH_F32, 4},
                                           {HALF, 4},
                                           [FIRST_VECTOR] = {PH_F64, 2},
                                           {PH_F32, 2},
                                           {HALF, 2},
                                           {PH_I32, 2},
                                           {PH_F64, 3},
                                           {PH_F32, 3},
                                           {HALF, 3},
                                           {PH_I32, 3},
                                           {PH_F64, 4},
                                           {PH_F32, 4},
                                           {HALF, 4},
                                           {PH_I32, 4},
                                           [SPECIFIER] = {PH_I32, 1},
                                           [DOUBLE_LIST] = {PH_F64, 1},
                                           [TIMING_LIST] = {PH_F64, 2},
                                           [TIME_CODE] = {PH_F64, 1}};

static double number_at(const uint8_t *at, ph_scalar scalar) {
    if (scalar != HALF)
        return ph_scalar_at(at, scalar);
    int bits = ph_u16_at(at), exponent = bits >> 10 & 31, fraction = bits & 1023;
    double size = exponent == 31 ? INFINITY : ldexp(exponent ? 1024 + fraction : 2 * fraction, exponent - 25);
    return bits >> 15 ? -size : size;
}

static bool read_plain(ph_crate_cursor *cursor, uint64_t count, number_type type, ph_usd_value *value) {
    size_t size = ph_scalar_size(type.scalar);
    const uint8_t *at = ph_crate_bytes(cursor, count, size * type.width);
    double *out = at ? ph_take_numbers(cursor->crate->import, count * type.width, &value->numbers) : NULL;
    for (size_t i = 0; out && i < value->numbers.count; i++)
        out[value->is_quaternion ? i / 4 * 4 + (i + 1) % 4 : i] = number_at(at + i * size, type.scalar);
    return out;
}

/* Fractions are packed if they are all whole, or as places in a table if few of them differ. */
static bool read_packed(ph_crate_cursor *cursor, uint64_t count, number_type type, ph_usd_value *value) {
    if (value->is_whole)
        return ph_crate_integers(cursor, count, ph_scalar_size(type.scalar) == 8 ? 8 : 4, &value->numbers);
    if (ph_crate_integer(cursor, 1) == 'i')
        return ph_crate_integers(cursor, count, 4, &value->numbers);
    ph_usd_value table = {0};
    if (!read_plain(cursor, ph_crate_integer(cursor, 4), type, &table) ||
        !ph_crate_integers(cursor, count, 4, &value->numbers))
        return false;
    for (double *at = (double *)value->numbers.at; at < value->numbers.at + value->numbers.count; at++)
        *at = *at >= 0 ? ph_number_or(table.numbers, (size_t)*at, NAN) : NAN;
    return true;
}

/* What fits in four bytes is as it is. A wider scalar is narrowed, and a vector or a diagonal is a byte a number. */
static bool read_inline(ph_import *import, unsigned kind, uint64_t bits, ph_usd_value *value) {
    number_type type = number_types[kind];
    const uint8_t *at = (const uint8_t *)&bits;
    size_t size = ph_scalar_size(type.scalar);
    double *out = ph_take_numbers(import, type.width, &value->numbers);
    if (!out)
        return false;
    if (size * type.width <= 4) {
        for (size_t i = 0; i < type.width; i++)
            out[i] = number_at(at + i * size, type.scalar);
    } else if (type.width == 1) {
        *out = ph_scalar_at(at, type.scalar == PH_F64 ? PH_F32 : type.scalar == PH_I64 ? PH_I32 : PH_U32);
    } else {
        size_t side = kind < FIRST_QUATERNION ? kind - FIRST_MATRIX + 2 : 0;
        for (size_t i = 0; i < (side ? side : type.width); i++)
            out[i * (side + 1)] = ph_scalar_at(at + i, PH_I8);
    }
    return true;
}

static uint64_t read_array_length(ph_crate_cursor *cursor) {
    if (!cursor->at)
        return 0;
    if (cursor->crate->version < PH_CRATE_VERSION(0, 5))
        ph_crate_integer(cursor, 4);
    return ph_crate_integer(cursor, cursor->crate->version < PH_CRATE_VERSION(0, 7) ? 4 : 8);
}

static bool read_numbers(ph_crate_cursor *cursor, unsigned kind, unsigned flags, ph_usd_value *value) {
    number_type type = number_types[kind];
    value->width = type.width;
    value->is_whole = type.scalar != HALF && type.scalar < PH_F32;
    value->is_quaternion = kind >= FIRST_QUATERNION && kind < FIRST_VECTOR;
    if (flags & IS_INLINE && !(flags & IS_ARRAY))
        return read_inline(cursor->crate->import, kind, cursor->at, value);
    uint64_t count = flags & IS_ARRAY                             ? read_array_length(cursor)
                     : kind == DOUBLE_LIST || kind == TIMING_LIST ? ph_crate_integer(cursor, 8)
                                                                  : 1;
    return flags & IS_PACKED && count >= SHORTEST_PACKED ? read_packed(cursor, count, type, value)
                                                         : read_plain(cursor, count, type, value);
}

static const char *string_numbered(ph_crate_cursor *cursor, uint64_t number) {
    const ph_usd_crate *crate = cursor->crate;
    return ph_crate_token(cursor, number < crate->string_count ? (double)ph_u32_at(crate->strings + 4 * number) : -1);
}

/* Without its variant selections. */
static const char *read_path(ph_crate_cursor *cursor) {
    const ph_usd_crate *crate = cursor->crate;
    uint64_t number = ph_crate_integer(cursor, 4);
    if (cursor->has_failed || number >= crate->path_count || !crate->paths[number].element)
        return "";
    size_t length = 0;
    for (const ph_crate_path *at = &crate->paths[number]; at->parent != PH_NONE; at = &crate->paths[at->parent])
        length += strlen(at->element) + 1;
    char *text = PH_USD_TAKE(crate->import, char, length + 1);
    if (!text) {
        cursor->has_failed = true;
        return "";
    }
    text += length;
    for (const ph_crate_path *at = &crate->paths[number]; at->parent != PH_NONE; at = &crate->paths[at->parent]) {
        if (*at->element == '{')
            continue;
        text -= strlen(at->element);
        memcpy(text, ph_bytes_of(at->element).data, strlen(at->element));
        if (*text != '.')
            *--text = '/';
    }
    return text;
}

static double read_double(ph_crate_cursor *cursor) {
    const uint8_t *at = ph_crate_bytes(cursor, 1, 8);
    return at ? ph_scalar_at(at, PH_F64) : 0;
}

/* A nested value comes after whatever it points to; eight bytes lead over that. */
static uint64_t read_nested(ph_crate_cursor *cursor) {
    uint64_t from = cursor->at, step = ph_crate_integer(cursor, 8);
    cursor->at = from + step;
    return step >= 8 && cursor->at > from ? ph_crate_integer(cursor, 8) : ph_crate_fail(cursor, "a value is damaged");
}

static ph_usd_item read_item(ph_crate_cursor *cursor, unsigned kind) {
    ph_usd_item item = {"", "", {0, 1}, PH_USD_PREPEND};
    if (kind == TOKEN || kind == TOKEN_LIST)
        item.text = ph_crate_token(cursor, (double)ph_crate_integer(cursor, 4));
    else if (kind != PATH_EDITS)
        item.text = string_numbered(cursor, ph_crate_integer(cursor, 4));
    if (kind == SELECTIONS)
        item.path = string_numbered(cursor, ph_crate_integer(cursor, 4));
    bool is_arc = kind == REFERENCE_EDITS || kind == PAYLOAD || kind == PAYLOAD_EDITS;
    if (is_arc || kind == PATH_EDITS)
        item.path = read_path(cursor);
    if (kind == REFERENCE_EDITS || (is_arc && cursor->crate->version >= PH_CRATE_VERSION(0, 8))) {
        item.timing.offset = read_double(cursor);
        item.timing.scale = read_double(cursor);
    }
    for (uint64_t left = kind == REFERENCE_EDITS ? ph_crate_integer(cursor, 8) : 0; left && !cursor->has_failed; left--)
        if (ph_crate_bytes(cursor, 1, 4))
            read_nested(cursor);
    return item;
}

static bool add_items(ph_crate_cursor *cursor, unsigned kind, uint64_t count, ph_usd_edit edit, ph_usd_value *value) {
    if (count > cursor->crate->bytes.size / 4 || cursor->has_failed)
        return ph_crate_fail(cursor, "a list is longer than the file");
    ph_usd_item *items = PH_USD_TAKE(cursor->crate->import, ph_usd_item, value->item_count + count);
    if (!items)
        return false;
    if (value->item_count)
        memcpy(items, value->items, value->item_count * sizeof *items);
    for (value->items = items; count-- && !cursor->has_failed; value->item_count++) {
        items[value->item_count] = read_item(cursor, kind);
        items[value->item_count].edit = edit;
    }
    return !cursor->has_failed;
}

static bool read_edits(ph_crate_cursor *cursor, unsigned kind, ph_usd_value *value) {
    static const struct {
        unsigned flag;
        ph_usd_edit edit;
    } lists[] = {
        {2, PH_USD_PREPEND}, {4, PH_USD_APPEND}, {32, PH_USD_PREPEND}, {64, PH_USD_APPEND}, {8, PH_USD_DELETE}};
    uint64_t flags = ph_crate_integer(cursor, 1);
    value->is_edit = !(flags & 1);
    for (size_t i = 0; i < PH_COUNT(lists); i++)
        if (flags & lists[i].flag && !add_items(cursor, kind, ph_crate_integer(cursor, 8), lists[i].edit, value))
            return false;
    return !cursor->has_failed;
}

static unsigned kind_of(uint64_t packed) {
    return packed >> 48 & 255;
}

static bool read_samples(ph_crate_cursor *cursor, ph_usd_value *value) {
    ph_usd_value times = {.packed = read_nested(cursor)};
    uint64_t count = read_nested(cursor);
    const uint8_t *samples = ph_crate_bytes(cursor, count, 8);
    if (!samples || kind_of(times.packed) == SAMPLES)
        return ph_crate_fail(cursor, "time samples are damaged");
    if (!ph_usd_unpack(cursor->crate, &times) ||
        !(value->samples = PH_USD_TAKE(cursor->crate->import, ph_usd_value, count)))
        return false;
    value->numbers = (ph_numbers){times.numbers.at, PH_MIN(times.numbers.count, count)};
    for (size_t i = 0; i < count; i++)
        value->samples[i].packed = ph_u64_at(samples + 8 * i);
    return true;
}

static bool read_text(ph_crate_cursor *cursor, unsigned kind, unsigned flags, ph_usd_value *value) {
    if (flags & IS_ARRAY)
        return add_items(cursor, kind, read_array_length(cursor), PH_USD_PREPEND, value);
    if (!(value->items = PH_USD_TAKE(cursor->crate->import, ph_usd_item, value->item_count = 1)))
        return false;
    const char *text =
        kind == STRING ? string_numbered(cursor, cursor->at) : ph_crate_token(cursor, (double)cursor->at);
    *value->items = (ph_usd_item){text, "", {0, 1}, PH_USD_PREPEND};
    return !cursor->has_failed;
}

bool ph_usd_unpack(const ph_usd_crate *crate, ph_usd_value *value) {
    unsigned kind = kind_of(value->packed), flags = value->packed >> 56;
    ph_crate_cursor cursor = {crate, value->packed << 16 >> 16, false};
    if (!value->packed)
        return true;
    *value = (ph_usd_value){.width = 1};
    if (flags & IS_ARRAY_EDIT) {
        ph_warn(crate->import->builder, "edits of arrays are left out");
        return true;
    }
    if (kind < PH_COUNT(number_types) && number_types[kind].width)
        return read_numbers(&cursor, kind, flags, value);
    switch (kind) {
    case STRING:
    case TOKEN:
    case ASSET: return read_text(&cursor, kind, flags, value);
    case PATH_EDITS:
    case REFERENCE_EDITS:
    case PAYLOAD_EDITS: return read_edits(&cursor, kind, value);
    case TOKEN_LIST:
    case STRING_LIST:
    case SELECTIONS: return add_items(&cursor, kind, ph_crate_integer(&cursor, 8), PH_USD_PREPEND, value);
    case PAYLOAD: return add_items(&cursor, kind, 1, PH_USD_PREPEND, value);
    case SAMPLES: return read_samples(&cursor, value);
    default: return true;
    }
}
