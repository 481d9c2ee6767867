/* Gathering a tile's splats, blending them from the front, and laying the result over its surfaces. */
#include "core/pipeline/kernels/srgb.h"
#include "core/pipeline/splats/stages.h"

#define MOST_ALPHA 0.99F
#define LEAST_ALPHA (1.0F / 255)
/* A pixel is finished once so little light is left: a quarter of a byte's step. */
#define LEAST_LIGHT (1.0F / 1024)

/* So many are sifted before any is drawn, which gives their data time to arrive. */
enum { BATCH = 32, BATCHES_PER_PAUSE = 512 };

void PH_KERNEL(gather_splats)(const ph_tile *tile, size_t run, ph_splat_list *list) {
    const ph_splats *splats = tile->frame->splats;
    ph_rect blocks = ph_tile_blocks(tile);
    size_t count = list->count;
    for (size_t number = run * PH_SPLAT_RUN; number < (run + 1) * PH_SPLAT_RUN; number += LANES) {
        vi columns = vi_load(splats->columns + number), rows = vi_load(splats->rows + number);
        vi x0 = vi_max(columns & 0xFFFF, vi_all(blocks.x0)), x1 = vi_min(columns >> 16, vi_all(blocks.x1));
        vi y0 = vi_max(rows & 0xFFFF, vi_all(blocks.y0)), y1 = vi_min(rows >> 16, vi_all(blocks.y1));
        vmask inside = vi_less(x0, x1) & vi_less(y0, y1);
        if (!mask_any(inside))
            continue;
        vi opacity = vi_truncate(vf_load(splats->opacities + number) * (float)PH_BRIEF_OPAQUE + 0.5F);
        vu brief = (vu)(x0 - blocks.x0) | (vu)(x1 - 1 - blocks.x0) << 5 | (vu)(y0 - blocks.y0) << 10 |
                   (vu)(y1 - 1 - blocks.y0) << 14 | (vu)opacity << PH_BRIEF_OPACITY_SHIFT;
        vi_pack(list->briefs + count, inside, (vi)brief);
        vi_pack(list->numbers + count, inside, vi_lanes() + (int32_t)number);
        vi_pack(list->depths + count, inside, vi_load(splats->depths + number));
        count += (size_t)mask_count(inside);
    }
    list->count = count;
}

/* For −20 to 0, to a ten-thousandth. Adding 1.5 × 2²³ leaves the nearest whole number in a float's low bits. */
INLINE vf two_to_the(vf power) {
    vf rounded = power + 12582912.0F, rest = power - (rounded - 12582912.0F);
    vf near_one = 0.99992807F + rest * (0.69326099F + rest * (0.24261112F + rest * 0.05517167F));
    return (vf)((vu)near_one + ((vu)rounded << 23));
}

typedef struct {
    const ph_splats *splats;
    ph_splat_block *blocks;
    ph_splat_backdrop *backdrops;
    float left, top;              /* the centre of the tile's first pixel */
    float least_light;            /* depth alone needs no more than the first half */
    uint32_t open[PH_BLOCK_ROWS]; /* a bit for each block that has light left */
} canvas;

/* The share of a splat's weight that shows, where the pixels have surfaces. */
INLINE vf share_seen(ph_splat_backdrop *backdrop, size_t lane, float depth, vf weight) {
    vf in_front = vf_all(0);
    for (int s = 0; s < 4; s++)
        in_front += vf_keep(vf_less(vf_load(backdrop->depths[s] + lane), vf_all(depth)), vf_all(0.25F));
    vf_store(backdrop->front + lane, vf_load(backdrop->front + lane) + weight * in_front);
    return in_front + (1 - in_front) * vf_load(backdrop->through + lane);
}

INLINE uint32_t columns_of(uint32_t brief) {
    return (2U << (brief >> 5 & 31)) - (1U << (brief & 31));
}

INLINE void blend_splat(canvas *on, uint32_t number, uint32_t brief, bool has_surfaces) {
    const ph_splat_shape shape = on->splats->shapes[number];
    const ph_splat_paint paint = on->splats->paints[number];
    float opacity = (float)(brief >> PH_BRIEF_OPACITY_SHIFT) * (1.0F / PH_BRIEF_OPAQUE);
    float left = on->left - shape.x, top = on->top - shape.y;
    for (uint32_t row = brief >> 10 & 15; row <= (brief >> 14 & 15); row++)
        for (uint32_t wanted = columns_of(brief) & on->open[row]; wanted; wanted &= wanted - 1) {
            uint32_t column = (uint32_t)__builtin_ctz(wanted), lit = 0;
            ph_splat_block *block = &on->blocks[row * PH_BLOCK_COLUMNS + column];
#pragma GCC unroll 4
            for (int lane = 0; lane < PH_BLOCK_PIXELS; lane += LANES) {
                vf x = vf_from((vi_lanes() & 3) + (int32_t)(PH_BLOCK_SIDE * column)) + left;
                vf y = vf_from(((vi_lanes() + lane) >> 2) + (int32_t)(PH_BLOCK_SIDE * row)) + top;
                vf power = x * (shape.xx * x + shape.xy * y) + paint.yy * y * y;
                vf alpha = vf_min(opacity * two_to_the(vf_clamp(power, -20, 0)), vf_all(MOST_ALPHA));
                vf light = vf_load(block->transmittance + lane);
                vf weight = vf_keep(vf_less(vf_all(LEAST_ALPHA), alpha), alpha * light), left_over = light - weight;
                vmask has_light = vf_less(vf_all(on->least_light), left_over);
                vi_store_where(block->medians + lane, vf_less(vf_all(0.5F), light), vi_all((int32_t)number));
                vf_store(block->transmittance + lane, vf_keep(has_light, left_over));
                lit |= mask_bits(has_light);
                if (has_surfaces)
                    weight *= share_seen(&on->backdrops[block - on->blocks], (size_t)lane, on->splats->depths[number],
                                         weight);
#pragma GCC unroll 3
                for (int channel = 0; channel < 3; channel++)
                    vf_store(block->color[channel] + lane,
                             vf_load(block->color[channel] + lane) + weight * paint.color[channel]);
            }
            if (!lit)
                on->open[row] &= ~(1U << column);
        }
}

/* Whether any of its blocks is open. It looks at three rows without a branch, since few splats have more. */
INLINE bool may_show(const canvas *on, uint32_t brief) {
    uint32_t first = brief >> 10 & 15, last = brief >> 14 & 15;
    return ((on->open[first] | on->open[last] | on->open[(first + last) / 2]) & columns_of(brief)) | (last - first > 2);
}

INLINE void blend_all(const ph_tile *tile, const ph_splat_list *list, canvas *on, bool has_surfaces) {
    for (size_t first = 0; first < list->count; first += BATCH) {
        uint32_t numbers[BATCH] = {0}, briefs[BATCH] = {0}, any_open = 0;
        size_t count = 0;
        for (size_t i = first; i < PH_MIN(first + BATCH, list->count); i++) {
            numbers[count] = list->order[i];
            briefs[count] = list->briefs[list->order[i]];
            count += may_show(on, briefs[count]);
        }
        for (size_t i = 0; i < count; i++) {
            numbers[i] = list->numbers[numbers[i]];
            __builtin_prefetch(on->splats->shapes + numbers[i]);
            __builtin_prefetch(on->splats->paints + numbers[i]);
        }
        for (size_t i = 0; i < count; i++)
            blend_splat(on, numbers[i], briefs[i], has_surfaces);
        for (int row = 0; row < PH_BLOCK_ROWS; row++)
            any_open |= on->open[row];
        bool is_due = first / BATCH % BATCHES_PER_PAUSE == BATCHES_PER_PAUSE - 1;
        if (is_due)
            ph_worker_pause(tile->worker);
        if (!any_open || (is_due && ph_deadline_passed(tile->frame->deadline)))
            return;
    }
}

void PH_KERNEL(blend_splats)(const ph_tile *tile, const ph_splat_list *list, ph_splat_block *blocks,
                             ph_splat_backdrop *backdrops) {
    const ph_frame *frame = tile->frame;
    ph_rect own = ph_tile_blocks(tile);
    canvas on = {frame->splats,
                 blocks,
                 backdrops,
                 (float)(own.x0 * PH_BLOCK_SIDE) + 0.5F,
                 (float)(own.y0 * PH_BLOCK_SIDE) + 0.5F,
                 .least_light = frame->style->output == PH_OUTPUT_COLOR ? LEAST_LIGHT : 0.5F};
    for (int row = 0; row < own.y1 - own.y0; row++)
        on.open[row] = (2U << (own.x1 - own.x0 - 1)) - 1;
    for (size_t i = 0; i < (size_t)PH_BLOCK_COLUMNS * PH_BLOCK_ROWS; i++)
        for (int lane = 0; lane < PH_BLOCK_PIXELS; lane += LANES)
            vf_store(blocks[i].transmittance + lane, vf_all(1));
    if (backdrops)
        blend_all(tile, list, &on, true);
    else
        blend_all(tile, list, &on, false);
}

/* How much the splats that show cover, and how much light reaches the viewer from the surfaces. */
INLINE void weigh_layers(const ph_splat_backdrop *backdrop, int lane, vf light, vf *cover, vf *surface_light) {
    *cover = 1 - light;
    *surface_light = light;
    if (!backdrop)
        return;
    vf front = vf_load(backdrop->front + lane), bare = vf_load(backdrop->bare + lane);
    vf over_surfaces = (front - bare * *cover) / vf_max(1 - bare, vf_all(0.25F));
    *surface_light = vf_select(vf_less(bare, vf_all(1)), vf_clamp(1 - over_surfaces, 0, 1), light);
    *cover = front + (*cover - front) * vf_load(backdrop->through + lane);
}

/* Splats were fitted to photographs in sRGB, so they are laid over the surfaces and the background in that. The result
 * goes back as the linear colour that resolves to it, once the background is added. */
INLINE void lay_block(const ph_splat_block *block, const ph_splat_backdrop *backdrop, ph_color background,
                      float pixels[4][PH_BLOCK_PIXELS]) {
    const float behind[3] = {background.r, background.g, background.b};
    for (int lane = 0; lane < PH_BLOCK_PIXELS; lane += LANES) {
        vf cover, surface_light, under = vf_clamp(vf_load(pixels[3] + lane), 0, 1);
        weigh_layers(backdrop, lane, vf_load(block->transmittance + lane), &cover, &surface_light);
        vmask shown = vf_less(vf_load(block->transmittance + lane), vf_all(1)) & vf_less(vf_all(0), cover);
        vf surface = surface_light * under, alpha = vf_min(cover + surface, vf_all(1));
        vf rest = (1 - alpha) * background.a, total = alpha + rest, over_under = 1 / vf_max(under, vf_all(1e-6F));
        for (int channel = 0; channel < 3; channel++) {
            vf sum = vf_load(block->color[channel] + lane) +
                     surface * linear_to_srgb(vf_load(pixels[channel] + lane) * over_under) +
                     rest * linear_to_srgb(vf_all(behind[channel]));
            vf linear = srgb_to_linear(vf_clamp(sum / total, 0, 1)) * total - rest * behind[channel];
            vi_store_where(pixels[channel] + lane, shown, (vi)linear);
        }
        vi_store_where(pixels[3] + lane, shown, (vi)alpha);
    }
}

void PH_KERNEL(lay_splats)(const ph_tile *tile, const ph_splat_block *blocks, const ph_splat_backdrop *backdrops) {
    ph_rect whole = ph_tile_whole(tile);
    for (int y = 0; y < whole.y1; y += PH_BLOCK_SIDE)
        for (int x = 0; x < whole.x1; x += PH_BLOCK_SIDE) {
            int index = y / PH_BLOCK_SIDE * PH_BLOCK_COLUMNS + x / PH_BLOCK_SIDE, corner = y * PH_COLOR_STRIDE + x;
            float pixels[4][PH_BLOCK_PIXELS];
            for (int i = 0; i < 4 * PH_BLOCK_SIDE; i++)
                memcpy(pixels[i / 4] + i % 4 * PH_BLOCK_SIDE, tile->color[i / 4] + corner + i % 4 * PH_COLOR_STRIDE,
                       PH_BLOCK_SIDE * sizeof(float));
            lay_block(&blocks[index], backdrops ? &backdrops[index] : NULL, tile->frame->style->background, pixels);
            for (int i = 0; i < 4 * PH_BLOCK_SIDE; i++)
                memcpy(tile->color[i / 4] + corner + i % 4 * PH_COLOR_STRIDE, pixels[i / 4] + i % 4 * PH_BLOCK_SIDE,
                       PH_BLOCK_SIDE * sizeof(float));
        }
}
