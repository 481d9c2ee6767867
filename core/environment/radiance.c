/* Radiance HDR: lines of text, a blank one, the size, and then scanlines of three mantissas and an exponent a pixel. As
 * in browsers' viewers, EXPOSURE lines are not undone. */
#include "core/environment/panorama.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t rgbe[4];

typedef struct {
    const uint8_t *at, *end;
} cursor;

/* One of the two halves of a line such as "-Y 512 +X 1024". */
typedef struct {
    char sign, name;
    uint64_t length;
} axis;

/* As much of it as fits, without its end. False if the file ends first. */
static bool read_line(cursor *in, char *line, size_t room) {
    const uint8_t *stop = memchr(in->at, '\n', (size_t)(in->end - in->at));
    if (!stop)
        return false;
    size_t length = PH_MIN((size_t)(stop - in->at), room - 1);
    memcpy(line, in->at, length);
    while (length && (line[length - 1] == '\r' || line[length - 1] == ' '))
        length--;
    line[length] = 0;
    in->at = stop + 1;
    return true;
}

static bool read_axis(char **text, axis *out) {
    char *at = *text + strspn(*text, " \t");
    if ((at[0] != '+' && at[0] != '-') || (at[1] != 'X' && at[1] != 'Y'))
        return false;
    *out = (axis){at[0], at[1], strtoull(at + 2, text, 10)};
    return *text != at + 2;
}

static bool read_header(ph_panorama_reader *reader, cursor *in, axis axes[2], bool *is_xyz) {
    char line[128];
    while (read_line(in, line, sizeof line)) {
        char *text = line;
        if (read_axis(&text, &axes[0]) && read_axis(&text, &axes[1]) && axes[0].name != axes[1].name)
            return true;
        *is_xyz |= strcmp(line, "FORMAT=32-bit_rle_xyze") == 0;
    }
    return ph_panorama_damaged(reader, "the Radiance header gives no size");
}

/* A count above 128 repeats the next byte, and any other is followed by so many. */
static bool read_channel(cursor *in, rgbe *pixels, size_t length, int channel) {
    for (size_t x = 0; x < length;) {
        if (in->end - in->at < 2)
            return false;
        bool repeats = *in->at > 128;
        size_t count = *in->at++ - (repeats ? 128 : 0), stored = repeats ? 1 : count;
        if (!count || count > length - x || stored > (size_t)(in->end - in->at))
            return false;
        for (size_t i = 0; i < count; i++)
            pixels[x++][channel] = in->at[repeats ? 0 : i];
        in->at += stored;
    }
    return true;
}

/* In the older form, the pixel (1, 1, 1, n) repeats the one before it. Several in a row are the digits of a count. */
static bool read_whole_pixels(cursor *in, rgbe *pixels, size_t length) {
    for (size_t x = 0, shift = 0; x < length; in->at += sizeof(rgbe)) {
        if (in->end - in->at < (ptrdiff_t)sizeof(rgbe))
            return false;
        bool repeats = x && memcmp(in->at, "\1\1\1", 3) == 0;
        size_t count = repeats ? (size_t)in->at[3] << shift : 1;
        shift = repeats ? shift + 8 : 0;
        if (count > length - x || shift > 24)
            return false;
        for (; count; count--, x++)
            memcpy(pixels[x], repeats ? pixels[x - 1] : in->at, sizeof(rgbe));
    }
    return true;
}

static bool read_scanline(cursor *in, rgbe *pixels, size_t length) {
    const uint8_t *at = in->at;
    if (length < 8 || in->end - at < 4 || at[0] != 2 || at[1] != 2 || at[2] >= 128)
        return read_whole_pixels(in, pixels, length);
    in->at += 4;
    bool sound = (size_t)(at[2] << 8 | at[3]) == length;
    for (int channel = 0; sound && channel < 4; channel++)
        sound = read_channel(in, pixels, length, channel);
    return sound;
}

static ph_radiance radiance_of(const rgbe pixel, bool is_xyz) {
    float scale = pixel[3] ? ldexpf(1, pixel[3] - 136) : 0;
    float a = (float)pixel[0] * scale, b = (float)pixel[1] * scale, c = (float)pixel[2] * scale;
    if (!is_xyz)
        return (ph_radiance){a, b, c};
    return (ph_radiance){3.2406F * a - 1.5372F * b - 0.4986F * c, -0.9689F * a + 1.8758F * b + 0.0415F * c,
                         0.0557F * a - 0.2040F * b + 1.0570F * c};
}

/* Radiance's y points up the picture. */
static uint32_t place_along(axis along, uint64_t index) {
    return (uint32_t)(along.sign == (along.name == 'X' ? '+' : '-') ? index : along.length - 1 - index);
}

bool ph_read_radiance(ph_panorama_reader *reader) {
    cursor in = {reader->file.data, reader->file.data + reader->file.size};
    axis axes[2];
    bool is_xyz = false;
    if (!read_header(reader, &in, axes, &is_xyz))
        return false;
    bool by_rows = axes[0].name == 'Y';
    if (!ph_panorama_begin(reader, axes[by_rows].length, axes[!by_rows].length))
        return false;
    rgbe *pixels = PH_NEW(reader->arena, rgbe, axes[1].length);
    if (!pixels)
        return ph_fail_memory(reader->error);
    for (size_t line = 0; line < axes[0].length; line++) {
        if (!read_scanline(&in, pixels, axes[1].length))
            return ph_panorama_damaged(reader, "the Radiance file is damaged or cut short in scanline %zu", line + 1);
        for (size_t i = 0; i < axes[1].length; i++) {
            uint32_t places[2] = {place_along(axes[0], line), place_along(axes[1], i)};
            ph_panorama_put(reader, places[by_rows], places[!by_rows], radiance_of(pixels[i], is_xyz));
        }
    }
    return true;
}
