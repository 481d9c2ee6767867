/* From premultiplied linear light to sRGB bytes with straight alpha. */
#include "core/pipeline/kernels/srgb.h"

INLINE vi resolve_pixels(const ph_tile *tile, int pixel, vf alpha, const float background[4]) {
    vf behind = (1 - alpha) * background[3], total = alpha + behind, over_total = 1 / total;
    vi bytes = vi_truncate(total * 255 + 0.5F) << 24;
    for (int channel = 0; channel < 3; channel++) {
        vf color = vf_load(tile->color[channel] + pixel) + behind * background[channel];
        bytes |= to_srgb_byte(color * over_total) << (8 * channel);
    }
    return bytes;
}

void PH_KERNEL(resolve)(const ph_tile *tile, ph_render_target target) {
    ph_color behind = tile->frame->style->background;
    const float background[4] = {behind.r, behind.g, behind.b, behind.a};
    const vi empty = vi_all((int32_t)target.empty);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        uint32_t *row = (uint32_t *)target.pixels + y * target.stride;
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int pixel = y * PH_COLOR_STRIDE + x;
            vf alpha = vf_clamp(vf_load(tile->color[3] + pixel), 0, 1);
            vmask shown = vf_less(vf_all(0.5F / 255), alpha);
            vi bytes =
                mask_any(shown) ? vi_select(shown, resolve_pixels(tile, pixel, alpha, background), empty) : empty;
            store_first(row + x, bytes, tile->used.x1 - x);
        }
    }
}
