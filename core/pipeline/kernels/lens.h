/* core/view/distortion.c, a point a lane. */
#pragma once

#include "core/pipeline/curved.h"
#include "core/pipeline/kernels/kernel.h"

typedef struct {
    vf x, y;
} vf2;

INLINE vf vf2_square(vf2 p) {
    return p.x * p.x + p.y * p.y;
}

INLINE vf2 vf2_scale(vf2 p, vf factor) {
    return (vf2){p.x * factor, p.y * factor};
}

/* The gain, and its derivative by the radius squared. */
INLINE vf lens_gain(const ph_lens_tables *lens, vf s, vf *slope) {
    const float *k = lens->radial, *d = lens->divisor;
    vf gain = 1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3])));
    *slope = k[0] + s * (2 * k[1] + s * (3 * k[2] + s * (4 * k[3])));
    if (!lens->is_rational)
        return gain;
    vf over = 1 / (1 + s * (d[0] + s * (d[1] + s * d[2])));
    *slope = (*slope - gain * over * (d[0] + s * (2 * d[1] + s * (3 * d[2])))) * over;
    return gain * over;
}

INLINE vf2 distort(const ph_lens_tables *lens, vf2 p, vf *bend) {
    const float *t = lens->tangential;
    vf square = vf2_square(p), slope, factor = lens_gain(lens, square, &slope) + (2 * t[0] * p.x + 2 * t[1] * p.y);
    *bend = vf_gather(lens->bends, vi_truncate(vf_min(square * lens->rings_ideal, vf_all(PH_LENS_RINGS))));
    vf y = p.y * factor + t[1] * square;
    return (vf2){p.x * factor + t[0] * square + lens->shear * y, y};
}

INLINE vf2 newton_step(const ph_lens_tables *lens, vf2 p, vf2 goal) {
    const float tx = lens->tangential[0], ty = lens->tangential[1];
    vf square = vf2_square(p), slope, factor = lens_gain(lens, square, &slope) + (2 * tx * p.x + 2 * ty * p.y);
    vf2 excess = {p.x * factor + tx * square - goal.x, p.y * factor + ty * square - goal.y};
    vf2 lean = {(slope + slope) * p.x + 2 * tx, (slope + slope) * p.y + 2 * ty};
    vf xx = factor + (lean.x + 2 * tx) * p.x, yy = factor + (lean.y + 2 * ty) * p.y, xy = lean.x * p.y + 2 * ty * p.x;
    vf over = 1 / vf_max(xx * yy - xy * xy, vf_all(1e-12F));
    return (vf2){(xy * excess.y - yy * excess.x) * over, (xy * excess.x - xx * excess.y) * over};
}

/* Returns the lanes that were within it already. */
INLINE vmask keep_within_rim(const ph_lens_tables *lens, vf2 *p) {
    vf square = vf2_square(*p);
    vmask beyond = vf_less(vf_all(lens->rim), square);
    if (mask_any(beyond))
        *p = vf2_scale(*p, vf_select(beyond, vf_sqrt(lens->rim * 0.999999F / square), vf_all(1)));
    return ~beyond;
}

/* Neighbouring places are within a few rings of each other, and a pick is much quicker than a gather. */
INLINE vf shrinkage_at(const ph_lens_tables *lens, vf square) {
    vf place = vf_min(square * lens->rings_distorted, vf_all(PH_LENS_RINGS));
    vi ring = vi_truncate(place);
    int first = PH_CLAMP(ring[0] - LANES / 2, 0, PH_LENS_RINGS + 1 - LANES);
    const float *near = lens->shrinkages + first;
    if (mask_any(~vi_equal((ring - first) & -LANES, vi_all(0))))
        return vf_mix(vf_gather(lens->shrinkages, ring), vf_gather(lens->shrinkages + 1, ring), place - vf_from(ring));
    return vf_mix(vf_pick(near, ring - first), vf_pick(near + 1, ring - first), place - vf_from(ring));
}

/* A lane stands still once it is done, so that it doesn't depend on its neighbours. The first guess is mostly within
 * one step of the end. */
INLINE vf2 undistort(const ph_lens_tables *lens, vf2 at, vmask *found) {
    enum { MOST_STEPS = 12 };
    vf2 goal = {at.x - lens->shear * at.y, at.y};
    vf square = vf2_square(goal);
    vf2 p = vf2_scale(goal, shrinkage_at(lens, square));
    vmask open = vf_less(square, vf_all(lens->distorted_rim));
    keep_within_rim(lens, &p);
    *found = mask_first(0);
    for (int i = 0; i < MOST_STEPS && mask_any(open); i++) {
        vf2 step = newton_step(lens, p, goal);
        p = (vf2){p.x + vf_keep(open, step.x), p.y + vf_keep(open, step.y)};
        *found |= open & keep_within_rim(lens, &p) & vf_less(vf2_square(step), vf_all(lens->tolerance));
        open &= ~*found;
    }
    return p;
}
