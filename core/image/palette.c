/* Colour quantization by splitting, again and again, the box of colours with the greatest squared error: Wan,
 * Prusinkiewicz and Wong, "Variance-based color image quantization", 1990. There is no dither, which would crawl from
 * frame to frame. */
#include "core/image/palette.h"

#include <math.h>
#include <string.h>

/* With 5 bits a channel every colour has a bin, and half of the slots stay free. */
enum { MOST_BINS = 1 << 15, SLOT_BITS = 16, CLEAR_KEY = 1 << 24 };

/* The pixels whose colours agree but for the bits that the histogram drops. */
typedef struct {
    uint32_t key;
    uint8_t index;
    uint64_t count, sums[3];
} bin;

typedef struct {
    uint32_t kept_bits;
    size_t count;
    bin bins[MOST_BINS];
    uint16_t slots[1 << SLOT_BITS]; /* a bin's number plus one, or 0 */
    bin *order[MOST_BINS];          /* each box is a range of these */
} histogram;

typedef struct {
    size_t first, end;
    double mean[3], error; /* the error along `axis`, where it is greatest */
    int axis;
} box;

static uint32_t color_key(const uint8_t *rgba) {
    uint8_t rgb[3];
    ph_lay_on_white(rgba, 1, rgb);
    return rgba[3] ? (uint32_t)(rgb[0] | rgb[1] << 8 | rgb[2] << 16) : CLEAR_KEY;
}

/* How many pixels from here on are the same, of `most`. */
static int run_length(const uint8_t *rgba, int most) {
    int length = 1;
    while (length < most && memcmp(rgba, rgba + 4 * (size_t)length, 4) == 0)
        length++;
    return length;
}

static uint16_t *slot_of(histogram *colors, uint32_t key) {
    key &= colors->kept_bits;
    uint16_t slot = (uint16_t)(key * 2654435761U >> (32 - SLOT_BITS));
    while (colors->slots[slot] && colors->bins[colors->slots[slot] - 1].key != key)
        slot++;
    return &colors->slots[slot];
}

static void add_to_bin(histogram *colors, bin pixels) {
    uint16_t *slot = slot_of(colors, pixels.key);
    if (!*slot) {
        colors->bins[colors->count] = (bin){.key = pixels.key & colors->kept_bits};
        *slot = (uint16_t)++colors->count;
    }
    bin *found = &colors->bins[*slot - 1];
    found->count += pixels.count;
    for (int channel = 0; channel < 3; channel++)
        found->sums[channel] += pixels.sums[channel];
}

/* Drops one more bit of each channel. Bins only move down, so they can be merged in place. */
static void coarsen(histogram *colors) {
    size_t count = colors->count;
    colors->kept_bits &= colors->kept_bits << 1 & 0xFEFEFE;
    colors->count = 0;
    memset(colors->slots, 0, sizeof colors->slots);
    for (size_t i = 0; i < count; i++)
        add_to_bin(colors, colors->bins[i]);
}

static void count_row(histogram *colors, const uint8_t *rgba, int width) {
    for (int x = 0, length = 0; x < width; x += length, rgba += 4 * (size_t)length) {
        length = run_length(rgba, width - x);
        uint32_t key = color_key(rgba);
        if (key == CLEAR_KEY)
            continue;
        while (colors->count == MOST_BINS && !*slot_of(colors, key))
            coarsen(colors);
        uint64_t count = (uint64_t)length;
        add_to_bin(colors, (bin){key, 0, count, {count * (key & 255), count * (key >> 8 & 255), count * (key >> 16)}});
    }
}

static double bin_mean(const bin *pixels, int channel) {
    return (double)pixels->sums[channel] / (double)pixels->count;
}

static box measure_box(const histogram *colors, size_t first, size_t end) {
    box measured = {first, end, .error = 0};
    for (int channel = 0; channel < 3; channel++) {
        double count = 0, sum = 0, error = 0;
        for (size_t i = first; i < end; i++) {
            count += (double)colors->order[i]->count;
            sum += (double)colors->order[i]->sums[channel];
        }
        measured.mean[channel] = count > 0 ? sum / count : 0;
        for (size_t i = first; i < end; i++) {
            double offset = bin_mean(colors->order[i], channel) - measured.mean[channel];
            error += offset * offset * (double)colors->order[i]->count;
        }
        if (error > measured.error) {
            measured.error = error;
            measured.axis = channel;
        }
    }
    return measured;
}

/* Cuts at the mean. Returns the upper half, and leaves the lower in `whole`. */
static box split_box(histogram *colors, box *whole) {
    size_t middle = whole->first, end = whole->end;
    for (size_t i = whole->first; i < end; i++) {
        bin *pixels = colors->order[i];
        if (bin_mean(pixels, whole->axis) < whole->mean[whole->axis]) {
            colors->order[i] = colors->order[middle];
            colors->order[middle++] = pixels;
        }
    }
    *whole = measure_box(colors, whole->first, middle);
    return measure_box(colors, middle, end);
}

static void choose_palette(histogram *colors, ph_paletted *out) {
    for (size_t i = 0; i < colors->count; i++)
        colors->order[i] = &colors->bins[i];
    box boxes[PH_PALETTE_SIZE] = {[PH_PALETTE_CLEAR] = {.mean = {255, 255, 255}}};
    size_t count = PH_PALETTE_CLEAR + 1;
    boxes[count++] = measure_box(colors, 0, colors->count);
    while (count < PH_PALETTE_SIZE) {
        box *worst = boxes;
        for (size_t i = 0; i < count; i++)
            worst = boxes[i].error > worst->error ? &boxes[i] : worst;
        if (worst->error == 0)
            break;
        boxes[count++] = split_box(colors, worst);
    }
    for (size_t i = 0; i < PH_PALETTE_SIZE; i++) {
        for (int channel = 0; channel < 3; channel++)
            out->colors[i][channel] = (uint8_t)lround(boxes[i].mean[channel]);
        for (size_t member = boxes[i].first; member < boxes[i].end; member++)
            colors->order[member]->index = (uint8_t)i;
    }
}

static void index_row(histogram *colors, const uint8_t *rgba, int width, uint8_t *indices) {
    for (int x = 0, length = 0; x < width; x += length, rgba += 4 * (size_t)length) {
        length = run_length(rgba, width - x);
        uint32_t key = color_key(rgba);
        uint8_t index = key == CLEAR_KEY ? PH_PALETTE_CLEAR : colors->bins[*slot_of(colors, key) - 1].index;
        memset(indices + x, index, (size_t)length);
    }
}

bool ph_quantize(const ph_encoder *encoder, const ph_image *image, ph_paletted *out, ph_error *error) {
    ph_arena *arena = ph_worker_arena(encoder->worker);
    histogram *colors = PH_NEW(arena, histogram, 1);
    out->indices = ph_arena_take(arena, image->height, image->width);
    if (!colors || !out->indices)
        return ph_fail_memory(error);
    colors->kept_bits = 0xFFFFFF;
    colors->count = 0;
    memset(colors->slots, 0, sizeof colors->slots);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        count_row(colors, ph_image_row(image, y), image->width);
    }
    choose_palette(colors, out);
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        index_row(colors, ph_image_row(image, y), image->width, out->indices + (size_t)y * image->width);
    }
    return true;
}
