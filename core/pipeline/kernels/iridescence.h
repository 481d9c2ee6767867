/* The Fresnel term of a thin film over a base (Belcour and Barla, 2017), as KHR_materials_iridescence gives it. */
#pragma once

#include "core/pipeline/kernels/elementary.h"

INLINE vf schlick(vf head_on, vf cosine) {
    return head_on + (1 - head_on) * vf_fifth_power(1 - cosine);
}

INLINE vf reflectance_between(vf first_ior, vf second_ior) {
    vf ratio = (first_ior - second_ior) / (first_ior + second_ior);
    return ratio * ratio;
}

/* The Fourier transform of the eye's response, for a path difference in nanometres. It is fitted by Gaussians in XYZ.
 */
INLINE void interference_color(vf path, vf rgb[3]) {
    static const struct {
        float height, frequency, variance;
    } lobes[] = {{0.84659F, 1.6810e-3F, 4.3278e-9F},
                 {1.00022F, 1.7953e-3F, 9.3046e-9F},
                 {1.00112F, 2.2084e-3F, 6.6121e-9F},
                 {0.15387F, 2.2399e-3F, 4.5282e-9F}};
    vf phase = path * (float)(2 * M_PI), parts[4];
    for (int i = 0; i < 4; i++)
        parts[i] = lobes[i].height * vf_cos(phase * lobes[i].frequency) *
                   vf_exp2(phase * phase * (-lobes[i].variance * (float)M_LOG2E));
    vf x = parts[0] + parts[3], y = parts[1], z = parts[2];
    rgb[0] = 3.2404542F * x - 1.5371385F * y - 0.4985314F * z;
    rgb[1] = -0.9692660F * x + 1.8760108F * y + 0.0415560F * z;
    rgb[2] = 0.0556434F * x - 0.2040259F * y + 1.0572252F * z;
}

/* All that doesn't depend on the base. */
typedef struct {
    vf ior, outer_reflectance, inner_cosine;
    vf fringes[2][3]; /* for light that crosses the film and back once, and twice */
} thin_film;

INLINE thin_film find_film(float ior, vf thickness, vf cosine) {
    /* A film of no thickness is air. */
    vf share = vf_clamp(thickness * (1 / 0.03F), 0, 1);
    thin_film film = {.ior = 1 + (ior - 1) * (share * share * (3 - 2 * share))};
    film.outer_reflectance = schlick(reflectance_between(film.ior, vf_all(1)), cosine);
    film.inner_cosine = vf_sqrt(vf_positive(1 - (1 - cosine * cosine) / (film.ior * film.ior)));
    vf path = 2 * film.ior * thickness * film.inner_cosine;
    interference_color(path, film.fringes[0]);
    interference_color(path + path, film.fringes[1]);
    return film;
}

INLINE vf film_channel(const thin_film *film, int channel, vf base_reflectance) {
    vf root = vf_sqrt(vf_clamp(base_reflectance, 0, 0.9999F)), base_ior = (1 + root) / (1 - root);
    vf inner = schlick(reflectance_between(base_ior, film->ior), film->inner_cosine);
    vf entering = 1 - film->outer_reflectance, round_trip = vf_clamp(film->outer_reflectance * inner, 1e-5F, 0.9999F);
    vf returned = entering * entering * inner / (1 - round_trip);
    /* Reflection off a denser medium turns the phase by half. */
    vf once = vf_times_sign(vf_sqrt(round_trip), film->ior - base_ior) * film->fringes[0][channel];
    vf waves = 2 * (returned - entering) * (once + round_trip * film->fringes[1][channel]);
    return vf_clamp(film->outer_reflectance + returned + waves, 0, 1);
}

INLINE vf3 film_fresnel(const thin_film *film, vf3 base_reflectance) {
    return (vf3){film_channel(film, 0, base_reflectance.x), film_channel(film, 1, base_reflectance.y),
                 film_channel(film, 2, base_reflectance.z)};
}
