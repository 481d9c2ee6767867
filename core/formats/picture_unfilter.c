/* A filter predicts a pixel from those to its left, above it, and above to the left, so a row is one long chain of
 * dependent steps. But each row may run one pixel behind the row above: a vector holds such a diagonal of four. */
#include "core/formats/picture_unfilter.h"

#include "core/formats/binary.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

typedef uint8_t channels __attribute__((vector_size(16)));
typedef uint32_t pixels __attribute__((vector_size(16)));

enum { NONE, SUB, UP, AVERAGE, PAETH };

/* Four rows on their way. The masks pick what each row's filter looks at. */
typedef struct {
    pixels uses_left, uses_above, uses_corner, averages;
    pixels left, corner;
} wavefront;

#ifdef __SSE2__
static inline channels lesser(channels a, channels b) {
    return (channels)_mm_min_epu8((__m128i)a, (__m128i)b);
}

static inline channels excess(channels a, channels b) {
    return (channels)_mm_subs_epu8((__m128i)a, (__m128i)b);
}

static inline channels mean_rounded_up(channels a, channels b) {
    return (channels)_mm_avg_epu8((__m128i)a, (__m128i)b);
}
#else
static inline channels lesser(channels a, channels b) {
    return b ^ ((a ^ b) & (channels)(a < b));
}

static inline channels excess(channels a, channels b) {
    return (a - b) & (channels)(a > b);
}

static inline channels mean_rounded_up(channels a, channels b) {
    return (a | b) - ((a ^ b) >> 1);
}
#endif

/* Paeth's predictor is the corner if that lies in the middle third between the other two, and else the one of them
 * that is further from it. With zero for the corner and for one of the two, it gives the other. */
static inline channels paeth(channels left, channels above, channels corner) {
    channels low = lesser(left, above), high = left ^ above ^ low;
    channels up = excess(high, corner), down = excess(corner, low);
    channels takes_low = (channels)(excess(up, excess(down, up)) == 0);
    channels takes_high = (channels)(excess(down, excess(up, down)) == 0);
    return corner - (down & takes_low) + (up & takes_high);
}

/* `top` has, in its last lane, the pixel above that of the first row. */
static inline pixels advance(wavefront *wave, pixels differences, pixels top) {
    const pixels zero = {0};
    pixels above =
        __builtin_shufflevector(zero, wave->left, 0, 4, 5, 6) | __builtin_shufflevector(top, zero, 3, 4, 4, 4);
    channels a = (channels)wave->left, b = (channels)above;
    channels mean = (mean_rounded_up(a, b) - ((a ^ b) & 1)) & (channels)wave->averages;
    channels guess = paeth(a & (channels)wave->uses_left, b & (channels)wave->uses_above,
                           (channels)(wave->corner & wave->uses_corner));
    wave->corner = above;
    return wave->left = (pixels)((channels)differences + mean + guess);
}

static inline wavefront start(const uint8_t *filtered, size_t row_size) {
    pixels kinds = {filtered[0], filtered[row_size], filtered[2 * row_size], filtered[3 * row_size]};
    pixels is_paeth = (pixels)(kinds == PAETH);
    return (wavefront){.uses_left = (pixels)(kinds == SUB) | is_paeth,
                       .uses_above = (pixels)(kinds == UP) | is_paeth,
                       .uses_corner = is_paeth,
                       .averages = (pixels)(kinds == AVERAGE)};
}

static inline pixels gather(const uint8_t *at, size_t step) {
    return (pixels){ph_u32_at(at), ph_u32_at(at + step), ph_u32_at(at + 2 * step), ph_u32_at(at + 3 * step)};
}

/* Turns four diagonals, one after another, into four pixels of each of their rows. */
static inline void scatter(const pixels diagonals[4], uint32_t *at, size_t step) {
    pixels a = __builtin_shufflevector(diagonals[0], diagonals[1], 0, 4, 1, 5);
    pixels b = __builtin_shufflevector(diagonals[2], diagonals[3], 0, 4, 1, 5);
    pixels c = __builtin_shufflevector(diagonals[0], diagonals[1], 2, 6, 3, 7);
    pixels d = __builtin_shufflevector(diagonals[2], diagonals[3], 2, 6, 3, 7);
    const pixels rows[4] = {__builtin_shufflevector(a, b, 0, 1, 4, 5), __builtin_shufflevector(a, b, 2, 3, 6, 7),
                            __builtin_shufflevector(c, d, 0, 1, 4, 5), __builtin_shufflevector(c, d, 2, 3, 6, 7)};
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++)
        memcpy(at + i * step, &rows[i], sizeof rows[i]);
}

/* Two wavefronts, one under the other, fill each other's waits. */
bool ph_unfilter_rows(const uint8_t *filtered, size_t width, size_t pixel_size, uint32_t *rows, size_t stride) {
    size_t row_size = 1 + width * pixel_size, step = row_size - pixel_size;
    for (size_t row = 0; row < PH_UNFILTER_ROWS; row++)
        if (filtered[row * row_size] > PAETH)
            return false;
    wavefront upper = start(filtered, row_size), lower = start(filtered + 4 * row_size, row_size);
    for (uint32_t x = 0; x < width + PH_UNFILTER_ROWS - 1; x += 4) {
        pixels uppers[4], lowers[4];
#pragma GCC unroll 4
        for (uint32_t i = 0; i < 4; i++) {
            const uint8_t *at = filtered + 1 + (x + i) * pixel_size;
            pixels first = gather(at, step), second = gather(at + 4 * step, step);
            /* Left of the picture all is zero. */
            if (__builtin_expect(x < PH_UNFILTER_ROWS, 0)) {
                first &= (pixels)((pixels){0, 1, 2, 3} <= x + i);
                second &= (pixels)((pixels){4, 5, 6, 7} <= x + i);
            }
            lowers[i] = advance(&lower, second, upper.left);
            uppers[i] = advance(&upper, first, (pixels){0} + rows[x + i]);
        }
        scatter(uppers, rows + stride + x, stride - 1);
        scatter(lowers, rows + 5 * stride + x - 4, stride - 1);
    }
    return true;
}
