/* Integrates the layers of kernels/brdf.h over the hemisphere. The normal is z, and the viewer is in the xz plane. */
#include "core/environment/bake/bake.h"

enum { POLAR_STEPS = 64, AZIMUTH_STEPS = 16 };

typedef void integrand(ph_vec3 to_viewer, double alpha, double share, double azimuth, double sums[2]);

static double masking_root(double cosine, double alpha) {
    return sqrt(alpha * alpha + (1 - alpha * alpha) * cosine * cosine);
}

/* The microfacets are drawn from those that the viewer sees (Dupuy and Benyoub, 2023). */
static void add_specular(ph_vec3 to_viewer, double alpha, double share, double azimuth, double sums[2]) {
    ph_vec3 stretched = ph_vec3_unit((ph_vec3){alpha * to_viewer.x, 0, to_viewer.z});
    double z = share * (1 + stretched.z) - stretched.z, ring = sqrt(1 - z * z);
    ph_vec3 half = ph_vec3_unit(
        (ph_vec3){alpha * (ring * cos(azimuth) + stretched.x), alpha * ring * sin(azimuth), z + stretched.z});
    double cosine = ph_vec3_dot(to_viewer, half), view = to_viewer.z, light = 2 * cosine * half.z - view;
    if (light <= 0)
        return;
    double unshadowed = light * (view + masking_root(view, alpha)) /
                        (light * masking_root(view, alpha) + view * masking_root(light, alpha));
    double grazing = pow(1 - cosine, 5);
    sums[0] += unshadowed * (1 - grazing);
    sums[1] += unshadowed * grazing;
}

/* The light is drawn evenly over the hemisphere. */
static void add_sheen(ph_vec3 to_viewer, double alpha, double share, double azimuth, double sums[2]) {
    double ring = sqrt(1 - share * share), view = to_viewer.z;
    ph_vec3 half = ph_vec3_unit(ph_vec3_add(to_viewer, (ph_vec3){ring * cos(azimuth), ring * sin(azimuth), share}));
    alpha = PH_MAX(alpha, PH_LEAST_SHEEN_ALPHA);
    sums[0] += (2 + 1 / alpha) * pow(1 - half.z * half.z, 0.5 / alpha) * share / (4 * (share + view - share * view));
}

static void integrate(integrand *add, ph_albedo_cell cells[PH_ALBEDO_SIDE][PH_ALBEDO_SIDE]) {
    for (int row = 0; row <= PH_ALBEDO_SIDE; row++)
        for (int column = 0; column <= PH_ALBEDO_SIDE; column++) {
            double roughness = (double)row / PH_ALBEDO_SIDE, cosine = PH_MAX((double)column / PH_ALBEDO_SIDE, 1e-3);
            double sums[2] = {0, 0};
            for (int polar = 0; polar < POLAR_STEPS; polar++)
                for (int azimuth = 0; azimuth < AZIMUTH_STEPS; azimuth++)
                    add((ph_vec3){sqrt(1 - cosine * cosine), 0, cosine}, roughness * roughness,
                        (polar + 0.5) / POLAR_STEPS, M_PI * (azimuth + 0.5) / AZIMUTH_STEPS, sums);
            for (int i = 0; i < 8; i++) {
                int corner = i % 4, x = column - corner % 2, y = row - corner / 2;
                if (x >= 0 && x < PH_ALBEDO_SIDE && y >= 0 && y < PH_ALBEDO_SIDE)
                    cells[y][x].corners[i / 4][corner] =
                        (int16_t)lround(PH_ALBEDO_ONE * PH_MIN(sums[i / 4] / (POLAR_STEPS * AZIMUTH_STEPS), 1));
            }
        }
}

void ph_integrate_albedos(ph_albedo_tables *tables) {
    integrate(add_specular, tables->specular);
    integrate(add_sheen, tables->sheen);
}
