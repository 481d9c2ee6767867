/* The normal pass. */
#include "core/pipeline/kernels/geometry.h"

INLINE vf3 fine_normal(const ph_mesh *mesh, const hit *at) {
    vf3 normals[3];
    for (int i = 0; i < 3; i++) {
        vi first = vi_gather(mesh->fine_normals, at->vertices[i] * 2);
        vi second = vi_gather(mesh->fine_normals, at->vertices[i] * 2 + 1);
        normals[i] = (vf3){low_signed(first), high_signed(first), low_signed(second)};
    }
    return blend3(at->weights, normals);
}

/* Lines, points and normals that cancel out face the viewer. Near an outline a smooth normal may point a little away
 * from the viewer; it is brought just round. */
INLINE vf3 normals_at(const ph_frame *frame, const view_ray *line, vi ids, vmask covered, bool fine) {
    vf3 to_viewer = vf3_unit(line->to_viewer), normal = to_viewer;
    for (vmask left = covered & vi_less(vi_all(-1), ids), lanes; mask_any(left);) {
        vi own = ids;
        const ph_placement *placement = next_batch(frame, &left, &own, &lanes)->placement;
        hit at;
        intersect(placement, own, line, frame->view->curve, &at);
        vf3 local = frame->style->shading == PH_SHADING_FLAT ? flat_normal(&at)
                    : fine                                   ? fine_normal(placement->mesh, &at)
                                                             : smooth_normal(&at);
        normal = vf3_select(lanes, vf3_unit(normal_as_seen(placement, &at, local)), normal);
    }
    return vf3_unit(vf3_step(normal, to_viewer, vf_positive(1e-4F - vf3_dot(normal, to_viewer))));
}

void PH_KERNEL(find_normals)(const ph_tile *tile, bool fine) {
    for (int y = tile->used.y0; y < tile->used.y1; y++) {
        for (int x = tile->used.x0; x < tile->used.x1; x += LANES) {
            int index = ph_sample_index(tile, x, y), pixel = y * PH_COLOR_STRIDE + x;
            vmask covered = mask_first(tile->used.x1 - x) & vf_less(vf_all(0), vf_load(tile->depth + index));
            vf3 normal = {0};
            if (mask_any(covered)) {
                view_ray line = look(tile->frame, pixel_centres(tile->rect.x0 + x),
                                     vf_all((float)(tile->rect.y0 + y) + 0.5F), tile->frame->view->curve);
                normal = normals_at(tile->frame, &line, vi_load(tile->ids + index), covered, fine);
            }
            vf_store(tile->color[0] + pixel, vf_keep(covered, normal.x));
            vf_store(tile->color[1] + pixel, vf_keep(covered, normal.y));
            vf_store(tile->color[2] + pixel, vf_keep(covered, normal.z));
        }
    }
}
