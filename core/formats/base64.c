#include "core/formats/base64.h"

/* Either alphabet; −1 for padding and line breaks. */
static int base64_digit(uint8_t c) {
    if (c >= 'A' && c <= 'Z')
        return c - 'A';
    if (c >= 'a' && c <= 'z')
        return c - 'a' + 26;
    if (c >= '0' && c <= '9')
        return c - '0' + 52;
    return c == '+' || c == '-' ? 62 : c == '/' || c == '_' ? 63 : -1;
}

bool ph_decode_base64(ph_import *import, ph_bytes text, ph_bytes *bytes) {
    uint8_t *out = PH_TAKE(import, uint8_t, text.size / 4 * 3 + 3);
    if (!out)
        return false;
    int8_t digits[256];
    for (int c = 0; c < 256; c++)
        digits[c] = (int8_t)base64_digit((uint8_t)c);
    size_t size = 0;
    unsigned bits = 0, bit_count = 0;
    const uint8_t *at = text.data, *end = at + text.size;
    /* Four digits at a time, for as long as there is nothing else among them. */
    for (; end - at >= 4; at += 4, size += 3) {
        int group = digits[at[0]] * (1 << 18) | digits[at[1]] * (1 << 12) | digits[at[2]] * (1 << 6) | digits[at[3]];
        if (group < 0)
            break;
        memcpy(out + size, &(uint32_t){__builtin_bswap32((uint32_t)group << 8)}, 4);
    }
    for (; at < end; at++) {
        if (digits[*at] < 0)
            continue;
        bits = bits << 6 | (uint8_t)digits[*at];
        if ((bit_count += 6) >= 8)
            out[size++] = (uint8_t)(bits >> (bit_count -= 8));
    }
    *bytes = (ph_bytes){out, size};
    return true;
}

bool ph_decode_data_uri(ph_import *import, const char *uri, ph_bytes *bytes) {
    const char *comma = strchr(uri, ',');
    if (!comma || !memmem(uri, (size_t)(comma - uri), ";base64", 7))
        return ph_damaged(import, "a data: URI is not in base64");
    return ph_decode_base64(import, ph_bytes_of(comma + 1), bytes);
}
