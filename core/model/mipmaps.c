#include "core/model/mipmaps.h"

#include "core/base/pages.h"
#include "core/base/scratch.h"

#include <malloc.h>
#include <stdatomic.h>
#include <string.h>

enum { LINEAR_STEPS = 8191, BAND_TEXELS = 1 << 15, IS_SRGB = 1, SHOWS_ALPHA = 2 };

typedef struct {
    float decode[256];
    uint8_t encode[LINEAR_STEPS + 1];
    /* Red, green and blue in half steps, 16 bits apart: a sum of four, and 4 to round it, is at most 65532. */
    uint64_t half_steps[3][256];
} transfer_curve;

/* The two or three texels in a row that lie under one of the next level. */
typedef struct {
    uint32_t first, count;
    float weights[3];
} footprint;

static uint32_t side_at(uint32_t side, uint32_t level) {
    return PH_MAX(side >> level, 1);
}

uint64_t ph_texture_lay_out(ph_texture *texture) {
    uint32_t longest = PH_MAX(texture->width, texture->height);
    if (!texture->width || !texture->height || longest >> PH_MOST_MIP_LEVELS)
        return 0;
    uint64_t texels = 0;
    for (texture->level_count = 0; longest >> texture->level_count; texture->level_count++) {
        texture->level_start[texture->level_count] = (uint32_t)texels;
        texels +=
            (uint64_t)side_at(texture->width, texture->level_count) * side_at(texture->height, texture->level_count);
    }
    return texels <= UINT32_MAX ? texels : 0;
}

static size_t chain_size(uint32_t width, uint32_t height) {
    return ph_texture_lay_out(&(ph_texture){.width = width, .height = height}) * sizeof(uint32_t);
}

void *ph_mip_chain_allocate(uint32_t width, uint32_t height) {
    size_t size = chain_size(width, height);
    if (size < 2 * (size_t)PH_HUGE_PAGE)
        return size ? malloc(size) : NULL;
    size += -size % PH_HUGE_PAGE;
    void *chain = aligned_alloc(PH_HUGE_PAGE, size);
    if (chain)
        ph_prefer_huge_pages(chain, size);
    return chain;
}

static void make_curve(transfer_curve *curve, bool srgb) {
    for (int i = 0; i < 256; i++) {
        curve->decode[i] = srgb ? ph_srgb_to_linear(i / 255.0) : (float)i / 255;
        for (int channel = 0; channel < 3; channel++)
            curve->half_steps[channel][i] = (uint64_t)lroundf(curve->decode[i] * 2 * LINEAR_STEPS) << 16 * channel;
    }
    for (int i = 0, code = 0; i <= LINEAR_STEPS; i++) {
        while (code < 255 && (float)i / LINEAR_STEPS > (curve->decode[code] + curve->decode[code + 1]) / 2)
            code++;
        curve->encode[i] = (uint8_t)code;
    }
}

static footprint footprint_of(uint32_t at, uint32_t side) {
    if (side == 1)
        return (footprint){0, 1, {1}};
    if (side % 2 == 0)
        return (footprint){2 * at, 2, {0.5F, 0.5F}};
    uint32_t half = side / 2;
    float share = 1 / (float)side;
    return (footprint){2 * at, 3, {(float)(half - at) * share, (float)half * share, (float)(at + 1) * share}};
}

/* Where alpha shows, a clear texel's colour counts for next to nothing, so that it can't bleed into its neighbours. */
static uint32_t average(const uint32_t *texels, size_t width, const footprint *across, const footprint *down,
                        const transfer_curve *curve, bool shows_alpha) {
    float red = 0, green = 0, blue = 0, alpha = 0, total = 0;
    for (uint32_t y = 0; y < down->count; y++)
        for (uint32_t x = 0; x < across->count; x++) {
            uint32_t texel = texels[(down->first + y) * width + across->first + x];
            float share = down->weights[y] * across->weights[x], opacity = (float)(texel >> 24);
            float weight = shows_alpha ? share * (opacity + 0.001F) : share;
            red += weight * curve->decode[texel & 0xFF];
            green += weight * curve->decode[texel >> 8 & 0xFF];
            blue += weight * curve->decode[texel >> 16 & 0xFF];
            alpha += share * opacity;
            total += weight;
        }
    float steps = LINEAR_STEPS / total;
    return curve->encode[(int)(red * steps + 0.5F)] | (uint32_t)curve->encode[(int)(green * steps + 0.5F)] << 8 |
           (uint32_t)curve->encode[(int)(blue * steps + 0.5F)] << 16 | (uint32_t)(int)(alpha + 0.5F) << 24;
}

/* One level, to be made from the one above it, which is `width` by `height`. */
typedef struct {
    const uint32_t *above;
    uint32_t *texels;
    uint32_t width, height, band_rows;
    const transfer_curve *curve;
    uint8_t use;
} level_job;

static uint32_t average_at(const level_job *job, uint32_t x, uint32_t y) {
    footprint across = footprint_of(x, job->width), down = footprint_of(y, job->height);
    return average(job->above, job->width, &across, &down, job->curve, job->use & SHOWS_ALPHA);
}

typedef uint32_t four_texels __attribute__((vector_size(16)));

/* Of the squares under four texels. Every other channel is summed at a time, in 16 bits. */
static inline four_texels average_squares(const uint32_t *upper, const uint32_t *lower) {
    four_texels even = {0}, odd = {0};
    const uint32_t *rows[2] = {upper, lower};
#pragma GCC unroll 2
    for (int i = 0; i < 2; i++) {
        four_texels first, second;
        memcpy(&first, rows[i], sizeof first);
        memcpy(&second, rows[i] + 4, sizeof second);
        four_texels left = __builtin_shufflevector(first, second, 0, 2, 4, 6);
        four_texels right = __builtin_shufflevector(first, second, 1, 3, 5, 7);
        even += (left & 0xFF00FF) + (right & 0xFF00FF);
        odd += (left >> 8 & 0xFF00FF) + (right >> 8 & 0xFF00FF);
    }
    return ((even + 0x20002) >> 2 & 0xFF00FF) | ((odd + 0x20002) << 6 & 0xFF00FF00);
}

static inline uint64_t half_steps_of(const transfer_curve *curve, const uint32_t *texel) {
    const uint8_t *bytes = (const uint8_t *)texel;
    return curve->half_steps[0][bytes[0]] + curve->half_steps[1][bytes[1]] + curve->half_steps[2][bytes[2]];
}

static inline uint32_t average_srgb_square(const transfer_curve *curve, const uint32_t *upper, const uint32_t *lower) {
    uint64_t sum = half_steps_of(curve, upper) + half_steps_of(curve, upper + 1) + half_steps_of(curve, lower) +
                   half_steps_of(curve, lower + 1) + 0x400040004;
    return curve->encode[sum >> 3 & LINEAR_STEPS] | (uint32_t)curve->encode[sum >> 19 & LINEAR_STEPS] << 8 |
           (uint32_t)curve->encode[sum >> 35] << 16;
}

/* The bits in which any texel differs from the one above or beside it, within the squares under four texels. */
static inline uint32_t variation(const uint32_t *upper, const uint32_t *lower) {
    four_texels a, b, c, d;
    memcpy(&a, upper, sizeof a);
    memcpy(&b, upper + 4, sizeof b);
    memcpy(&c, lower, sizeof c);
    memcpy(&d, lower + 4, sizeof d);
    four_texels bits =
        (a ^ c) | (b ^ d) | (__builtin_shufflevector(a, b, 0, 2, 4, 6) ^ __builtin_shufflevector(a, b, 1, 3, 5, 7));
    bits |= __builtin_shufflevector(bits, bits, 2, 3, 0, 1);
    return bits[0] | bits[1];
}

/* Where both sides are even, each texel has a square of four under it. Returns how many texels it has made. */
static uint32_t halve_row(const level_job *job, uint32_t y, uint32_t *out) {
    const uint32_t *upper = job->above + 2 * (size_t)y * job->width, *lower = upper + job->width;
    const transfer_curve *curve = job->curve;
    uint32_t count = job->width / 8 * 4, use = job->use;
    for (uint32_t x = 0; x < count; x += 4, upper += 8, lower += 8) {
        four_texels means = average_squares(upper, lower);
        uint32_t bits = use ? variation(upper, lower) : 0;
        memcpy(out + x, &means, sizeof means);
        if (use & SHOWS_ALPHA && bits >> 24) {
            for (uint32_t i = 0; i < 4; i++)
                out[x + i] = average_at(job, x + i, y);
        } else if (bits & 0xFFFFFF) {
#pragma GCC unroll 4
            for (size_t i = 0; i < 4; i++)
                out[x + i] = (out[x + i] & 0xFF000000) | average_srgb_square(curve, upper + 2 * i, lower + 2 * i);
        }
    }
    return count;
}

static void write_band(void *context, size_t band, ph_worker *worker) {
    const level_job *job = context;
    uint32_t width = side_at(job->width, 1), first = (uint32_t)band * job->band_rows;
    (void)worker;
    for (uint32_t y = first; y < PH_MIN(first + job->band_rows, side_at(job->height, 1)); y++) {
        uint32_t *out = job->texels + (size_t)y * width;
        for (uint32_t x = (job->width | job->height) % 2 ? 0 : halve_row(job, y, out); x < width; x++)
            out[x] = average_at(job, x, y);
    }
}

static uint8_t *find_uses(const ph_raw_model *raw) {
    uint8_t *uses = PH_SCRATCH(uint8_t, raw->texture_count);
    for (size_t i = 0; uses && i < raw->material_count; i++) {
        const ph_material *material = &raw->materials[i];
        for (int kind = 0; kind < PH_MAP_COUNT; kind++) {
            bool shows_alpha = kind == PH_MAP_BASE && material->alpha_mode != PH_ALPHA_OPAQUE;
            if (material->maps[kind].texture != PH_NONE && ph_map_slots[kind].is_color)
                uses[material->maps[kind].texture] |= shows_alpha ? IS_SRGB | SHOWS_ALPHA : IS_SRGB;
        }
    }
    return uses;
}

typedef struct {
    ph_bitmap *bitmaps;
    const uint8_t *uses;
    transfer_curve linear, srgb;
    atomic_bool failed;
} mipmap_job;

static void make_chain(void *context, size_t index, ph_worker *worker) {
    mipmap_job *job = context;
    ph_bitmap *bitmap = &job->bitmaps[index];
    ph_texture texture = {.width = bitmap->width, .height = bitmap->height};
    size_t size = ph_texture_lay_out(&texture) * sizeof(uint32_t);
    uint32_t *texels = malloc_usable_size(bitmap->rgba) >= size ? (void *)bitmap->rgba : realloc(bitmap->rgba, size);
    if (!texels) {
        job->failed = true;
        return;
    }
    bitmap->rgba = (uint8_t *)texels;
    for (uint32_t level = 1; level < texture.level_count; level++) {
        level_job step = {.above = texels + texture.level_start[level - 1],
                          .texels = texels + texture.level_start[level],
                          .width = side_at(texture.width, level - 1),
                          .height = side_at(texture.height, level - 1),
                          .band_rows = BAND_TEXELS / side_at(texture.width, level),
                          .curve = job->uses[index] & IS_SRGB ? &job->srgb : &job->linear,
                          .use = job->uses[index]};
        ph_parallel_for(worker, (side_at(texture.height, level) - 1) / step.band_rows + 1, write_band, &step);
    }
}

bool ph_make_mipmaps(ph_raw_model *raw, ph_worker *worker) {
    if (!raw->texture_count)
        return true;
    uint8_t *uses = find_uses(raw);
    if (!uses)
        return false;
    mipmap_job job = {.bitmaps = raw->textures, .uses = uses};
    make_curve(&job.linear, false);
    make_curve(&job.srgb, true);
    ph_parallel_for(worker, raw->texture_count, make_chain, &job);
    ph_scratch_free(uses);
    return !job.failed;
}
