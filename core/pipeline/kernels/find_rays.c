/* A curved projection's lines of sight, for shading and for the passes. */
#include "core/pipeline/kernels/curves.h"

void PH_KERNEL(find_rays)(const ph_frame *frame, const float *x, const float *y, int count, float *const rays[4]) {
    const ph_curved *curved = frame->curved;
    for (int first = 0; first < count; first += LANES) {
        vmask shows;
        vf3 ray = unproject(curved, curved->curve, vf_load(x + first), vf_load(y + first), &shows);
        if (curved->curve == PH_CURVE_OPENCV)
            ray = vf3_unit(ray);
        vf_store(rays[0] + first, ray.x);
        vf_store(rays[1] + first, ray.y);
        vf_store(rays[2] + first, ray.z);
        vf_store(rays[3] + first, vf_keep(shows, vf_all(1)));
    }
}
