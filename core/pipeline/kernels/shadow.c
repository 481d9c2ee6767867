/* The inner loops of the ground's shadow. */
#include "core/pipeline/shadow.h"

#include "core/pipeline/kernels/geometry.h"

_Static_assert(PH_SHADOW_SIDE % LANES == 0, "rows are whole vectors");

/* The shadow fades out over this share of the viewport's side, so that its border never cuts it off. */
static const float BORDER_SHARE = 0.07F;

void PH_KERNEL(cast_shadow)(const float *depths, float height, float darkness, float *map) {
    for (int y = 0; y < PH_SHADOW_SIDE; y++) {
        for (int x = 0; x < PH_SHADOW_SIDE; x += LANES) {
            vf depth = vf_load(depths + y * PH_SHADOW_SIDE + x);
            vf cast = vf_keep(vf_less(vf_all(0), depth), vf_clamp(2 - (depth - 1) * (2 / height), 0, 1));
            float *at = map + y * PH_SHADOW_STRIDE + x;
            vf_store(at, vf_load(at) + cast * darkness);
        }
    }
}

/* By a bell curve, (1 − t²)². */
void PH_KERNEL(blur_shadow)(const float *from, int step, int radius, float *to) {
    float weights[PH_SHADOW_REACH + 1], total = 0;
    for (int i = 0; i <= radius; i++) {
        float t = (float)i / (float)(radius + 1);
        weights[i] = (1 - t * t) * (1 - t * t);
        total += i ? 2 * weights[i] : 1;
    }
    for (int y = 0; y < PH_SHADOW_SIDE; y++) {
        for (int x = 0; x < PH_SHADOW_SIDE; x += LANES) {
            const float *at = from + y * PH_SHADOW_STRIDE + x;
            vf sum = vf_load(at);
            for (int i = 1; i <= radius; i++)
                sum += (vf_load(at - i * step) + vf_load(at + i * step)) * weights[i];
            vf_store(to + y * PH_SHADOW_STRIDE + x, sum / total);
        }
    }
}

INLINE vf darkness_at(const ph_frame *frame, vf x, vf y) {
    vf3 from = frame->view->curve ? look(frame, x, y, true).to_viewer : (vf3){x, y, vf_all(1)};
    vf3 at = vf3_turn(frame->shadow->to_map, from);
    vf over_w = 1 / at.z;
    /* One more, so that truncating rounds down. */
    vf column = vf_clamp(at.x * over_w + 1, 0, PH_SHADOW_SIDE + 1),
       row = vf_clamp(at.y * over_w + 1, 0, PH_SHADOW_SIDE + 1);
    vi right = vi_truncate(column), lower = vi_truncate(row), index = lower * PH_SHADOW_STRIDE + right;
    const float *map = frame->shadow->darkness - PH_SHADOW_STRIDE - 1;
    vf across = column - vf_from(right);
    vf above = vf_mix(vf_gather(map, index), vf_gather(map + 1, index), across);
    vf below = vf_mix(vf_gather(map + PH_SHADOW_STRIDE, index), vf_gather(map + PH_SHADOW_STRIDE + 1, index), across);
    return vf_keep(vf_less(vf_all(0), at.z), vf_mix(above, below, row - vf_from(lower)));
}

INLINE vf fade_at_border(vf at, int low, int high) {
    vf share = vf_clamp(vf_min(at - (float)low, (float)high - at) / (BORDER_SHARE * (float)(high - low)), 0, 1);
    return share * share * (3 - 2 * share);
}

/* The ground is under everything, so the shadow is black laid behind what is drawn. */
void PH_KERNEL(lay_shadow)(const ph_tile *tile) {
    const ph_frame *frame = tile->frame;
    ph_rect rect = ph_tile_local(tile, frame->shadow->reach);
    for (int y = rect.y0; y < rect.y1; y++) {
        vf row = vf_all((float)(tile->rect.y0 + y) + 0.5F),
           row_fade = fade_at_border(row, frame->rect.y0, frame->rect.y1);
        for (int x = rect.x0; x < rect.x1; x += LANES) {
            float *alphas = tile->color[3] + y * PH_COLOR_STRIDE + x;
            vf alpha = vf_load(alphas), column = pixel_centres(tile->rect.x0 + x);
            vmask open = mask_first(rect.x1 - x) & vf_less(alpha, vf_all(1)) & within_lens(frame, column, row);
            if (!mask_any(open))
                continue;
            vf darkness = darkness_at(frame, column, row) * row_fade;
            if (frame->view->curve != PH_CURVE_EQUIRECTANGULAR)
                darkness *= fade_at_border(column, frame->rect.x0, frame->rect.x1);
            /* Viewers blend alpha in sRGB and we in linear light; this makes both look alike. */
            darkness += darkness * (1 - darkness) * frame->style->background.a;
            vi_store_where(alphas, open, (vi)(alpha + (1 - alpha) * darkness));
        }
    }
}
