/* What shows through glass: the backdrop, where the refracted ray leaves the volume, blurred by the roughness. */
#pragma once

#include "core/pipeline/backdrop.h"
#include "core/pipeline/kernels/light.h"
#include "core/pipeline/kernels/material.h"

INLINE vf backdrop_value(vi half) {
    return (vf)((half << PH_BACKDROP_SHIFT) + PH_BACKDROP_BIAS);
}

/* x and y are in pixels from the backdrop's corner. */
INLINE void add_backdrop_level(const ph_backdrop_map *backdrop, vf x, vf y, vi level, vf weight, texel *sum) {
    vi last_column = vi_all(backdrop->width - 1) >> level, last_row = vi_all(backdrop->height - 1) >> level;
    vf scale = (vf)((127 - level) << 23);
    x = vf_min(vf_positive(x * scale - 0.5F), vf_from(last_column));
    y = vf_min(vf_positive(y * scale - 0.5F), vf_from(last_row));
    vi left = vi_truncate(x), top = vi_truncate(y), first = vi_gather(backdrop->level_start, level) + left;
    vf right = x - vf_from(left), lower = (y - vf_from(top)) * weight;
    for (int row = 0; row < 2; row++) {
        _Alignas(vi) uint32_t offsets[LANES];
        vi words[4];
        vi_store(offsets, first + vi_min(top + row, last_row) * (last_column + 1));
        quads_fetch(backdrop->texels, offsets, words);
        vf both = row ? lower : weight - lower, second = both * right;
        for (int channel = 0; channel < 4; channel++) {
            int shift = 16 * (channel % 2);
            sum->channels[channel] += (both - second) * backdrop_value(words[channel / 2] >> shift & 0xFFFF) +
                                      second * backdrop_value(words[2 + channel / 2] >> shift & 0xFFFF);
        }
    }
}

/* Premultiplied. `path` leads from the surface to where the ray leaves. */
static __attribute__((noinline)) void look_through(const ph_frame *frame, const view_ray *line,
                                                   const material_sample *at, const vf3 *path, float ior, texel *out) {
    const ph_backdrop_map *backdrop = frame->lighting.backdrop;
    vf x = line->x, y = line->y;
    if (!frame->view->curve) {
        /* As an offset, so that a thin wall moves nothing at all. */
        vf3 moved = vf3_turn(backdrop->to_picture, *path);
        vf w = vf3_dot(vf3_all(backdrop->to_picture[2]), at->position) + backdrop->w_at_eye + moved.z;
        x += (moved.x - x * moved.z) / w;
        y += (moved.y - y * moved.z) / w;
    }
    x -= (float)frame->rect.x0;
    y -= (float)frame->rect.y0;
    /* Glass as thin as air bends nothing, however rough it is. */
    float blur = backdrop->levels_at_roughest * PH_CLAMP(2 * ior - 2, 0, 1);
    vf level = vf_clamp(at->roughness * blur, 0, (float)backdrop->level_count - 1);
    vi sharper = vi_truncate(level);
    vf share = level - vf_from(sharper);
    *out = (texel){0};
    add_backdrop_level(backdrop, x, y, sharper, 1 - share, out);
    if (mask_any(vf_less(vf_all(0), share)))
        add_backdrop_level(backdrop, x, y, vi_min(sharper + 1, vi_all(backdrop->level_count - 1)), share, out);
}

/* Snell's law, into a medium that is no thinner than air. */
INLINE vf3 refract(const brdf *surface, float ior) {
    float ratio = 1 / PH_MAX(ior, 1);
    vf outer = surface->to.facing, inner = vf_sqrt(1 - ratio * ratio * (1 - outer * outer));
    return vf3_step(vf3_scale(surface->to_viewer, vf_all(-ratio)), surface->to.normal, ratio * outer - inner);
}

/* Adds what comes through to the surface's own radiance, and tones it. Where nothing is behind the glass, it is as
 * clear as its darkest channel, so that it tints a white page as it would a white wall; and no clearer than its glints
 * allow. The colour is premultiplied by `coverage`. */
INLINE vf3 finish_glass(const ph_frame *frame, const sampling_plan *plan, const view_ray *line, const brdf *surface,
                        vf3 radiance, vf3 passed, vf *coverage) {
    const ph_material *material = plan->material;
    vf length = surface->at->thickness * plan->mesh_to_eye;
    float spread = (material->ior - 1) * 0.025F * material->dispersion;
    vf behind[3], clear[3], through[3] = {passed.x, passed.y, passed.z};
    texel seen;
    for (int channel = 0; channel < 3; channel++) {
        if (!channel || spread > 0) {
            float ior = material->ior + spread * (float)(channel - 1);
            vf3 path = vf3_scale(refract(surface, ior), length);
            look_through(frame, line, surface->at, &path, ior, &seen);
        }
        if (material->absorption[channel] > 0)
            through[channel] *= vf_exp2(surface->at->thickness * plan->mesh_to_model * -material->absorption[channel]);
        behind[channel] = through[channel] * seen.channels[channel];
        clear[channel] = through[channel] * vf_clamp((0.9995F - seen.channels[3]) * 1.001F, 0, 1);
    }
    vf3 tint = {clear[0], clear[1], clear[2]};
    vf clearness = dimmest(tint);
    radiance = vf3_add(radiance, (vf3){behind[0], behind[1], behind[2]});
    vf3 color = vf3_add(apply_tone(&frame->lighting, radiance), vf3_sub(tint, grey(clearness)));
    *coverage =
        frame->lighting.keeps_radiance ? 1 - clearness : vf_clamp(vf_max(1 - clearness, brightest(color)), 0, 1);
    return color;
}
