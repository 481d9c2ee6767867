/* The blurred levels are sums over a quadtree of the panorama, in which a patch counts as one point once it is small
 * beside its distance or the blur (Barnes and Hut, 1986). Unlike random sampling, that leaves no noise round a sun. */
#include "core/environment/prefilter.h"

#include "core/base/vector.h"

#include <string.h>

enum { ROOT_COLUMNS = 32, TREE_DEPTH = 5 };

/* The square of the greatest ratio of a patch's side to its distance. */
static const float OPENING = 0.2F;

typedef struct {
    float power[3]; /* radiance times solid angle */
    float solid_angle;
    float centroid[3]; /* of the light */
    float centre[3];
    float reach; /* the squared distance within which its children are taken in its place */
} patch;

typedef struct {
    const ph_panorama *panorama;
    patch *patches[TREE_DEPTH]; /* by rows */
    /* The half of a level that is being made. */
    int level;
    uint32_t side;
    double y_sign;
    ph_radiance *corners;
} prefilter_job;

typedef struct {
    double power[3], solid_angle;
    ph_vec3 centroid, centre;
} patch_sum;

static void add_to_patch(patch_sum *sum, const double power[3], double solid_angle, ph_vec3 centroid, ph_vec3 centre) {
    for (int channel = 0; channel < 3; channel++)
        sum->power[channel] += power[channel];
    sum->solid_angle += solid_angle;
    sum->centroid = ph_vec3_add(sum->centroid, ph_vec3_scale(centroid, power[0] + power[1] + power[2]));
    sum->centre = ph_vec3_add(sum->centre, ph_vec3_scale(centre, solid_angle));
}

static patch make_patch(const patch_sum *sum, int depth) {
    ph_vec3 centroid = ph_vec3_unit(sum->centroid), centre = ph_vec3_unit(sum->centre);
    float side = (float)(2 * M_PI / (ROOT_COLUMNS << depth));
    return (patch){{(float)sum->power[0], (float)sum->power[1], (float)sum->power[2]},
                   (float)sum->solid_angle,
                   {(float)centroid.x, (float)centroid.y, (float)centroid.z},
                   {(float)centre.x, (float)centre.y, (float)centre.z},
                   depth == TREE_DEPTH - 1 ? -1 : side * side / OPENING};
}

/* The share of a pixel that lies between two coordinates. */
static double overlap(uint32_t pixel, double from, double to) {
    return PH_MIN(pixel + 1, to) - PH_MAX(pixel, from);
}

static void make_leaves(void *context, size_t row, ph_worker *worker) {
    enum { COLUMNS = ROOT_COLUMNS << (TREE_DEPTH - 1), ROWS = COLUMNS / 2 };
    const prefilter_job *job = context;
    const ph_panorama *panorama = job->panorama;
    double across = (double)panorama->width / COLUMNS, down = (double)panorama->height / ROWS, top = (double)row * down;
    double polar = M_PI * ((double)row + 0.5) / ROWS, pixel_angle = sin(polar) / (across * down);
    (void)worker;
    for (size_t column = 0; column < COLUMNS; column++) {
        double left = (double)column * across, azimuth = 2 * M_PI * (((double)column + 0.5) / COLUMNS - 0.5);
        ph_vec3 centre = {sin(polar) * cos(azimuth), cos(polar), sin(polar) * sin(azimuth)};
        patch_sum sum = {0};
        for (uint32_t y = (uint32_t)top; y < top + down; y++)
            for (uint32_t x = (uint32_t)left; x < left + across; x++) {
                ph_radiance pixel = panorama->pixels[(size_t)y * panorama->width + x];
                double angle = pixel_angle * overlap(x, left, left + across) * overlap(y, top, top + down);
                add_to_patch(&sum, (double[]){pixel.r * angle, pixel.g * angle, pixel.b * angle}, angle, centre,
                             centre);
            }
        job->patches[TREE_DEPTH - 1][row * COLUMNS + column] = make_patch(&sum, TREE_DEPTH - 1);
    }
}

static ph_vec3 widened(const float value[3]) {
    return (ph_vec3){value[0], value[1], value[2]};
}

static void make_parents(const prefilter_job *job, int depth) {
    size_t columns = ROOT_COLUMNS << depth;
    for (size_t i = 0; i < columns * columns / 2; i++) {
        patch_sum sum = {0};
        for (size_t corner = 0; corner < 4; corner++) {
            const patch *child =
                &job->patches[depth + 1][(i / columns * 2 + corner / 2) * 2 * columns + i % columns * 2 + corner % 2];
            add_to_patch(&sum, (double[]){child->power[0], child->power[1], child->power[2]}, child->solid_angle,
                         widened(child->centroid), widened(child->centre));
        }
        job->patches[depth][i] = make_patch(&sum, depth);
    }
}

/* A GGX lobe about a direction, and what has been gathered under it. */
typedef struct {
    float axis[3], alpha_squared;
    float width; /* about the squared distance at which it falls to a quarter */
    float power[3], solid_angle;
} lobe;

static inline float cosine_to(const lobe *under, const float direction[3]) {
    return under->axis[0] * direction[0] + under->axis[1] * direction[1] + under->axis[2] * direction[2];
}

/* GGX's distribution times the cosine, but for a constant. Head on, cos² of the half angle is (1 + cos) / 2. */
static inline float lobe_weight(const lobe *under, float cosine) {
    float falloff = 2 * under->alpha_squared + (1 - under->alpha_squared) * (1 - cosine);
    return cosine > 0 ? cosine / (falloff * falloff) : 0;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than TREE_DEPTH
static void gather(const prefilter_job *job, lobe *under, int depth, size_t left, size_t top, size_t columns,
                   size_t rows) {
    for (size_t y = top; y < top + rows; y++)
        for (size_t x = left; x < left + columns; x++) {
            const patch *at = &job->patches[depth][y * (ROOT_COLUMNS << depth) + x];
            float cosine = cosine_to(under, at->centre);
            if (cosine < -0.15F)
                continue;
            if (2 * (1 - cosine) + under->width < at->reach) {
                gather(job, under, depth + 1, 2 * x, 2 * y, 2, 2);
                continue;
            }
            float weight = lobe_weight(under, cosine_to(under, at->centroid));
            for (int channel = 0; channel < 3; channel++)
                under->power[channel] += weight * at->power[channel];
            under->solid_angle += lobe_weight(under, cosine) * at->solid_angle;
        }
}

static ph_radiance blurred_radiance(const prefilter_job *job, ph_vec3 direction) {
    double roughness = 1 - sqrt(1 - job->level / (PH_LIGHT_LEVELS - 1.0));
    float alpha_squared = (float)(roughness * roughness * roughness * roughness);
    lobe under = {.axis = {(float)direction.x, (float)direction.y, (float)direction.z},
                  .alpha_squared = alpha_squared,
                  .width = 2 * alpha_squared};
    gather(job, &under, 0, 0, 0, ROOT_COLUMNS, ROOT_COLUMNS / 2);
    return (ph_radiance){under.power[0] / under.solid_angle, under.power[1] / under.solid_angle,
                         under.power[2] / under.solid_angle};
}

static ph_radiance sharp_radiance(const ph_panorama *panorama, ph_vec3 direction) {
    /* One more, so that truncating rounds down. */
    double x = (1.5 + atan2(direction.z, direction.x) / (2 * M_PI)) * panorama->width - 0.5;
    double y = acos(PH_CLAMP(direction.y, -1, 1)) / M_PI * panorama->height + 0.5;
    uint32_t left = (uint32_t)x, lower = (uint32_t)y;
    ph_radiance sum = {0};
    for (uint32_t corner = 0; corner < 4; corner++) {
        size_t row = PH_CLAMP(lower + corner / 2, 1, panorama->height) - 1;
        ph_radiance pixel = panorama->pixels[row * panorama->width + (left + corner % 2) % panorama->width];
        float share = (float)((corner % 2 ? x - left : 1 - (x - left)) * (corner / 2 ? y - lower : 1 - (y - lower)));
        sum = (ph_radiance){sum.r + share * pixel.r, sum.g + share * pixel.g, sum.b + share * pixel.b};
    }
    return sum;
}

static void make_corners(void *context, size_t row, ph_worker *worker) {
    const prefilter_job *job = context;
    /* No direction falls in a cell that is wholly outside the unit circle. */
    double step = 2.0 / job->side, reach = 1 + 1.5 * step, v = (double)row * step - 1;
    (void)worker;
    for (size_t column = 0; column <= job->side; column++) {
        double u = (double)column * step - 1, squared = u * u + v * v;
        ph_vec3 direction = ph_vec3_scale((ph_vec3){2 * u, job->y_sign * (1 - squared), 2 * v}, 1 / (1 + squared));
        job->corners[row * (job->side + 1) + column] = squared > reach * reach ? (ph_radiance){0}
                                                       : job->level            ? blurred_radiance(job, direction)
                                                                    : sharp_radiance(job->panorama, direction);
    }
}

static ph_light_cell make_cell(const ph_radiance *upper, const ph_radiance *lower) {
    float values[4][3], brightest = 0;
    memcpy(values, (ph_radiance[]){upper[0], lower[0], upper[1], lower[1]}, sizeof values);
    for (int i = 0; i < 12; i++)
        brightest = PH_MAX(brightest, values[i / 3][i % 3]);
    ph_light_cell cell = {.scale = brightest > 1e-12F ? brightest / 255 : 0};
    for (int i = 0; i < 12 && cell.scale > 0; i++)
        cell.corners[i % 3][i / 3] = (uint8_t)(values[i / 3][i % 3] / cell.scale + 0.5F);
    return cell;
}

static bool make_tree(prefilter_job *job, ph_worker *worker) {
    for (int depth = 0; depth < TREE_DEPTH; depth++)
        if (!(job->patches[depth] =
                  PH_NEW(ph_worker_arena(worker), patch, ROOT_COLUMNS * ROOT_COLUMNS / 2 << 2 * depth)))
            return false;
    ph_parallel_for(worker, ROOT_COLUMNS / 2 << (TREE_DEPTH - 1), make_leaves, job);
    for (int depth = TREE_DEPTH - 2; depth >= 0; depth--)
        make_parents(job, depth);
    return true;
}

bool ph_prefilter(const ph_panorama *panorama, const uint32_t sides[PH_LIGHT_LEVELS], ph_light_cell *cells,
                  ph_worker *worker) {
    prefilter_job job = {.panorama = panorama};
    job.corners = PH_NEW(ph_worker_arena(worker), ph_radiance, (size_t)(sides[0] + 1) * (sides[0] + 1));
    if (!job.corners || !make_tree(&job, worker))
        return false;
    for (int half = 0; half < 2 * PH_LIGHT_LEVELS; half++) {
        job.level = half / 2;
        job.side = sides[job.level];
        job.y_sign = half % 2 ? -1 : 1;
        ph_parallel_for(worker, job.side + 1, make_corners, &job);
        for (size_t row = 0; row < job.side; row++)
            for (size_t column = 0; column < job.side; column++) {
                const ph_radiance *upper = &job.corners[row * (job.side + 1) + column];
                *cells++ = make_cell(upper, upper + job.side + 1);
            }
    }
    return true;
}
