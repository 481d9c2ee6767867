#include "core/environment/bake/bake.h"
#include "core/environment/prefilter.h"

#include <stdio.h>
#include <stdlib.h>

static bool bake(ph_radiance (*radiance)(ph_vec3), uint32_t width, const uint32_t sides[PH_LIGHT_LEVELS],
                 ph_light_cell *cells, ph_worker *worker) {
    uint32_t height = width / 2;
    ph_panorama panorama = {width, height, PH_NEW(ph_worker_arena(worker), ph_radiance, (size_t)width * height)};
    if (!panorama.pixels)
        return false;
    for (size_t y = 0; y < height; y++)
        for (size_t x = 0; x < width; x++) {
            double polar = M_PI * ((double)y + 0.5) / height, azimuth = 2 * M_PI * (((double)x + 0.5) / width - 0.5);
            panorama.pixels[y * width + x] =
                radiance((ph_vec3){sin(polar) * cos(azimuth), cos(polar), sin(polar) * sin(azimuth)});
        }
    return ph_prefilter(&panorama, sides, cells, worker);
}

#define BAKE(name, width, ...) &&bake(ph_##name##_radiance, width, (uint32_t[]){__VA_ARGS__}, baked->name, worker)

int main(void) {
    ph_baked_light *baked = calloc(1, sizeof *baked);
    ph_worker *worker = ph_worker_create(1);
    bool ok = baked && worker PH_BUILTIN_ENVIRONMENTS(BAKE);
    if (ok)
        ph_integrate_albedos(&baked->albedos);
    ok = ok && fwrite(baked, sizeof *baked, 1, stdout) == 1 && fflush(stdout) == 0;
    if (!ok)
        perror("the built-in environments can't be baked");
    free(baked);
    if (worker)
        ph_worker_destroy(worker);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
