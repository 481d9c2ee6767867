/* What lies behind everything: the environment as a background, and the backdrop that glass shows. */
#include "core/pipeline/backdrop.h"
#include "core/pipeline/kernels/geometry.h"
#include "core/pipeline/kernels/surroundings.h"
#include "core/pipeline/kernels/tone.h"

void PH_KERNEL(lay_environment)(const ph_tile *tile) {
    const ph_frame *frame = tile->frame;
    for (int y = tile->used.y0; y < tile->used.y1; y++)
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int pixel = y * PH_COLOR_STRIDE + x;
            vf alpha = vf_load(tile->color[3] + pixel);
            vf column = pixel_centres(tile->rect.x0 + x), row = vf_all((float)(tile->rect.y0 + y) + 0.5F);
            vmask open = vf_less(alpha, vf_all(1)) & within_lens(frame, column, row);
            if (!mask_any(open))
                continue;
            vf3 ahead = vf3_scale(vf3_unit(look(frame, column, row, frame->view->curve).to_viewer), vf_all(-1));
            vf3 color = apply_tone(&frame->lighting, light_in_level(&frame->lighting.surroundings, ahead, 0));
            const vf channels[4] = {color.x, color.y, color.z, vf_all(1)};
            for (int channel = 0; channel < 4; channel++) {
                float *at = tile->color[channel] + pixel;
                vi_store_where(at, open, (vi)(vf_load(at) + (1 - alpha) * channels[channel]));
            }
        }
}

INLINE vi backdrop_half(vf value) {
    vi bits = (vi)vf_clamp(value, PH_BACKDROP_LEAST, PH_BACKDROP_MOST);
    return (bits - PH_BACKDROP_BIAS + (1 << (PH_BACKDROP_SHIFT - 1))) >> PH_BACKDROP_SHIFT;
}

void PH_KERNEL(keep_backdrop)(const ph_tile *tile, const ph_backdrop_map *backdrop) {
    ph_rect rect = tile->frame->rect;
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        ph_backdrop_texel *row = backdrop->texels + ph_rect_index(rect, tile->rect.x0, tile->rect.y0 + y);
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int pixel = y * PH_COLOR_STRIDE + x;
            vf open = vf_positive(1 - vf_load(tile->color[3] + pixel));
            vi halves[4];
            for (int channel = 0; channel < 4; channel++)
                halves[channel] =
                    backdrop_half(vf_load(tile->color[channel] + pixel) + open * backdrop->background[channel]);
            vi low = vi_halves(halves[0], halves[1]), high = vi_halves(halves[2], halves[3]);
            for (int lane = 0; lane < PH_MIN(LANES, tile->used.x1 - x); lane++)
                memcpy(&row[x + lane], (int32_t[]){low[lane], high[lane]}, sizeof *row);
        }
    }
}
