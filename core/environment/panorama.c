#include "core/environment/panorama.h"

#include "core/base/color.h"
#include "core/environment/light_map.h"
#include "core/formats/picture.h"

#include <inttypes.h>

enum { WIDEST = 4096, TALLEST = 2048 };

bool ph_panorama_begin(ph_panorama_reader *reader, uint64_t width, uint64_t height) {
    uint64_t most = PH_MIN(reader->limits->texture_side, UINT16_MAX);
    if (!width || !height)
        return ph_panorama_damaged(reader, "the panorama has no pixels");
    if (width > most || height > most)
        return ph_fail(reader->error, PH_TOO_LARGE, NULL,
                       "a panorama of %" PRIu64 " by %" PRIu64 " has a side past the %" PRIu64
                       " that --max-texture allows",
                       width, height, most);
    if (4 * width * height > reader->limits->unpacked_bytes)
        return ph_fail(reader->error, PH_TOO_LARGE, NULL,
                       "the panorama unpacks to more than the %" PRIu64 " bytes that --max-unpacked allows",
                       reader->limits->unpacked_bytes);
    reader->width = (uint32_t)width;
    reader->height = (uint32_t)height;
    ph_panorama *panorama = &reader->panorama;
    *panorama = (ph_panorama){PH_MIN(reader->width, WIDEST), PH_MIN(reader->height, TALLEST), NULL};
    panorama->pixels = PH_NEW_ZEROED(reader->arena, ph_radiance, (size_t)panorama->width * panorama->height);
    return panorama->pixels || ph_fail_memory(reader->error);
}

/* Which of `kept` pixels one of `all` falls in. Returns how many fall in it. */
static uint32_t shrink(uint32_t *at, uint32_t all, uint32_t kept) {
    if (all == kept)
        return 1;
    *at = *at * kept / all;
    return ((*at + 1) * all + kept - 1) / kept - (*at * all + kept - 1) / kept;
}

static float within_range(float value) {
    return value > 0 ? PH_MIN(value, PH_BRIGHTEST) : 0;
}

void ph_panorama_put(ph_panorama_reader *reader, uint32_t x, uint32_t y, ph_radiance radiance) {
    const ph_panorama *panorama = &reader->panorama;
    uint32_t count = shrink(&x, reader->width, panorama->width) * shrink(&y, reader->height, panorama->height);
    float share = 1.0F / (float)count;
    ph_radiance *pixel = &panorama->pixels[(size_t)y * panorama->width + x];
    pixel->r += within_range(radiance.r) * share;
    pixel->g += within_range(radiance.g) * share;
    pixel->b += within_range(radiance.b) * share;
}

static bool decode(ph_panorama_reader *reader, ph_picture *picture) {
    if (ph_decode_picture(picture))
        return true;
    *reader->error = picture->error;
    return false;
}

bool ph_read_srgb_panorama(ph_panorama_reader *reader) {
    ph_picture picture = {.bytes = reader->file, .scratch = reader->arena};
    ph_bitmap *bitmap = &picture.bitmap;
    if (!decode(reader, &picture) || !ph_panorama_begin(reader, bitmap->width, bitmap->height))
        return false;
    if (!(bitmap->rgba = ph_arena_take_zeroed(reader->arena, (size_t)bitmap->width * bitmap->height, 4)))
        return ph_fail_memory(reader->error);
    if (!decode(reader, &picture))
        return false;
    float linear[256];
    for (int byte = 0; byte < 256; byte++)
        linear[byte] = ph_srgb_to_linear(byte / 255.0);
    for (uint32_t y = 0; y < reader->height; y++) {
        const uint8_t *texel = ph_bitmap_row(bitmap, y);
        for (uint32_t x = 0; x < reader->width; x++, texel += 4)
            ph_panorama_put(reader, x, y, (ph_radiance){linear[texel[0]], linear[texel[1]], linear[texel[2]]});
    }
    return true;
}
