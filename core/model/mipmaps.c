#include "core/model/mipmaps.h"

#include "core/base/scratch.h"

#include <stdatomic.h>

enum { LINEAR_STEPS = 8191, IS_SRGB = 1, SHOWS_ALPHA = 2 };

typedef struct {
    float decode[256];
    uint8_t encode[LINEAR_STEPS + 1];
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

static void make_curve(transfer_curve *curve, bool srgb) {
    for (int i = 0; i < 256; i++)
        curve->decode[i] = srgb ? ph_srgb_to_linear(i / 255.0) : (float)i / 255;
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

static void write_levels(const ph_texture *texture, uint32_t *texels, const transfer_curve *curve, bool shows_alpha) {
    for (uint32_t level = 1; level < texture->level_count; level++) {
        uint32_t width = side_at(texture->width, level - 1), height = side_at(texture->height, level - 1);
        const uint32_t *above = texels + texture->level_start[level - 1];
        uint32_t *texel = texels + texture->level_start[level];
        for (uint32_t y = 0; y < side_at(height, 1); y++) {
            footprint down = footprint_of(y, height);
            for (uint32_t x = 0; x < side_at(width, 1); x++) {
                footprint across = footprint_of(x, width);
                *texel++ = average(above, width, &across, &down, curve, shows_alpha);
            }
        }
    }
}

static uint8_t *find_uses(const ph_raw_model *raw) {
    uint8_t *uses = PH_SCRATCH(uint8_t, raw->texture_count);
    for (size_t i = 0; uses && i < raw->material_count; i++) {
        const ph_material *material = &raw->materials[i];
        uint32_t base = material->maps[PH_MAP_BASE].texture, emissive = material->maps[PH_MAP_EMISSIVE].texture;
        if (base != PH_NONE)
            uses[base] |= material->alpha_mode == PH_ALPHA_OPAQUE ? IS_SRGB : IS_SRGB | SHOWS_ALPHA;
        if (emissive != PH_NONE)
            uses[emissive] |= IS_SRGB;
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
    uint32_t *texels = reallocarray(bitmap->rgba, ph_texture_lay_out(&texture), sizeof *texels);
    (void)worker;
    if (!texels) {
        job->failed = true;
        return;
    }
    bitmap->rgba = (uint8_t *)texels;
    write_levels(&texture, texels, job->uses[index] & IS_SRGB ? &job->srgb : &job->linear,
                 job->uses[index] & SHOWS_ALPHA);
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
