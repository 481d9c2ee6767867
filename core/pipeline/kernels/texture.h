/* Anisotropic texture filtering: a trilinear tap, or else several bilinear ones along the footprint's longer axis.
 * Where the taps fall and what each texel weighs is worked out once for all the maps that share their coordinates and
 * their size. */
#pragma once

#include "core/pipeline/kernels/kernel.h"
#include "core/pipeline/kernels/srgb.h"

/* A lane's weights sum to just WHOLE_WEIGHT, so a map of one colour gives that colour. */
enum { MOST_TAPS = 8, WEIGHT_BITS = 14, WHOLE_WEIGHT = 1 << WEIGHT_BITS, FRACTION_BITS = 8 };

/* A tap may be this many times wider than the footprint. */
static const float TAP_SLACK = 1.35F;

typedef struct {
    vf u, v;
} uv;

/* A texture coordinate, and how it changes from one pixel to the next. */
typedef struct {
    uv at, per_x, per_y;
} footprint;

typedef struct {
    vf channels[4];
} texel;

/* Two texels side by side in each of two rows. */
typedef struct {
    _Alignas(vi) uint32_t left[2][LANES];
    vi weights[2]; /* the left texel's in the low half */
    vi to_right;   /* 1, but where the row wraps or ends */
    bool is_adjacent;
} bilinear;

typedef struct {
    bilinear items[2 * MOST_TAPS];
    int count;
} texel_places;

INLINE uv move_uv(const float transform[2][3], uv from, float w) {
    return (uv){from.u * transform[0][0] + from.v * transform[0][1] + w * transform[0][2],
                from.u * transform[1][0] + from.v * transform[1][1] + w * transform[1][2]};
}

/* Into 0 to 1. */
INLINE vf wrap_coordinate(vf value, ph_wrap wrap) {
    value = vf_clamp(value, -1e6F, 1e6F);
    if (wrap == PH_WRAP_REPEAT)
        return value - vf_floor(value);
    if (wrap == PH_WRAP_MIRROR)
        return 1 - vf_abs(value - 2 * vf_floor(value * 0.5F) - 1);
    return vf_clamp(value, 0, 1);
}

/* The two texels either side of a coordinate, and the second's share in FRACTION_BITS. */
INLINE vi straddle(vf value, vi size, ph_wrap wrap, const vmask *nearest, vi texels[2]) {
    enum { ONE = 1 << FRACTION_BITS };
    vi position = vi_truncate(value * vf_from(size << FRACTION_BITS) + (0.5F * ONE + 0.5F));
    vi after = position >> FRACTION_BITS, share = position & (ONE - 1), last = size - 1;
    if (wrap == PH_WRAP_REPEAT) {
        texels[0] = vi_select(vi_equal(after, vi_all(0)), last, after - 1);
        texels[1] = vi_select(vi_less(last, after), vi_all(0), after);
    } else {
        texels[0] = vi_max(after - 1, vi_all(0));
        texels[1] = vi_min(after, last);
    }
    return nearest ? vi_select(*nearest, (share + ONE / 2) & ONE, share) : share;
}

typedef struct {
    vi width, height, start;
} mip_level;

INLINE mip_level find_level(const ph_texture *texture, vi level) {
    bool is_early = !mask_any(vi_less(vi_all(PICKED - 1), level));
    return (mip_level){vi_max(vi_all((int32_t)texture->width) >> level, vi_all(1)),
                       vi_max(vi_all((int32_t)texture->height) >> level, vi_all(1)),
                       is_early ? (vi)vf_pick((const float *)texture->level_start, level)
                                : vi_gather(texture->level_start, level)};
}

INLINE void place_bilinear(const ph_map *map, uv at, const mip_level *level, vi weight, const vmask *nearest,
                           bilinear *out) {
    vi columns[2], rows[2];
    vi right = straddle(at.u, level->width, map->wrap_u, nearest, columns);
    vi lower = weight * straddle(at.v, level->height, map->wrap_v, nearest, rows) >> FRACTION_BITS;
    for (int row = 0; row < 2; row++) {
        vi both = row ? lower : weight - lower, second = both * right >> FRACTION_BITS;
        out->weights[row] = (both - second) | second << 16;
        vi_store(out->left[row], level->start + columns[0] + rows[row] * level->width);
    }
    out->to_right = columns[1] - columns[0];
    out->is_adjacent = !mask_any(~vi_equal(out->to_right, vi_all(1)));
}

/* How a footprint is covered. */
typedef struct {
    vf level, count;
    uv step; /* from one tap to the next */
} tap_line;

/* The footprint is an ellipse, whose axes follow from the eigenvalues of a symmetric matrix. Lengths are in texels. */
INLINE tap_line lay_taps(const ph_texture *texture, uv per_x, uv per_y) {
    float width = (float)texture->width, height = (float)texture->height;
    vf ux = per_x.u * width, uy = per_y.u * width, vx = per_x.v * height, vy = per_y.v * height;
    vf uu = ux * ux + uy * uy, vv = vx * vx + vy * vy, skew = ux * vx + uy * vy, excess = (uu - vv) * 0.5F;
    vf spread = vf_sqrt(excess * excess + skew * skew), mean = (uu + vv) * 0.5F;
    vf major = vf_clamp(mean + spread, 1, 1e18F);
    vf minor = vf_max((mean - spread) * (TAP_SLACK * TAP_SLACK), major * (1.0F / (MOST_TAPS * MOST_TAPS)));
    vf tap = vf_min(vf_max(minor, vf_all(1)), major);
    /* Those are squares. A float's bits are its logarithm, to within 0.09. */
    tap_line line = {.level =
                         vf_min(vf_from((vi)tap - (vi)vf_all(1)) * 0x1p-24F, vf_all((float)texture->level_count - 1)),
                     .count = vf_all(1)};
    vmask several = vf_less(tap * (1.5F * 1.5F), major);
    if (!mask_any(several))
        return line;
    /* Several taps blend so many texels that the nearest level alone will do. */
    vi whole = vi_truncate(line.level + 0.5F);
    vf count = vf_sqrt(major) * (vf)((127 - whole) << 23);
    line.level = vf_select(several, vf_from(whole), line.level);
    line.count = vf_select(several, vf_from(vi_truncate(vf_clamp(count + 0.5F, 2, MOST_TAPS))), line.count);
    vmask is_wide = vf_less(vf_all(0), excess);
    uv axis = {vf_select(is_wide, spread + excess, skew), vf_select(is_wide, skew, spread - excess)};
    vf scale = vf_sqrt(major / (axis.u * axis.u + axis.v * axis.v)) / line.count;
    line.step = (uv){vf_keep(several, axis.u * scale * (1 / width)), vf_keep(several, axis.v * scale * (1 / height))};
    return line;
}

static __attribute__((noinline)) void place_texels(const ph_texture *texture, const ph_map *map, const footprint *place,
                                                   texel_places *restrict out) {
    tap_line line =
        lay_taps(texture, move_uv(map->transform, place->per_x, 0), move_uv(map->transform, place->per_y, 0));
    uv centre = move_uv(map->transform, place->at, 1);
    vi finer = vi_truncate(line.level), each = vi_truncate(WHOLE_WEIGHT / line.count);
    vi coarser_weight = vi_truncate(vf_from(each) * (line.level - vf_from(finer)));
    mip_level fine = find_level(texture, finer);
    mip_level coarse = find_level(texture, vi_min(finer + 1, vi_all((int32_t)texture->level_count - 1)));
    vmask magnified = vf_equal(line.level, vf_all(0)), taken = mask_first(LANES);
    const vmask *nearest = map->nearest ? &magnified : NULL;
    vi left = vi_all(WHOLE_WEIGHT);
    bilinear *next = out->items;
    for (vf tap = vf_all(1); mask_any(taken); tap += 1) {
        vmask more = vf_less(tap, line.count);
        vi weight = vi_select(more, each, left), coarse_share = vi_select(taken, coarser_weight, vi_all(0));
        vf along = vf_min(tap, line.count) - (line.count + 1) * 0.5F;
        uv at = {wrap_coordinate(centre.u + line.step.u * along, map->wrap_u),
                 wrap_coordinate(centre.v + line.step.v * along, map->wrap_v)};
        place_bilinear(map, at, &fine, weight - coarse_share, nearest, next++);
        if (mask_any(vi_less(vi_all(0), coarse_share)))
            place_bilinear(map, at, &coarse, coarse_share, NULL, next++);
        left -= weight;
        taken = more;
    }
    out->count = (int)(next - out->items);
}

/* Red and green of both texels, then their blue and alpha. */
INLINE void fetch_row(const uint32_t *texels, const bilinear *place, int row, vi halves[2]) {
    if (place->is_adjacent)
        pairs_fetch(texels, place->left[row], halves);
    else
        pairs_gather(texels, vi_load(place->left[row]), place->to_right, halves);
}

/* Colours are blended as their squares, which is close to linear light and exact where they are all the same. A square
 * needs all 16 bits, so it is taken 2¹⁵ lower, and that is given back at the end. */
INLINE void filter_channels(const uint32_t *texels, const texel_places *places, bool is_color, int channels,
                            texel *out) {
    typedef uint16_t shorts __attribute__((vector_size(sizeof(vi))));
    vi sums[4] = {0};
    for (const bilinear *place = places->items; place < places->items + places->count; place++)
        for (int row = 0; row < 2; row++) {
            vi halves[2];
            fetch_row(texels, place, row, halves);
            for (int channel = 0; channel < channels; channel++) {
                shorts value = channel % 2 ? (shorts)halves[channel / 2] >> 8 : (shorts)halves[channel / 2] & 255;
                if (is_color && channel < 3)
                    value = value * value ^ 0x8000;
                sums[channel] += vi_dot_halves((vi)value, place->weights[row]);
            }
        }
    for (int channel = 0; channel < channels; channel++)
        out->channels[channel] = is_color && channel < 3
                                     ? srgb_to_linear(vf_sqrt(vf_from(sums[channel] + (0x8000 << WEIGHT_BITS))) *
                                                      (1.0F / (255 << WEIGHT_BITS / 2)))
                                     : vf_from(sums[channel]) * (1.0F / (255 << WEIGHT_BITS));
}

/* Each channel from 0 to 1, in linear light if it is a colour. Alpha is left alone unless it is wanted. */
static __attribute__((noinline)) void filter_texels(const uint32_t *texels, const texel_places *places, bool is_color,
                                                    bool wants_alpha, texel *out) {
    if (is_color && wants_alpha)
        filter_channels(texels, places, true, 4, out);
    else if (is_color)
        filter_channels(texels, places, true, 3, out);
    else if (wants_alpha)
        filter_channels(texels, places, false, 4, out);
    else
        filter_channels(texels, places, false, 3, out);
}

/* Asks the memory for the texels of the first two look-ups, which cover the cache lines of most. */
INLINE void prefetch_texels(const uint32_t *texels, const texel_places *places) {
    for (int i = 0; i < PH_MIN(places->count, 2); i++)
        for (int row = 0; row < 2; row++)
            for (int lane = 0; lane < LANES; lane++)
                __builtin_prefetch(texels + places->items[i].left[row][lane]);
}
