/* SHA-256 and what is made of it. No other file calls Nettle, whose interface differs between its versions. */
#pragma once

#include "core/base/common.h"

#include <nettle/sha2.h>

enum { PH_SHA256_BYTES = 32 };

typedef struct {
    struct sha256_ctx state;
} ph_hasher;

ph_hasher ph_hasher_start(void);
void ph_hasher_add(ph_hasher *hasher, const void *bytes, size_t size);
void ph_hasher_finish(ph_hasher *hasher, uint8_t digest[PH_SHA256_BYTES]);

void ph_sha256(const void *bytes, size_t size, uint8_t digest[PH_SHA256_BYTES]);
void ph_hmac_sha256(const char *key, const void *bytes, size_t size, uint8_t digest[PH_SHA256_BYTES]);
/* It takes as long wherever they differ. */
bool ph_same_secret(const void *a, const void *b, size_t size);
/* `out` takes 2 × size + 1 characters. */
void ph_spell_hex(char *out, const uint8_t *bytes, size_t size);
