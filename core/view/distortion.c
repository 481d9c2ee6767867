#include "core/view/distortion.h"

#include <math.h>

enum { RINGS = 256, STRETCH_RINGS = 32, HALVINGS = 24, MOST_NEWTON_STEPS = 40 };

/* The gain, and its derivative by the radius squared. */
typedef struct {
    double value, slope, divisor;
} gain;

static gain gain_at(const ph_distortion *lens, double square) {
    const double *k = lens->radial, *d = lens->divisor;
    double above = 1 + square * (k[0] + square * (k[1] + square * (k[2] + square * k[3])));
    double below = 1 + square * (d[0] + square * (d[1] + square * d[2]));
    double above_slope = k[0] + square * (2 * k[1] + square * (3 * k[2] + square * 4 * k[3]));
    double below_slope = d[0] + square * (2 * d[1] + square * 3 * d[2]);
    return (gain){above / below, (above_slope - above / below * below_slope) / below, below};
}

static double dot(ph_vec2 a, ph_vec2 b) {
    return a.x * b.x + a.y * b.y;
}

static double length(ph_vec2 a) {
    return sqrt(dot(a, a));
}

static ph_vec2 distort_unsheared(const ph_distortion *lens, ph_vec2 p, double value) {
    double factor = value + 2 * dot(lens->tangential, p), square = dot(p, p);
    return (ph_vec2){p.x * factor + lens->tangential.x * square, p.y * factor + lens->tangential.y * square};
}

ph_vec2 ph_distort(const ph_distortion *lens, ph_vec2 ideal) {
    ph_vec2 moved = distort_unsheared(lens, ideal, gain_at(lens, dot(ideal, ideal)).value);
    return (ph_vec2){moved.x + lens->shear * moved.y, moved.y};
}

/* The Jacobian is symmetric. The gain's share stretches by g across a radius and by (r g)' along it, and the
 * tangential share by at most 6 |t| r. */
ph_distortion_ring ph_distortion_at(const ph_distortion *lens, double radius) {
    const double step = 1e-4;
    gain here = gain_at(lens, radius * radius), next = gain_at(lens, (radius + step) * (radius + step));
    double along = here.value + 2 * radius * radius * here.slope, tilt = 6 * length(lens->tangential);
    double next_along = next.value + 2 * (radius + step) * (radius + step) * next.slope;
    return (ph_distortion_ring){here.value, here.divisor > 0 ? fmin(here.value, along) - tilt * radius : 0,
                                fmax(here.value, along) + tilt * radius,
                                fabs(next_along - along) / step + 6 * radius * fabs(here.slope) + tilt};
}

/* A map whose Jacobian is positive definite all over a disc is one to one on it. */
static bool is_needed(const ph_distortion *lens, double radius, double picture_radius) {
    ph_distortion_ring ring = ph_distortion_at(lens, radius);
    return ring.least_stretch > 0 && radius * (ring.gain - 3 * length(lens->tangential) * radius) < picture_radius;
}

static double find_radius(const ph_distortion *lens, double picture_radius, double most_radius) {
    double inside = 0, outside = 0;
    for (int ring = 1; ring <= RINGS && outside == inside; ring++) {
        outside = tan(atan(most_radius) * ring / RINGS);
        inside = is_needed(lens, outside, picture_radius) ? outside : inside;
    }
    for (int i = 0; i < HALVINGS && outside > inside; i++) {
        double middle = (inside + outside) / 2;
        *(is_needed(lens, middle, picture_radius) ? &inside : &outside) = middle;
    }
    return inside;
}

ph_distortion ph_distortion_of(ph_distortion_model model, const ph_coefficients *coefficients, double shear,
                               double picture_radius, double most_radius) {
    const double *c = coefficients->values;
    ph_distortion lens = {{c[0], c[1], c[4], 0}, {c[5], c[6], c[7]}, {c[3], -c[2]}, .shear = shear};
    if (model == PH_DISTORTION_FISHEYE)
        lens = (ph_distortion){{c[0], c[1], c[2], c[3]}, .shear = shear};
    lens.radius = find_radius(&lens, picture_radius * (1 + fabs(shear)), most_radius);
    lens.least_stretch = 1;
    for (int i = 1; i <= STRETCH_RINGS; i++)
        lens.least_stretch =
            fmin(lens.least_stretch, ph_distortion_at(&lens, lens.radius * i / STRETCH_RINGS).least_stretch);
    lens.least_stretch *= 0.95; /* for what lies between the rings */
    return lens;
}

/* Newton's method, which halves its bracket when a step would leave it. */
double ph_undistort_radius(const ph_distortion *lens, double distorted) {
    double low = 0, high = lens->radius, radius = fmin(distorted, high / 2);
    if (distorted >= high * gain_at(lens, high * high).value)
        return high;
    for (int i = 0; i < MOST_NEWTON_STEPS; i++) {
        gain g = gain_at(lens, radius * radius);
        double excess = radius * g.value - distorted;
        if (fabs(excess) <= 1e-12 * distorted)
            break;
        *(excess > 0 ? &high : &low) = radius;
        radius -= excess / (g.value + 2 * radius * radius * g.slope);
        radius = radius > low && radius < high ? radius : (low + high) / 2;
    }
    return radius;
}

static ph_vec2 newton_step(const ph_distortion *lens, ph_vec2 p, gain g, ph_vec2 excess) {
    ph_vec2 t = lens->tangential;
    double common = g.value + 2 * dot(t, p);
    double xx = common + 2 * g.slope * p.x * p.x + 4 * t.x * p.x, yy = common + 2 * g.slope * p.y * p.y + 4 * t.y * p.y;
    double xy = 2 * (g.slope * p.x * p.y + t.x * p.y + t.y * p.x), determinant = xx * yy - xy * xy;
    return (ph_vec2){p.x - (yy * excess.x - xy * excess.y) / determinant,
                     p.y - (xx * excess.y - xy * excess.x) / determinant};
}

static ph_vec2 scaled(ph_vec2 p, double factor) {
    return (ph_vec2){p.x * factor, p.y * factor};
}

bool ph_undistort(const ph_distortion *lens, ph_vec2 distorted, ph_vec2 *ideal) {
    ph_vec2 goal = {distorted.x - lens->shear * distorted.y, distorted.y};
    double size = length(goal);
    ph_vec2 p = scaled(goal, size > 0 ? ph_undistort_radius(lens, size) / size : 0);
    for (int i = 0, escapes = 0; i < MOST_NEWTON_STEPS && escapes < 3; i++) {
        gain g = gain_at(lens, dot(p, p));
        ph_vec2 reached = distort_unsheared(lens, p, g.value), excess = {reached.x - goal.x, reached.y - goal.y};
        *ideal = p;
        if (length(excess) <= 1e-10 * size)
            return true;
        p = newton_step(lens, p, g, excess);
        if (length(p) > lens->radius) {
            p = scaled(p, lens->radius / length(p));
            escapes++;
        }
    }
    *ideal = scaled(goal, lens->radius / size);
    return false;
}
