/* Each part is a ring carried along a chain of cubic Bézier curves in the plane z = 0. */
#include "core/model/teapot.h"

#include "core/base/matrix.h"

/* For a turned part, x is the distance from the y axis. A swept one has a ring of half-axes `across` and `deep` (z). */
typedef struct {
    double x, y, across, deep;
} knot;

typedef struct {
    knot knots[4];
    int steps;
} curve;

typedef struct {
    const curve *curves;
    size_t curve_count;
    int sides;
    bool swept;
    int lip_steps; /* rings that roll the far end inwards, and close it inside */
} part;

/* From the middle of the base, over the foot, the belly and the rim, to the middle of the lid's knob. */
static const curve body[] = {
    {{{0, 0.05, 0, 0}, {0.3, 0.05, 0, 0}, {0.6, 0.05, 0, 0}, {0.92, 0.05, 0, 0}}, 1},
    {{{0.92, 0.05, 0, 0}, {1.0, -0.02, 0, 0}, {1.27, -0.05, 0, 0}, {1.16, 0.17, 0, 0}}, 4},
    {{{1.16, 0.17, 0, 0}, {1.66, 0.33, 0, 0}, {1.98, 0.72, 0, 0}, {1.98, 1.22, 0, 0}}, 8},
    {{{1.98, 1.22, 0, 0}, {1.98, 1.82, 0, 0}, {1.6, 2.26, 0, 0}, {1.16, 2.44, 0, 0}}, 9},
    {{{1.16, 2.44, 0, 0}, {1.27, 2.62, 0, 0}, {1.04, 2.66, 0, 0}, {1.02, 2.5, 0, 0}}, 5},
    {{{1.02, 2.5, 0, 0}, {0.98, 2.72, 0, 0}, {0.6, 2.83, 0, 0}, {0.26, 2.87, 0, 0}}, 6},
    {{{0.26, 2.87, 0, 0}, {0.09, 2.89, 0, 0}, {0.1, 2.98, 0, 0}, {0.2, 3.05, 0, 0}}, 4},
    {{{0.2, 3.05, 0, 0}, {0.38, 3.176, 0, 0}, {0.24, 3.37, 0, 0}, {0, 3.37, 0, 0}}, 6},
};

static const curve spout[] = {
    {{{1.45, 0.92, 0.56, 0.52}, {2.05, 0.95, 0.46, 0.44}, {2.4, 1.15, 0.35, 0.34}, {2.55, 1.62, 0.27, 0.26}}, 10},
    {{{2.55, 1.62, 0.27, 0.26}, {2.67, 1.996, 0.206, 0.196}, {2.77, 2.27, 0.16, 0.16}, {3.1, 2.47, 0.165, 0.175}}, 9},
};

static const curve handle[] = {
    {{{-1.45, 1.95, 0.17, 0.24}, {-2.1, 2.38, 0.12, 0.18}, {-3.05, 2.45, 0.125, 0.19}, {-3.05, 1.68, 0.125, 0.19}}, 14},
    {{{-3.05, 1.68, 0.125, 0.19}, {-3.05, 1.05, 0.125, 0.19}, {-2.35, 0.74, 0.1, 0.15}, {-1.6, 0.66, 0.16, 0.22}}, 12},
};

static const part parts[] = {
    {body, PH_COUNT(body), 56, false, 0},
    {spout, PH_COUNT(spout), 24, true, 6},
    {handle, PH_COUNT(handle), 18, true, 0},
};

enum { MOST_VERTICES = 4096, MOST_TRIANGLES = 8192 };

/* A knot, and the unit direction of the curve there. */
typedef struct {
    knot at;
    ph_vec3 along;
} station;

static knot weigh(const curve *c, const double weights[4]) {
    knot sum = {0};
    for (int i = 0; i < 4; i++)
        sum = (knot){sum.x + weights[i] * c->knots[i].x, sum.y + weights[i] * c->knots[i].y,
                     sum.across + weights[i] * c->knots[i].across, sum.deep + weights[i] * c->knots[i].deep};
    return sum;
}

static station station_at(const curve *c, double t) {
    double s = 1 - t;
    knot slope = weigh(c, (double[]){-s * s, s * s - 2 * s * t, 2 * s * t - t * t, t * t});
    return (station){weigh(c, (double[]){s * s * s, 3 * s * s * t, 3 * s * t * t, t * t * t}),
                     ph_vec3_unit((ph_vec3){slope.x, slope.y, 0})};
}

static ph_vec3 swept_point(station s, double degrees) {
    double sine, cosine;
    ph_sincos_degrees(degrees, &sine, &cosine);
    return (ph_vec3){s.at.x + s.along.y * s.at.across * cosine, s.at.y - s.along.x * s.at.across * cosine,
                     -s.at.deep * sine};
}

static void add_vertex(ph_raw_model *raw, ph_vec3 position, ph_vec3 normal) {
    float *values = raw->normals.values + 3 * raw->normals.count++;
    values[0] = (float)normal.x;
    values[1] = (float)normal.y;
    values[2] = (float)normal.z;
    raw->positions[raw->vertex_count++] = position;
}

static void add_turned_vertex(ph_raw_model *raw, station s, double degrees) {
    double sine, cosine;
    ph_sincos_degrees(degrees, &sine, &cosine);
    add_vertex(raw, (ph_vec3){s.at.x * cosine, s.at.y, -s.at.x * sine},
               (ph_vec3){s.along.y * cosine, -s.along.x, -s.along.y * sine});
}

static void add_swept_vertex(ph_raw_model *raw, const curve *c, double t, double degrees) {
    const double step = 1e-5;
    station s = station_at(c, t);
    ph_vec3 round = ph_vec3_sub(swept_point(s, degrees + step), swept_point(s, degrees - step));
    ph_vec3 along =
        ph_vec3_sub(swept_point(station_at(c, t + step), degrees), swept_point(station_at(c, t - step), degrees));
    add_vertex(raw, swept_point(s, degrees), ph_vec3_unit(ph_vec3_cross(round, along)));
}

static void add_triangle(ph_raw_model *raw, uint32_t a, uint32_t b, uint32_t c) {
    const ph_vec3 *p = raw->positions;
    if (ph_vec3_length(ph_vec3_cross(ph_vec3_sub(p[b], p[a]), ph_vec3_sub(p[c], p[a]))) == 0)
        return;
    uint32_t *corners = raw->triangles + 3 * raw->triangle_count++;
    corners[0] = a;
    corners[1] = b;
    corners[2] = c;
}

static void join_last_rings(ph_raw_model *raw, uint32_t sides) {
    uint32_t upper = (uint32_t)raw->vertex_count - sides, lower = upper - sides;
    for (uint32_t i = 0; i < sides; i++) {
        uint32_t next = (i + 1) % sides;
        add_triangle(raw, lower + i, lower + next, upper + next);
        add_triangle(raw, lower + i, upper + next, upper + i);
    }
}

/* Half a torus, and then a funnel down to a point. */
static void add_lip(ph_raw_model *raw, const part *p) {
    const double thickness = 0.028, depth = 0.3;
    station end = station_at(&p->curves[p->curve_count - 1], 1);
    ph_vec3 centre = {end.at.x, end.at.y, 0};
    for (int step = 1; step <= p->lip_steps; step++) {
        double sine, cosine;
        ph_sincos_degrees(180.0 * PH_MIN(step, p->lip_steps - 1) / (p->lip_steps - 1), &sine, &cosine);
        for (int side = 0; side < p->sides; side++) {
            ph_vec3 rim = swept_point(end, 360.0 * side / p->sides), out = ph_vec3_unit(ph_vec3_sub(rim, centre));
            ph_vec3 normal = ph_vec3_add(ph_vec3_scale(out, cosine), ph_vec3_scale(end.along, sine));
            ph_vec3 rolled = ph_vec3_add(rim, ph_vec3_scale(ph_vec3_sub(normal, out), thickness));
            add_vertex(raw, step < p->lip_steps ? rolled : ph_vec3_sub(centre, ph_vec3_scale(end.along, depth)),
                       normal);
        }
        join_last_rings(raw, (uint32_t)p->sides);
    }
}

/* Each curve has end rings of its own, so that a corner in the profile stays sharp. */
static void add_curve(ph_raw_model *raw, const part *p, const curve *c) {
    for (int step = 0; step <= c->steps; step++) {
        double t = (double)step / c->steps;
        for (int side = 0; side < p->sides; side++) {
            if (p->swept)
                add_swept_vertex(raw, c, t, 360.0 * side / p->sides);
            else
                add_turned_vertex(raw, station_at(c, t), 360.0 * side / p->sides);
        }
        if (step > 0)
            join_last_rings(raw, (uint32_t)p->sides);
    }
}

bool ph_make_teapot(ph_raw_model *raw) {
    raw->positions = calloc(MOST_VERTICES, sizeof *raw->positions);
    raw->normals.values = calloc(MOST_VERTICES, 3 * sizeof *raw->normals.values);
    raw->triangles = calloc(MOST_TRIANGLES, 3 * sizeof *raw->triangles);
    if (!raw->positions || !raw->normals.values || !raw->triangles)
        return false;
    for (const part *p = parts; p < parts + PH_COUNT(parts); p++) {
        for (size_t i = 0; i < p->curve_count; i++)
            add_curve(raw, p, &p->curves[i]);
        add_lip(raw, p);
    }
    return true;
}
