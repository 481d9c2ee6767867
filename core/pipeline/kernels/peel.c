/* Depth peeling (Everitt, 2001): see-through surfaces come out in the right order at every sample, however they cross.
 */
#include "core/pipeline/kernels/kernel.h"

/* Less than this can't change a byte. */
static const float LEAST_VISIBLE = 1.0F / 2048;

INLINE vmask peel_samples(ph_tile *tile, int index, vmask inside) {
    const ph_peel *peel = tile->peel;
    vf depth = vf_load(tile->depth + index);
    vi ids = vi_load(tile->ids + index);
    vmask covered = inside & vf_less(vf_all(0), depth) & vf_less(depth, vf_all(PH_CLOSED));
    vf alpha = vf_keep(covered, vf_load(peel->alpha + index));
    vf transmittance = vf_load(peel->transmittance + index) * (1 - alpha);
    vmask first = vf_less(vf_all(LEAST_VISIBLE), alpha) & vf_equal(vf_load(peel->front + index), vf_all(0));
    vmask open = covered & vf_less(vf_all(LEAST_VISIBLE), transmittance);
    vi_store_where(peel->front + index, first, (vi)depth);
    vi_store_where(peel->front_ids + index, first, ids);
    vf_store(peel->transmittance + index, transmittance);
    vf_store(peel->ceiling + index, depth);
    vi_store(peel->ceiling_ids + index, ids);
    vf_store(tile->depth + index, vf_keep(~open, vf_all(PH_CLOSED)));
    return open;
}

bool PH_KERNEL(peel)(ph_tile *tile) {
    vmask open = mask_first(0);
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        int end = ph_sample_index(tile, tile->used.x1, y);
        for (int index = ph_sample_index(tile, tile->used.x0, y); index < end; index += LANES)
            open |= peel_samples(tile, index, mask_first(end - index));
    }
    return mask_any(open);
}
