/* From radiance to what a screen can show. Each fragment is toned before its samples are averaged, so that the edge of
 * a highlight is as smooth as any other. */
#pragma once

#include "core/pipeline/kernels/elementary.h"

/* Leaves colours as they are up to the knee. Above it the brightest channel eases towards 1 with the hue kept, and
 * only real highlights fade to white. */
INLINE vf3 ease_highlights(vf3 color, float knee, float fading) {
    const float room = 1 - knee;
    vf peak = vf_max(vf_max(color.x, color.y), vf_max(color.z, vf_all(knee))), over = peak - knee;
    if (!mask_any(vf_less(vf_all(0), over)))
        return color;
    vf eased = knee + room * over / (room + over), lost = (peak - eased) * fading;
    vf scale = eased / (peak * (1 + lost));
    return vf3_select(vf_less(vf_all(0), over), vf3_scale(vf3_add(color, grey(peak * lost)), scale), color);
}

/* A dielectric's faint, even reflection would wash its colour out, so up to `most` of it goes. */
INLINE vf haze_in(vf light, float most) {
    vf faint = vf_min(light, vf_all(2 * most));
    return faint * (1 - 0.25F / most * faint);
}

/* The soft curve's foot. It applies to that reflection alone, so dark paint and glow keep their colours. */
INLINE vf3 without_haze(vf3 reflected) {
    return vf3_sub(reflected,
                   (vf3){haze_in(reflected.x, 0.02F), haze_in(reflected.y, 0.02F), haze_in(reflected.z, 0.02F)});
}

INLINE vf3 soft_tone(vf3 color) {
    return ease_highlights(color, 0.8F, 0.2F);
}

/* Khronos PBR Neutral. */
INLINE vf3 neutral_tone(vf3 color) {
    return ease_highlights(vf3_sub(color, grey(haze_in(dimmest(color), 0.04F))), 0.76F, 0.15F);
}

INLINE vf3 held_within(vf3 color, float most) {
    return (vf3){vf_clamp(color.x, 0, most), vf_clamp(color.y, 0, most), vf_clamp(color.z, 0, most)};
}

INLINE vf3 apply_tone(const ph_lighting *lighting, vf3 radiance) {
    if (lighting->keeps_radiance)
        return held_within(radiance, PH_BRIGHTEST);
    vf3 color = vf3_scale(radiance, vf_all(lighting->exposure));
    color = held_within(color, lighting->tone == PH_TONE_NONE ? 1 : PH_BRIGHTEST);
    return lighting->tone == PH_TONE_SOFT      ? soft_tone(color)
           : lighting->tone == PH_TONE_NEUTRAL ? neutral_tone(color)
                                               : color;
}
