/* USDC, the binary "crate": tables of tokens, paths, fields and specs, and values that those point to. */
#pragma once

#include "core/formats/usd/layer.h"

#define PH_CRATE_VERSION(major, minor) ((major) << 8 | (minor))

typedef struct {
    uint32_t parent;     /* PH_NONE for the root */
    const char *element; /* as a spec's name. NULL for the empty path */
} ph_crate_path;

struct ph_usd_crate {
    ph_import *import;
    ph_bytes bytes;
    unsigned version;
    const char **tokens;
    const uint8_t *strings; /* a token's number in four bytes each */
    ph_crate_path *paths;
    size_t token_count, string_count, path_count;
};

/* A read past the end gives zeros and sets the error; so does every read after it. */
typedef struct {
    const ph_usd_crate *crate;
    uint64_t at;
    bool has_failed;
} ph_crate_cursor;

/* Returns false. */
bool ph_crate_fail(ph_crate_cursor *cursor, const char *what);
/* NULL on failure. */
const uint8_t *ph_crate_bytes(ph_crate_cursor *cursor, uint64_t count, size_t item_size);
uint64_t ph_crate_integer(ph_crate_cursor *cursor, size_t size);
/* A packed size and then LZ4 blocks, which come to `most` bytes at most. It has a zero byte after it. */
bool ph_crate_inflate(ph_crate_cursor *cursor, uint64_t most, ph_arena *arena, ph_bytes *bytes);
/* Packed integers, of `size` bytes each and with a sign. */
bool ph_crate_integers(ph_crate_cursor *cursor, uint64_t count, size_t size, ph_numbers *numbers);
const char *ph_crate_token(ph_crate_cursor *cursor, double number);
