#include "core/image/pass.h"

/* Each packs a row. No pixel grows, so `to` may lie at or before `from` in the same array. */
typedef void row_packer(const void *from, uint8_t *to, int width, double scale);

static uint32_t round_within(double value, uint32_t least, uint32_t most) {
    double raised = value + 0.5;
    return raised >= most ? most : raised > least ? (uint32_t)raised : least;
}

static void store_grey(uint8_t *to, uint32_t value) {
    to[0] = (uint8_t)(value >> 8);
    to[1] = (uint8_t)value;
}

static void pack_depths(const void *from, uint8_t *to, int width, double scale) {
    const float *depths = from;
    for (int x = 0; x < width; x++)
        store_grey(to + 2 * x, round_within(depths[x] * scale, depths[x] > 0, PH_MOST_IN_GREY));
}

static void pack_fractions(const void *from, uint8_t *to, int width, double scale) {
    (void)scale;
    const float *fractions = from;
    for (int x = 0; x < width; x++)
        store_grey(to + 2 * x, round_within((double)fractions[x] * PH_MOST_IN_GREY, 0, PH_MOST_IN_GREY));
}

static void pack_normals(const void *from, uint8_t *to, int width, double scale) {
    (void)scale;
    const float *next = from;
    for (int x = 0; x < width; x++, next += 3, to += 4) {
        const float normal[3] = {next[0], next[1], next[2]};
        bool drawn = normal[0] != 0 || normal[1] != 0 || normal[2] != 0;
        for (int axis = 0; axis < 3; axis++)
            to[axis] = drawn ? (uint8_t)round_within((normal[axis] + 1.0) * 127.5, 0, UINT8_MAX) : 0;
        to[3] = drawn ? UINT8_MAX : 0;
    }
}

static void pack_numbers_rgb(const void *from, uint8_t *to, int width, double scale) {
    (void)scale;
    const uint32_t *numbers = from;
    for (int x = 0; x < width; x++) {
        uint32_t value = PH_MIN(numbers[x] + 1, PH_MOST_IN_RGB);
        for (int channel = 0; channel < 3; channel++)
            to[3 * x + channel] = (uint8_t)(value >> (8 * channel));
    }
}

static void pack_numbers_grey(const void *from, uint8_t *to, int width, double scale) {
    (void)scale;
    const uint32_t *numbers = from;
    for (int x = 0; x < width; x++)
        store_grey(to + 2 * x, PH_MIN(numbers[x] + 1, PH_MOST_IN_GREY));
}

size_t ph_count_clipped_depths(const ph_image *image, double depth_scale) {
    const float *depths = image->pixels;
    double farthest = (PH_MOST_IN_GREY + 0.5) / depth_scale;
    size_t count = 0;
    for (size_t i = 0; i < (size_t)image->width * image->height; i++)
        count += depths[i] >= farthest;
    return count;
}

bool ph_pack_pass(const ph_encoder *encoder, ph_image *image, ph_packing packing, double depth_scale, ph_error *error) {
    static const struct {
        row_packer *pack;
        ph_pixel_type type;
    } packings[] = {
        [PH_PACKING_DEPTH] = {pack_depths, PH_PIXEL_GREY16},
        [PH_PACKING_FRACTION] = {pack_fractions, PH_PIXEL_GREY16},
        [PH_PACKING_NORMAL] = {pack_normals, PH_PIXEL_RGBA8},
        [PH_PACKING_NUMBER_RGB] = {pack_numbers_rgb, PH_PIXEL_RGB8},
        [PH_PACKING_NUMBER_GREY] = {pack_numbers_grey, PH_PIXEL_GREY16},
    };
    ph_image pass = *image;
    image->type = packings[packing].type;
    for (int y = 0; y < image->height; y++) {
        if (!ph_encoder_reach_row(encoder, y, error))
            return false;
        packings[packing].pack(ph_image_row(&pass, y), ph_image_row(image, y), image->width, depth_scale);
    }
    return true;
}
