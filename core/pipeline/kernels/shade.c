/* Shades each triangle once for each pixel in which it is seen. Those fragments are packed into a dense list, shaded
 * with every lane busy, and unpacked into their pixels, each weighted by the samples that it has. */
#include "core/pipeline/kernels/light.h"

/* Small enough to stay in the first-level cache. A block of pixels adds up to four vectors of fragments. */
enum { LIST_VECTORS = 256 / LANES, LIST_ROOM = (LIST_VECTORS + 6) * LANES, LIST_BLOCKS = 32 };

/* As many pixels of a row as there are lanes. */
typedef struct {
    int x, y;
    vmask same[4][4]; /* [s][t], for s < t: the samples show one triangle, or none */
    vmask leads[4];   /* the sample is its triangle's first */
} block;

typedef struct {
    _Alignas(64) int32_t ids[LIST_ROOM];
    int32_t places[LIST_ROOM]; /* in 1/256 pixel from the tile's corner: y, then x in the low half */
    float shaded[4][LIST_ROOM];
    block blocks[LIST_BLOCKS];
    int count, block_count;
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
    int count = list->count;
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
        vi_pack(list->ids + count, leads[s], ids[s]);
        vi_pack(list->places + count, leads[s], corners + offset);
        count += mask_count(leads[s]);
    }
    bool any = count > list->count;
    list->count = count;
    return any;
}

INLINE view_ray ray_of(const ph_tile *tile, const fragment_list *list, int first, bool curved) {
    vi places = vi_load(list->places + first);
    return look(tile->frame, vf_from(places & 0xFFFF) * (1.0F / PH_SUBPIXELS) + (float)tile->rect.x0,
                vf_from(places >> 16) * (1.0F / PH_SUBPIXELS) + (float)tile->rect.y0, curved);
}

INLINE void store_shaded(fragment_list *list, int first, vf3 color) {
    vf_store(list->shaded[0] + first, color.x);
    vf_store(list->shaded[1] + first, color.y);
    vf_store(list->shaded[2] + first, color.z);
}

/* The commonest picture: one bare dielectric under the rig. Short loops overlap better than one long one. */
static bool is_plain(const ph_frame *frame) {
    const ph_draw_batch *batch = frame->batches;
    if (frame->batch_count != 1 || batch->has_attributes || batch->see_through)
        return false;
    const ph_material *material = batch->material;
    bool glows = material->emissive[0] > 0 || material->emissive[1] > 0 || material->emissive[2] > 0;
    return !glows && !material->unlit && material->metallic == 0 && frame->lighting.is_rig && !frame->view->curve &&
           frame->style->shading == PH_SHADING_SMOOTH;
}

/* What passes from one of its loops to the next, for a vector of fragments. */
typedef struct {
    uint32_t offsets[3][LANES];
    vf across[3], down[3];
    vi packed_normals[3];
    vf3 normal;
    shading_frame to;
} staging;

INLINE void stage_corners(const ph_tile *tile, const fragment_list *list, staging *restrict stages, int count) {
    const ph_placement *placement = tile->frame->batches->placement;
    for (int v = 0; v < count; v++) {
        vi vertices[3];
        find_vertices(placement, vi_load(list->ids + v * LANES), vertices);
        for (int i = 0; i < 3; i++)
            vi_store(stages[v].offsets[i], vertices[i] + vertices[i]);
    }
    for (int v = 0; v < count; v++) {
        view_ray line = ray_of(tile, list, v * LANES, false);
        plane across, down;
        find_planes(placement, &line, false, &across, &down);
        for (int i = 0; i < 3; i++) {
            vi vertex[4];
            hit at;
            quads_fetch(placement->mesh->cluster_vertices, stages[v].offsets[i], vertex);
            set_corner(&at, i, vertex, &across, &down);
            stages[v].across[i] = at.across[i];
            stages[v].down[i] = at.down[i];
            stages[v].packed_normals[i] = at.packed_normals[i];
        }
    }
}

INLINE void stage_shading_frames(const ph_tile *tile, const fragment_list *list, staging *restrict stages, int count) {
    for (int v = 0; v < count; v++) {
        hit at;
        for (int i = 0; i < 3; i++) {
            at.across[i] = stages[v].across[i];
            at.down[i] = stages[v].down[i];
            at.packed_normals[i] = stages[v].packed_normals[i];
        }
        weigh_corners(&at);
        stages[v].normal = normal_as_seen(tile->frame->batches->placement, &at, smooth_normal(&at));
    }
    for (int v = 0; v < count; v++)
        stages[v].to =
            shading_frame_at(vf3_unit(stages[v].normal), vf3_unit(ray_of(tile, list, v * LANES, false).to_viewer));
}

static __attribute__((noinline)) void shade_plain(const ph_tile *tile, fragment_list *restrict list) {
    const ph_frame *frame = tile->frame;
    staging stages[LIST_ROOM / LANES];
    int count = (list->count + LANES - 1) / LANES;
    stage_corners(tile, list, stages, count);
    stage_shading_frames(tile, list, stages, count);
    material_sample found = constant_sample(frame, frame->batches);
    for (int v = 0; v < count; v++)
        store_shaded(list, v * LANES, tone_curve(light_point(&frame->lighting, true, false, &found, &stages[v].to)));
}

INLINE vf3 light_sample(const ph_lighting *lighting, const material_sample *found, vf3 to_viewer) {
    shading_frame to = shading_frame_at(vf3_unit(found->normal), vf3_unit(to_viewer));
    vf3 color = lighting->is_rig ? light_point(lighting, true, true, found, &to)
                                 : light_point(lighting, false, true, found, &to);
    return vf3_select(vf_less(vf_all(0), found->lit), tone_curve(color), found->base);
}

static __attribute__((noinline)) void shade_any(const ph_tile *tile, fragment_list *list) {
    const ph_frame *frame = tile->frame;
    bool unlit = frame->style->shading == PH_SHADING_UNLIT;
    for (int first = 0; first < list->count; first += LANES) {
        view_ray line = ray_of(tile, list, first, frame->view->curve);
        material_sample found;
        sample_materials(tile, vi_load(list->ids + first), &line, &found);
        vf_store(list->shaded[3] + first, found.alpha);
        store_shaded(list, first, unlit ? found.base : light_sample(&frame->lighting, &found, line.to_viewer));
    }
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
            alphas[s] = vi_unpack(list->shaded[3] + next, at->leads[s]);
            weight *= (vf)alphas[s];
        }
        for (int channel = 0; channel < 3; channel++)
            sums[channel] += weight * (vf)vi_unpack(list->shaded[channel] + next, at->leads[s]);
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
    if (!list->count)
        return;
    /* Spare lanes repeat a fragment, so that they too read within the mesh. */
    vi_store(list->ids + list->count, vi_all(list->ids[0]));
    vi_store(list->places + list->count, vi_all(list->places[0]));
    if (is_plain(tile->frame))
        shade_plain(tile, list);
    else
        shade_any(tile, list);
    for (int i = 0, next = 0; i < list->block_count; i++)
        next = add_to_pixels(tile, mode, list, &list->blocks[i], next, replace);
    list->count = list->block_count = 0;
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
            if (list->count >= LIST_VECTORS * LANES || list->block_count == LIST_BLOCKS)
                flush(tile, mode, list, replace);
        }
    }
    flush(tile, mode, list, replace);
}

void PH_KERNEL(shade)(ph_tile *tile, bool replace) {
    fragment_list list;
    list.count = list.block_count = 0;
    if (tile->pattern.count == 1)
        shade_tile(tile, (shade_mode){1, tile->peel != NULL}, &list, replace);
    else if (tile->peel)
        shade_tile(tile, (shade_mode){4, true}, &list, replace);
    else
        shade_tile(tile, (shade_mode){4, false}, &list, replace);
}
