#include "core/base/hash.h"

#include <nettle/base16.h>
#include <nettle/hmac.h>
#include <nettle/memops.h>
#include <nettle/version.h>
#include <string.h>

#if NETTLE_VERSION_MAJOR >= 4
#define DIGEST(function, state, digest) function(state, digest)
#else
#define DIGEST(function, state, digest) function(state, PH_SHA256_BYTES, digest)
#endif

ph_hasher ph_hasher_start(void) {
    ph_hasher hasher;
    sha256_init(&hasher.state);
    return hasher;
}

void ph_hasher_add(ph_hasher *hasher, const void *bytes, size_t size) {
    if (size)
        sha256_update(&hasher->state, size, bytes);
}

void ph_hasher_finish(ph_hasher *hasher, uint8_t digest[PH_SHA256_BYTES]) {
    DIGEST(sha256_digest, &hasher->state, digest);
}

void ph_sha256(const void *bytes, size_t size, uint8_t digest[PH_SHA256_BYTES]) {
    ph_hasher hasher = ph_hasher_start();
    ph_hasher_add(&hasher, bytes, size);
    ph_hasher_finish(&hasher, digest);
}

void ph_hmac_sha256(const char *key, const void *bytes, size_t size, uint8_t digest[PH_SHA256_BYTES]) {
    struct hmac_sha256_ctx state;
    hmac_sha256_set_key(&state, strlen(key), (const uint8_t *)key);
    hmac_sha256_update(&state, size, bytes);
    DIGEST(hmac_sha256_digest, &state, digest);
}

bool ph_same_secret(const void *a, const void *b, size_t size) {
    return memeql_sec(a, b, size);
}

void ph_spell_hex(char *out, const uint8_t *bytes, size_t size) {
    base16_encode_update(out, size, bytes);
    out[2 * size] = '\0';
}
