/* .splat, of Kevin Kwok's viewer. It has no header: each splat is its centre and its scales as floats, then RGBA and a
 * quaternion as bytes. */
#include "core/formats/splats/splats.h"

enum { RECORD = 32, SCALES_AT = 12, COLOR_AT = 24, ROTATION_AT = 28 };

static void decode(const void *records, size_t index, ph_splat *splat) {
    const uint8_t *record = (const uint8_t *)records + index * RECORD;
    for (size_t i = 0; i < 3; i++) {
        splat->position[i] = ph_f32_at(record + 4 * i);
        splat->scales[i] = ph_f32_at(record + SCALES_AT + 4 * i);
        splat->color[i] = (float)record[COLOR_AT + i] / 255;
    }
    splat->opacity = (float)record[COLOR_AT + 3] / 255;
    for (size_t i = 0; i < 4; i++)
        splat->rotation[i] = (float)(record[ROTATION_AT + i] - 128) / 128;
}

static bool is_plausible(const ph_splat *splat) {
    float square = 0;
    for (int i = 0; i < 4; i++)
        square += splat->rotation[i] * splat->rotation[i];
    for (int i = 0; i < 3; i++)
        if (!(fabs(splat->position[i]) < 1e9 && splat->scales[i] >= 0 && splat->scales[i] < 1e6))
            return false;
    return fabsf(square - 1) < 0.05F;
}

bool ph_is_dot_splat(ph_bytes bytes) {
    enum { SAMPLES = 64 };
    size_t total = bytes.size / RECORD, count = PH_MIN(total, SAMPLES), good = 0;
    bool is_binary = false;
    for (size_t i = 0; i < count; i++) {
        ph_splat splat;
        decode(bytes.data, i * total / count, &splat);
        good += is_plausible(&splat);
        for (size_t at = 0; at < RECORD; at++)
            is_binary |= bytes.data[i * RECORD + at] < '\t' || bytes.data[i * RECORD + at] > 127;
    }
    return is_binary && good >= count - count / 8;
}

bool ph_read_dot_splat(ph_import *import, ph_bytes bytes) {
    if (bytes.size % RECORD)
        return ph_damaged(import, "byte %zu: the file ends within a splat, so it is cut short", bytes.size);
    return ph_build_splats(import, bytes.size / RECORD, 0, decode, bytes.data);
}
