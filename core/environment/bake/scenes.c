/* The built-in environments. */
#include "core/environment/bake/bake.h"

/* A rectangle of light that faces the origin from a distance of 1, with level upper and lower edges. */
typedef struct {
    ph_vec3 direction;
    double half_width, half_height, radiance;
} soft_box;

static const soft_box soft_boxes[] = {
    {{-0.56, 0.50, 0.66}, 0.24, 0.20, 13}, /* key */
    {{0.86, 0.10, 0.50}, 0.13, 0.40, 4},   /* fill */
    {{0.05, 0.96, -0.28}, 0.40, 0.18, 5},  /* overhead */
    {{0.66, 0.30, -0.69}, 0.10, 0.40, 7},  /* rim */
    {{-0.86, 0.10, -0.50}, 0.09, 0.40, 4}, /* and on the other side */
    {{0.22, 0.10, 0.97}, 0.16, 0.13, 1.6}, /* behind the camera, for what faces it squarely */
};

static double smooth_step(double from, double to, double at) {
    double share = PH_CLAMP((at - from) / (to - from), 0, 1);
    return share * share * (3 - 2 * share);
}

/* With the glow that it leaves on the wall round it. */
static double soft_box_radiance(const soft_box *box, ph_vec3 direction) {
    const double edge = 0.025;
    ph_vec3 ahead = ph_vec3_unit(box->direction), right = ph_vec3_unit(ph_vec3_cross(ahead, (ph_vec3){0, 1, 0}));
    double along = ph_vec3_dot(direction, ahead);
    if (along <= 0)
        return 0;
    double x = fabs(ph_vec3_dot(direction, right)) / along;
    double y = fabs(ph_vec3_dot(direction, ph_vec3_cross(right, ahead))) / along;
    double within = smooth_step(edge, -edge, x - box->half_width) * smooth_step(edge, -edge, y - box->half_height);
    return box->radiance * (within + 0.05 * pow(along, 14));
}

/* Grey walls over a floor that is darkest where it meets them, which gives metal a horizon. */
ph_radiance ph_studio_radiance(ph_vec3 direction) {
    double ground = 0.05 + 0.42 * smooth_step(-0.25, -1, direction.y) * (1 - 0.45 * direction.x);
    double walls = 0.34 - 0.22 * smooth_step(-0.15, 0.7, direction.y) + 0.07 * direction.z;
    double radiance = ground + (walls - ground) * smooth_step(-0.24, -0.16, direction.y);
    for (size_t i = 0; i < PH_COUNT(soft_boxes); i++)
        radiance += soft_box_radiance(&soft_boxes[i], direction);
    return (ph_radiance){(float)radiance, (float)radiance, (float)radiance};
}

/* A clear sky with an afternoon sun, over hills and a plain of dry grass. */
ph_radiance ph_outdoor_radiance(ph_vec3 direction) {
    const ph_vec3 zenith = {0.13, 0.27, 0.66}, horizon = {0.72, 0.80, 0.90}, sunlight = {1, 0.92, 0.78};
    const ph_vec3 hills = {0.20, 0.26, 0.28}, plain = {0.24, 0.22, 0.14};
    double to_sun = ph_vec3_length(ph_vec3_sub(direction, ph_vec3_unit((ph_vec3){-0.42, 0.66, 0.62})));
    ph_vec3 sky = ph_vec3_between(zenith, horizon, exp(-4 * fabs(direction.y)));
    sky = ph_vec3_add(sky, ph_vec3_scale(sunlight, 520 * smooth_step(0.05, 0.03, to_sun) + 0.9 * exp(-5 * to_sun)));
    double azimuth = atan2(direction.z, direction.x);
    double ridge = 0.035 + 0.02 * sin(3 * azimuth) + 0.012 * sin(7 * azimuth + 1) + 0.005 * sin(17 * azimuth);
    ph_vec3 land = ph_vec3_between(hills, plain, smooth_step(0.02, -0.12, direction.y));
    ph_vec3 seen = ph_vec3_between(land, sky, smooth_step(-0.01, 0.01, direction.y - ridge));
    return (ph_radiance){(float)seen.x, (float)seen.y, (float)seen.z};
}

ph_radiance ph_white_radiance(ph_vec3 direction) {
    (void)direction;
    return (ph_radiance){1, 1, 1};
}
