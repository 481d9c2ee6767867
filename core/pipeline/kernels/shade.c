/* Shades each triangle once for each pixel in which it is seen. Those fragments are packed into a dense list, shaded
 * with every lane busy, and unpacked into their pixels, each weighted by the samples that it has. */
#include "core/pipeline/kernels/shade_plain.h"

enum { LIST_BLOCKS = 32 };

/* As many pixels of a row as there are lanes. */
typedef struct {
    int x, y;
    vmask same[4][4]; /* [s][t], for s < t: the samples show one triangle, or none */
    vmask leads[4];   /* the sample is its triangle's first */
} block;

typedef struct {
    fragments all;
    block blocks[LIST_BLOCKS];
    int block_count;
} fragment_list;

/* A compile-time constant in each copy of the loops. */
typedef struct {
    int samples;
    bool peeling;
} shade_mode;

INLINE bool is_empty(const float *depths, int samples) {
    vi any = vi_load(depths);
    for (int s = 1; s < samples; s++)
        any |= vi_load(depths + s * LANES);
    return !mask_any(~vi_equal(any, vi_all(0)));
}

/* False if the block is empty. */
INLINE bool list_fragments(const ph_tile *tile, shade_mode mode, block *at, fragment_list *list) {
    int index = at->y * ph_sample_stride(mode.samples) + at->x * mode.samples;
    if (is_empty(tile->depth + index, mode.samples))
        return false;
    vi shown[4], ids[4];
    for (int i = 0; i < mode.samples; i++) {
        vi depth = vi_load(tile->depth + index + i * LANES);
        vmask covered = vi_less(vi_all(0), depth) & mask_first((tile->used.x1 - at->x) * mode.samples - i * LANES);
        if (mode.peeling)
            covered &= vf_less((vf)depth, vf_all(PH_CLOSED));
        shown[i] = vi_select(covered, vi_load(tile->ids + index + i * LANES), vi_all(-1));
    }
    load_samples(shown, mode.samples, ids);
    vmask uniform = mask_first(LANES), leads[4];
    int count = list->all.count;
    for (int t = 0; t < mode.samples; t++) {
        leads[t] = vi_less(vi_all(-1), ids[t]);
        for (int s = 0; s < t; s++) {
            vmask same = at->same[s][t] = vi_equal(ids[s], ids[t]);
            leads[t] &= ~same;
            uniform &= s ? uniform : same;
        }
        at->leads[t] = leads[t];
    }
    const ph_pattern *pattern = &tile->pattern;
    vi corners = (vi_lanes() + at->x + (at->y << 16)) * PH_SUBPIXELS;
    for (int s = 0; s < mode.samples; s++) {
        vi offset = vi_all(pattern->x[s] | (pattern->y + s * (PH_SUBPIXELS / 4)) << 16);
        if (s == 0)
            offset = vi_select(uniform, vi_all(pattern->middle_x | pattern->middle_y << 16), offset);
        vi_pack(list->all.ids + count, leads[s], ids[s]);
        vi_pack(list->all.places + count, leads[s], corners + offset);
        count += mask_count(leads[s]);
    }
    bool any = count > list->all.count;
    list->all.count = count;
    return any;
}

/* Each sample's share of its pixel: less what the layers in front of it took. */
INLINE void find_shares(const ph_tile *tile, shade_mode mode, const block *at, vf shares[4]) {
    vi transmittances[4];
    if (mode.peeling)
        load_samples(tile->peel->transmittance + ph_sample_index(tile, at->x, at->y), mode.samples, transmittances);
    for (int s = 0; s < mode.samples; s++) {
        shares[s] = vf_all(tile->pattern.share / (float)mode.samples);
        if (mode.peeling)
            shares[s] *= (vf)transmittances[s];
    }
}

INLINE void store_alphas(const ph_tile *tile, shade_mode mode, const block *at, vi alphas[4]) {
    float *out = tile->peel->alpha + ph_sample_index(tile, at->x, at->y);
    for (int t = 1; t < mode.samples; t++)
        for (int s = 0; s < t; s++)
            alphas[t] = vi_select(at->same[s][t], alphas[s], alphas[t]);
    if (mode.samples == 4)
        quads_store(out, alphas);
    else
        vi_store(out, alphas[0]);
}

/* Returns the number of the next block's first fragment. */
INLINE int add_to_pixels(const ph_tile *tile, shade_mode mode, const fragment_list *list, const block *at, int next,
                         bool replace) {
    int pixel = at->y * PH_COLOR_STRIDE + at->x;
    vf shares[4], sums[4];
    vi alphas[4] = {0};
    find_shares(tile, mode, at, shares);
    for (int channel = 0; channel < 4; channel++)
        sums[channel] = replace ? vf_all(0) : vf_load(tile->color[channel] + pixel);
    for (int s = 0; s < mode.samples; s++) {
        vf weight = shares[s];
        for (int t = s + 1; t < mode.samples; t++)
            weight += vf_keep(at->same[s][t], shares[t]);
        weight = vf_keep(at->leads[s], weight);
        if (mode.peeling) {
            alphas[s] = vi_unpack(list->all.shaded[ALPHA] + next, at->leads[s]);
            weight *= (vf)alphas[s];
        }
        for (int channel = 0; channel < 3; channel++)
            sums[channel] += weight * (vf)vi_unpack(list->all.shaded[channel] + next, at->leads[s]);
        if (tile->frame->lighting.backdrop)
            weight *= (vf)vi_unpack(list->all.shaded[COVERAGE] + next, at->leads[s]);
        sums[3] += weight;
        next += mask_count(at->leads[s]);
    }
    for (int channel = 0; channel < 4; channel++)
        vf_store(tile->color[channel] + pixel, sums[channel]);
    if (mode.peeling)
        store_alphas(tile, mode, at, alphas);
    return next;
}

INLINE void flush(const ph_tile *tile, shade_mode mode, fragment_list *list, bool replace) {
    if (!list->all.count)
        return;
    pad_fragments(&list->all);
    if (is_plain(tile->frame))
        shade_plain(tile, &list->all);
    else
        PH_KERNEL(shade_materials)(tile, &list->all);
    for (int i = 0, next = 0; i < list->block_count; i++)
        next = add_to_pixels(tile, mode, list, &list->blocks[i], next, replace);
    list->all.count = list->block_count = 0;
}

INLINE void shade_tile(const ph_tile *tile, shade_mode mode, fragment_list *list, bool replace) {
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            block *at = &list->blocks[list->block_count];
            at->x = x;
            at->y = y;
            if (list_fragments(tile, mode, at, list))
                list->block_count++;
            else
                for (int channel = 0; channel < 4 && replace; channel++)
                    vf_store(tile->color[channel] + y * PH_COLOR_STRIDE + x, vf_all(0));
            if (list->all.count >= LIST_VECTORS * LANES || list->block_count == LIST_BLOCKS)
                flush(tile, mode, list, replace);
        }
    }
    flush(tile, mode, list, replace);
}

void PH_KERNEL(shade)(ph_tile *tile, bool replace) {
    fragment_list list;
    list.all.count = list.block_count = 0;
    if (tile->pattern.count == 1)
        shade_tile(tile, (shade_mode){1, tile->peel != NULL}, &list, replace);
    else if (tile->peel)
        shade_tile(tile, (shade_mode){4, true}, &list, replace);
    else
        shade_tile(tile, (shade_mode){4, false}, &list, replace);
}
