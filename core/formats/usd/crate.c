/* A crate's tables. */
#include "core/formats/usd/crate.h"

#include <inttypes.h>
#include <lz4.h>

enum { TIGHTEST_LZ4 = 256 };

typedef struct {
    ph_numbers names, sets; /* a set is fields' numbers, up to −1 */
    ph_bytes values;        /* eight bytes for each field */
    ph_usd_value **read;
    ph_numbers path_order; /* parents before their children */
} crate_tables;

bool ph_crate_fail(ph_crate_cursor *cursor, const char *what) {
    if (!cursor->has_failed)
        (void)ph_damaged(cursor->crate->import, "byte %" PRIu64 ": %s", cursor->at, what);
    cursor->has_failed = true;
    return false;
}

const uint8_t *ph_crate_bytes(ph_crate_cursor *cursor, uint64_t count, size_t item_size) {
    ph_bytes bytes = cursor->crate->bytes;
    if (cursor->has_failed || cursor->at > bytes.size || count > (bytes.size - cursor->at) / item_size) {
        ph_crate_fail(cursor, "the data runs past the end of the file; it may be cut short");
        return NULL;
    }
    cursor->at += count * item_size;
    return bytes.data + cursor->at - count * item_size;
}

uint64_t ph_crate_integer(ph_crate_cursor *cursor, size_t size) {
    uint64_t value = 0;
    const uint8_t *at = ph_crate_bytes(cursor, 1, size);
    if (at)
        memcpy(&value, at, size);
    return value;
}

/* Its first byte counts the blocks, each with its size; or is 0, for one block with none. */
bool ph_crate_inflate(ph_crate_cursor *cursor, uint64_t most, ph_arena *arena, ph_bytes *bytes) {
    ph_import *import = cursor->crate->import;
    uint64_t packed = ph_crate_integer(cursor, 8);
    const uint8_t *at = ph_crate_bytes(cursor, packed, 1);
    if (!at || !packed)
        return ph_crate_fail(cursor, "packed data is empty");
    most = PH_MIN(most, packed * TIGHTEST_LZ4);
    if (!ph_import_spend(import, most))
        return false;
    uint8_t *out = PH_NEW(arena, uint8_t, most + 1);
    if (!out)
        return ph_fail_memory(import->error);
    const uint8_t *end = at + packed;
    size_t done = 0;
    for (int blocks = *at++, i = 0; i < PH_MAX(blocks, 1); i++) {
        size_t header = blocks ? 4 : 0, left = (size_t)(end - at), size = blocks && left >= 4 ? ph_u32_at(at) : left;
        int made = header + size > PH_MIN(left, INT32_MAX)
                       ? -1
                       : LZ4_decompress_safe((const char *)at + header, (char *)out + done, (int)size,
                                             (int)PH_MIN(most - done, INT32_MAX));
        if (made < 0)
            return ph_crate_fail(cursor, "packed data is damaged");
        done += (size_t)made;
        at += header + size;
    }
    out[done] = '\0';
    *bytes = (ph_bytes){out, done};
    return true;
}

static int64_t signed_at(const uint8_t *at, size_t size) {
    uint64_t bits = 0;
    memcpy(&bits, at, size);
    return (int64_t)(bits << (64 - 8 * size)) >> (64 - 8 * size);
}

/* The commonest step; two bits for each number, which say that its step is that or has a quarter, a half or all of a
 * number's bytes; and then those steps. */
static bool decode_steps(ph_crate_cursor *cursor, ph_bytes coded, size_t count, size_t size, ph_numbers *numbers) {
    size_t at = size + (count + 3) / 4;
    if (count > 4 * coded.size || at > coded.size)
        return ph_crate_fail(cursor, "packed numbers are too few");
    double *out = ph_take_numbers(cursor->crate->import, count, numbers);
    uint64_t sum = 0;
    for (size_t i = 0; out && i < count; i++) {
        unsigned code = coded.data[size + i / 4] >> 2 * (i % 4) & 3;
        size_t length = code ? size >> (3 - code) : 0;
        if (length > coded.size - at)
            return ph_crate_fail(cursor, "packed numbers are too few");
        sum += (uint64_t)(code ? signed_at(coded.data + at, length) : signed_at(coded.data, size));
        at += length;
        out[i] = size == 4 ? (double)(int32_t)sum : (double)(int64_t)sum;
    }
    return out;
}

bool ph_crate_integers(ph_crate_cursor *cursor, uint64_t count, size_t size, ph_numbers *numbers) {
    ph_arena scratch = {0};
    ph_bytes coded = {0};
    *numbers = (ph_numbers){0};
    bool ok = ph_crate_inflate(cursor, size + PH_MIN(count, UINT32_MAX) * (size + 1), &scratch, &coded) &&
              (!count || decode_steps(cursor, coded, count, size, numbers));
    ph_arena_release(&scratch);
    cursor->has_failed |= !ok;
    return ok;
}

const char *ph_crate_token(ph_crate_cursor *cursor, double number) {
    if (number >= 0 && number < (double)cursor->crate->token_count)
        return cursor->crate->tokens[(size_t)number];
    ph_crate_fail(cursor, "a token is not in the file's table");
    return "";
}

static ph_crate_cursor find_section(const ph_usd_crate *crate, const char *name) {
    enum { CONTENTS_AT = 16, NAME_BYTES = 16, ENTRY_BYTES = 32 };
    ph_crate_cursor cursor = {crate, CONTENTS_AT, false};
    uint64_t contents = ph_crate_integer(&cursor, 8);
    cursor.at = cursor.has_failed ? cursor.at : contents;
    uint64_t count = ph_crate_integer(&cursor, 8);
    const uint8_t *entries = ph_crate_bytes(&cursor, count, ENTRY_BYTES);
    for (size_t i = 0; entries && i < count; i++)
        if (strncmp((const char *)entries + i * ENTRY_BYTES, name, NAME_BYTES) == 0)
            return (ph_crate_cursor){crate, ph_u64_at(entries + i * ENTRY_BYTES + NAME_BYTES), false};
    ph_crate_fail(&cursor, "one of the file's tables is missing");
    return cursor;
}

static bool read_tokens(ph_usd_crate *crate) {
    ph_crate_cursor cursor = find_section(crate, "TOKENS");
    uint64_t count = ph_crate_integer(&cursor, 8);
    ph_bytes text = {0};
    if (!ph_crate_inflate(&cursor, ph_crate_integer(&cursor, 8), crate->import->arena, &text) ||
        !(crate->tokens = PH_USD_TAKE(crate->import, const char *, PH_MIN(count, text.size))))
        return false;
    for (size_t at = 0; at < text.size && crate->token_count < count; at += strlen((const char *)text.data + at) + 1)
        crate->tokens[crate->token_count++] = (const char *)text.data + at;
    cursor = find_section(crate, "STRINGS");
    crate->string_count = ph_crate_integer(&cursor, 8);
    return (crate->strings = ph_crate_bytes(&cursor, crate->string_count, 4));
}

static bool read_fields(const ph_usd_crate *crate, crate_tables *tables) {
    ph_crate_cursor cursor = find_section(crate, "FIELDS");
    if (!ph_crate_integers(&cursor, ph_crate_integer(&cursor, 8), 4, &tables->names) ||
        !ph_crate_inflate(&cursor, 8 * tables->names.count, crate->import->arena, &tables->values))
        return false;
    tables->names.count = tables->values.size / 8;
    cursor = find_section(crate, "FIELDSETS");
    return ph_crate_integers(&cursor, ph_crate_integer(&cursor, 8), 4, &tables->sets) &&
           (tables->read = PH_USD_TAKE(crate->import, ph_usd_value *, tables->names.count));
}

/* A walk of the tree. A jump of −1 or above 0 means that a child comes next; of 0, that a sibling does; and above 0 it
 * also leads to the sibling. A property's token is negated. */
static bool link_paths(ph_usd_crate *crate, ph_crate_cursor *cursor, ph_numbers order, ph_numbers elements,
                       ph_numbers jumps) {
    uint32_t *parents = PH_USD_TAKE(crate->import, uint32_t, order.count + 1); /* each plus 1 */
    for (size_t i = 0; parents && i < order.count; i++) {
        double own = order.at[i], jump = ph_number_or(jumps, i, 0), token = ph_number_or(elements, i, 0);
        if (!(own >= 0 && own < (double)crate->path_count) || crate->paths[(size_t)own].element || !parents[i] != !i ||
            jump >= (double)(order.count - i))
            return ph_crate_fail(cursor, "the tree of paths is damaged");
        const char *element = i ? ph_crate_token(cursor, fabs(token)) : "";
        if (i && token < 0 && !(element = ph_usd_join(crate->import, ".", element, "")))
            return false;
        crate->paths[(size_t)own] = (ph_crate_path){parents[i] - 1, element};
        if (jump > 0 || jump == -1)
            parents[i + 1] = (uint32_t)own + 1;
        if (jump >= 0)
            parents[i + (size_t)fmax(jump, 1)] = parents[i];
    }
    return parents && !cursor->has_failed;
}

static bool read_paths(ph_usd_crate *crate, ph_numbers *order) {
    ph_crate_cursor cursor = find_section(crate, "PATHS");
    uint64_t total = ph_crate_integer(&cursor, 8), count = ph_crate_integer(&cursor, 8);
    ph_numbers elements, jumps;
    if (!ph_crate_integers(&cursor, count, 4, order) || !ph_crate_integers(&cursor, count, 4, &elements) ||
        !ph_crate_integers(&cursor, count, 4, &jumps))
        return false;
    /* The empty path has a number, but no place in the tree. */
    crate->path_count = PH_MIN(total, count + 1);
    return (crate->paths = PH_USD_TAKE(crate->import, ph_crate_path, crate->path_count)) &&
           link_paths(crate, &cursor, *order, elements, jumps);
}

static bool read_field(ph_crate_cursor *cursor, crate_tables *tables, size_t number, ph_usd_spec *spec) {
    ph_import *import = cursor->crate->import;
    ph_usd_key key = ph_usd_key_named(import, ph_bytes_of(ph_crate_token(cursor, tables->names.at[number])));
    if (key == PH_USD_UNKNOWN || cursor->has_failed)
        return !cursor->has_failed;
    ph_usd_value *value = tables->read[number];
    if (!value) {
        if (!(value = tables->read[number] = PH_USD_TAKE(import, ph_usd_value, 1)))
            return false;
        value->packed = ph_u64_at(tables->values.data + 8 * number);
        if (key != PH_USD_DEFAULT && key != PH_USD_SAMPLES && !ph_usd_unpack(cursor->crate, value))
            return false;
    }
    for (size_t i = 0; key == PH_USD_CHILDREN && i < value->item_count; i++)
        if (!ph_usd_add_spec(import, spec, value->items[i].text))
            return false;
    return ph_usd_add_field(import, spec, key, value);
}

static bool read_spec(ph_crate_cursor *cursor, crate_tables *tables, size_t set, ph_usd_spec *spec) {
    enum { MOST_FIELDS = 1000 };
    for (size_t i = set; ph_number_or(tables->sets, i, -1) >= 0; i++) {
        if (tables->sets.at[i] >= (double)tables->names.count || i - set > MOST_FIELDS)
            return ph_crate_fail(cursor, "a field is not in the file's table");
        if (!read_field(cursor, tables, (size_t)tables->sets.at[i], spec))
            return false;
    }
    return true;
}

static bool read_specs(ph_usd_layer *layer, crate_tables *tables) {
    const ph_usd_crate *crate = layer->crate;
    ph_crate_cursor cursor = find_section(crate, "SPECS");
    uint64_t count = ph_crate_integer(&cursor, 8);
    ph_numbers paths, sets;
    struct {
        ph_usd_spec *spec;
        size_t set; /* plus 1 */
    } * by_path;
    if (!ph_crate_integers(&cursor, count, 4, &paths) || !ph_crate_integers(&cursor, count, 4, &sets) ||
        !(by_path = ph_usd_take(crate->import, crate->path_count, sizeof *by_path)))
        return false;
    for (size_t i = 0; i < paths.count; i++) {
        if (!(paths.at[i] >= 0 && paths.at[i] < (double)crate->path_count && sets.at[i] >= 0))
            return ph_crate_fail(&cursor, "a spec is not in the file's tables");
        by_path[(size_t)paths.at[i]].set = (size_t)sets.at[i] + 1;
    }
    for (size_t i = 0; i < tables->path_order.count; i++) {
        size_t own = (size_t)tables->path_order.at[i];
        ph_crate_path path = crate->paths[own];
        if (!by_path[own].set || (i && !by_path[path.parent].spec))
            continue;
        by_path[own].spec = i ? ph_usd_add_spec(crate->import, by_path[path.parent].spec, path.element) : &layer->root;
        if (!by_path[own].spec || !read_spec(&cursor, tables, by_path[own].set - 1, by_path[own].spec))
            return false;
    }
    return true;
}

bool ph_usd_parse_crate(ph_usd_layer *layer, ph_bytes bytes) {
    enum { VERSION_AT = 8 };
    ph_usd_crate *crate = layer->crate = PH_TAKE(layer->import, ph_usd_crate, 1);
    if (!crate)
        return false;
    *crate = (ph_usd_crate){.import = layer->import, .bytes = bytes};
    ph_crate_cursor cursor = {crate, VERSION_AT, false};
    const uint8_t *version = ph_crate_bytes(&cursor, 2, 1);
    if (!version)
        return false;
    crate->version = PH_CRATE_VERSION(version[0], version[1]);
    if (version[0] || crate->version < PH_CRATE_VERSION(0, 4))
        return ph_damaged(layer->import, "USDC of version %d.%d is not read; convert it with usdcat", version[0],
                          version[1]);
    crate_tables tables = {0};
    return read_tokens(crate) && read_fields(crate, &tables) && read_paths(crate, &tables.path_order) &&
           read_specs(layer, &tables);
}
