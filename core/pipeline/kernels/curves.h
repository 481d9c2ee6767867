/* core/view/curves.c, a point a lane: project and unproject, to a float's precision. */
#pragma once

#include "core/pipeline/kernels/lens.h"

/* Returns sin(a) / a, given a² for an angle up to π. The series are those of half the angle. */
INLINE vf sinc_and_cosine(vf square, vf *cosine) {
    vf s = vf_min(square * 0.25F, vf_all(2.5F));
    vf sinc = 1 - s * (1.0F / 6 - s * (1.0F / 120 - s * (1.0F / 5040 - s * (1.0F / 362880 - s * (1.0F / 39916800)))));
    vf tail = 1.0F / 720 - s * (1.0F / 40320 - s * (1.0F / 3628800 - s * (1.0F / 479001600)));
    *cosine = 1 - 2 * s * sinc * sinc;
    return sinc * (1 - s * (0.5F - s * (1.0F / 24 - s * tail)));
}

/* The series is taken about 0 or π/4, whichever is nearer. */
INLINE vf arc_tangent(vf y, vf x) {
    vf across = vf_abs(x), up = vf_abs(y), low = vf_min(across, up), high = vf_max(vf_max(across, up), vf_all(1e-30F));
    vmask upper = vf_less(high * 0.41421356F, low);
    vf t = (low - vf_keep(upper, high)) / (high + vf_keep(upper, low)), s = t * t;
    vf angle =
        t * (1 - s * (1.0F / 3 - s * (0.2F - s * (1.0F / 7 - s * (1.0F / 9 - s * (1.0F / 11 - s * (1.0F / 13)))))));
    angle += vf_keep(upper, vf_all((float)M_PI_4));
    angle = vf_select(vf_less(across, up), (float)M_PI_2 - angle, angle);
    return vf_times_sign(vf_select(vf_less(x, vf_all(0)), (float)M_PI - angle, angle), y);
}

INLINE vf3 from_disc(vf2 at) {
    vf cosine, aside = sinc_and_cosine(vf2_square(at), &cosine);
    return (vf3){at.x * aside, at.y * aside, -cosine};
}

INLINE vf3 from_longitude(ph_curve curve, vf2 at, vmask *shows) {
    vf ahead, aside = at.x * sinc_and_cosine(at.x * at.x, &ahead), level;
    *shows = ~vf_less(vf_all((float)M_PI), vf_abs(at.x));
    if (curve == PH_CURVE_CYLINDRICAL)
        return vf3_unit((vf3){aside, at.y, -ahead});
    *shows &= ~vf_less(vf_all((float)M_PI_2), vf_abs(at.y));
    vf height = at.y * sinc_and_cosine(at.y * at.y, &level);
    return (vf3){aside * level, height, -ahead * level};
}

/* The eye direction at a place in the picture, in pixels. It has length 1, or under PH_CURVE_OPENCV a z of −1. */
INLINE vf3 unproject(const ph_curved *curved, ph_curve curve, vf x, vf y, vmask *shows) {
    vf2 at = {(x - curved->origin[0]) * curved->units[0], (y - curved->origin[1]) * curved->units[1]};
    switch (curve) {
    case PH_CURVE_FISHEYE:
        *shows = ~vf_less(vf_all(curved->reach * curved->reach), vf2_square(at));
        return from_disc(at);
    case PH_CURVE_OPENCV:
    case PH_CURVE_OPENCV_FISHEYE:
        at = undistort(&curved->lens, at, shows);
        return curve == PH_CURVE_OPENCV ? (vf3){at.x, at.y, vf_all(-1)} : from_disc(at);
    default: return from_longitude(curve, at, shows);
    }
}

/* In the projection's own coordinates. */
typedef struct {
    vf2 at;
    vf bend;
} projected;

INLINE vf length_of(vf a, vf b) {
    return vf_sqrt(vf_max(a * a + b * b, vf_all(1e-36F)));
}

/* In front of the eye a line's curvature is below 0.8, and up to 2.5 radians from the middle it is below 4. */
INLINE projected to_disc(vf3 eye) {
    vf aside = length_of(eye.x, eye.y), angle = arc_tangent(aside, -eye.z);
    vf behind = vf_select(vf_less(angle, vf_all(2.5F)), vf_all(0.5F), vf_all(PH_ANY_BEND));
    return (projected){vf2_scale((vf2){eye.x, eye.y}, angle / aside),
                       vf_select(vf_less(eye.z, vf_all(0)), vf_all(0.2F), behind)};
}

/* On a cylinder a line is a piece of a sine wave, and on a globe the arc tangent of one, which bows less. The least
 * bend keeps to half a radian, and so away from the seam and the poles. */
INLINE projected to_longitude(ph_curve curve, vf3 eye) {
    vf level = length_of(eye.x, eye.z), longitude = arc_tangent(eye.x, -eye.z), least = vf_all(0.32F);
    if (curve == PH_CURVE_EQUIRECTANGULAR)
        return (projected){{longitude, arc_tangent(eye.y, level)}, least};
    vf height = eye.y / level;
    return (projected){{longitude, height}, vf_max(vf_abs(height) * (1.0F / 7), least)};
}

INLINE projected project(const ph_curved *curved, vf3 eye) {
    projected point;
    vmask known = mask_first(LANES);
    if (curved->curve == PH_CURVE_OPENCV)
        point.at = vf2_scale((vf2){eye.x, eye.y}, -1 / eye.z);
    else if (curved->curve == PH_CURVE_FISHEYE || curved->curve == PH_CURVE_OPENCV_FISHEYE)
        point = to_disc(eye);
    else
        point = to_longitude(curved->curve, eye);
    if (curved->curve >= PH_CURVE_OPENCV) {
        point.at = distort(&curved->lens, point.at, &point.bend);
        known = vf_less(eye.z, vf_all(0));
    }
    known &= vf_less(vf2_square(point.at), vf_all(1e8F));
    return (projected){{vf_keep(known, point.at.x), vf_keep(known, point.at.y)},
                       vf_select(known, point.bend, vf_all(PH_ANY_BEND))};
}

/* Of some corners. */
typedef struct {
    vf2 low, high;
    vf bend;
} hull;

INLINE hull hull_of(projected corner) {
    return (hull){corner.at, corner.at, corner.bend};
}

INLINE hull hull_with(hull box, projected corner) {
    return (hull){{vf_min(box.low.x, corner.at.x), vf_min(box.low.y, corner.at.y)},
                  {vf_max(box.high.x, corner.at.x), vf_max(box.high.y, corner.at.y)},
                  vf_max(box.bend, corner.bend)};
}

/* The part of the picture, in pixels, where a convex body with those corners may show: all, if that isn't known. */
INLINE void bound_in_picture(const ph_curved *curved, const hull *box, vf low[2], vf high[2]) {
    vf2 size = {box->high.x - box->low.x, box->high.y - box->low.y};
    vf bow = box->bend * (vf2_square(size) + 1e-20F);
    bow = vf_select(vf_less(bow * box->bend, vf_all(curved->bend_limit * curved->bend_limit)), bow, vf_all(1e15F));
    const vf halves[2] = {size.x * 0.5F, size.y * 0.5F}, lows[2] = {box->low.x, box->low.y};
    for (int axis = 0; axis < 2; axis++) {
        vf middle = (lows[axis] + halves[axis]) * curved->pixels[axis] + curved->origin[axis];
        vf reach = (halves[axis] * 1.000002F + bow) * __builtin_fabsf(curved->pixels[axis]) + curved->rounding;
        low[axis] = middle - reach;
        high[axis] = middle + reach;
    }
}

/* From local coordinates to the eye's, in units of the frame's curved_depth. */
typedef struct {
    float rows[4][4];
} eye_transform;

INLINE eye_transform eye_transform_of(const ph_frame *frame, const ph_placement *placement) {
    eye_transform to_eye;
    memcpy(to_eye.rows, placement->rows, sizeof to_eye.rows);
    for (int column = 0; column < 4; column++)
        to_eye.rows[PH_ROW_W][column] = (float)(placement->to_raster.m[PH_ROW_W][column] * frame->curved_depth);
    return to_eye;
}

INLINE vf3 eye_point(const eye_transform *to_eye, vf3 local, vf *over_w) {
    *over_w = 1 / vf3_project(to_eye->rows[PH_ROW_W], local);
    return vf3_scale((vf3){vf3_project(to_eye->rows[0], local), vf3_project(to_eye->rows[1], local),
                           vf3_project(to_eye->rows[2], local)},
                     *over_w);
}
