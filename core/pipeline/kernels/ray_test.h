/* Rays against triangles, a sample a lane, after Woop, Benthin and Wald's "Watertight Ray/Triangle Intersection". Each
 * corner's offset from a ray is the same in every triangle that has it, so no ray slips between two. */
#pragma once

#include "core/pipeline/kernels/ray_grid.h"

/* A block is a vector of samples in one row, to try for one triangle: its index, then the triangle's slot. */
enum { BLOCK_INDEX_BITS = 16, BLOCK_ROOM = 4096 };

typedef struct {
    /* Of the cluster being drawn: its corners on the grid's face, and how far on the kept side of each section. */
    float corners[3][PH_CLUSTER_VERTICES], kept[PH_MOST_SECTIONS][PH_CLUSTER_VERTICES];
    const ph_draw *draw;
    const uint32_t *triangles;
    uint32_t first_id;

    int block_count;
    int32_t blocks[BLOCK_ROOM];

    ph_tile *tile;
    ray_grid *grid;
} ray_caster;

typedef struct {
    uint32_t vertices[3];
    vf x[3], y[3], z[3]; /* x and y from the ray */
    vf weights[3];       /* all of one sign where the ray meets the triangle */
} crossing;

INLINE crossing cross_triangle(const ray_caster *caster, uint32_t triangle, vf u, vf v) {
    crossing at;
    for (int i = 0; i < 3; i++) {
        uint32_t vertex = at.vertices[i] = ph_triangle_corner(triangle, i);
        at.z[i] = vf_all(caster->corners[2][vertex]);
        at.x[i] = caster->corners[0][vertex] - u * at.z[i];
        at.y[i] = caster->corners[1][vertex] - v * at.z[i];
    }
    for (int i = 0; i < 3; i++)
        at.weights[i] = at.x[(i + 1) % 3] * at.y[(i + 2) % 3] - at.x[(i + 2) % 3] * at.y[(i + 1) % 3];
    return at;
}

/* A ray that meets the edge across from this corner counts as a hair to the right, or else below: the top-left rule. */
INLINE vf side_of_edge(const crossing *at, int corner) {
    int b = (corner + 1) % 3, c = (corner + 2) % 3;
    vf right = at->y[b] * at->z[c] - at->z[b] * at->y[c], below = at->x[b] * at->z[c] - at->z[b] * at->x[c];
    return vf_select(vf_equal(at->weights[corner], vf_all(0)), vf_select(vf_equal(right, vf_all(0)), below, right),
                     at->weights[corner]);
}

INLINE vmask is_uncut(const ray_caster *caster, const crossing *at, vf sum) {
    vmask uncut = mask_first(LANES);
    for (int plane = 0; plane < caster->draw->batch->placement->plane_count; plane++) {
        const float *kept = caster->kept[plane];
        vf height = at->weights[0] * kept[at->vertices[0]] + at->weights[1] * kept[at->vertices[1]] +
                    at->weights[2] * kept[at->vertices[2]];
        uncut &= ~vf_less(vf_times_sign(height, sum), vf_all(0));
    }
    return uncut;
}

INLINE void write_carefully(ph_tile *tile, int index, vmask hit, vf depth, uint32_t id) {
    vf old = vf_load(tile->depth + index);
    vmask nearer = hit & vf_less(old, depth), tied = hit & vf_equal(old, depth);
    if (tile->peel) {
        vf ceiling = vf_load(tile->peel->ceiling + index);
        tied |= nearer & vf_equal(depth, ceiling);
        nearer &= vf_less(depth, ceiling);
    }
    vi_store_where(tile->depth + index, nearer, (vi)depth);
    vi_store_where(tile->ids + index, nearer, vi_all((int32_t)id));
    for (unsigned bits = mask_bits(tied); bits; bits &= bits - 1) {
        int lane = __builtin_ctz(bits);
        if (ph_tile_takes(tile, index + lane, depth[lane], id)) {
            tile->depth[index + lane] = depth[lane];
            tile->ids[index + lane] = id;
        }
    }
}

/* The quick way knows no sections and no peeling. It only notices ties and rays on edges, and returns their lanes. */
INLINE vmask test_blocks(const ray_caster *restrict caster, bool careful) {
    const ph_curved *curved = caster->tile->frame->curved;
    const ray_grid *grid = caster->grid;
    const int culled_sign = caster->draw->batch->culled_sign, count = caster->block_count;
    const vf above = vf_all(culled_sign < 0 ? INFINITY : 0), below = vf_all(culled_sign > 0 ? -INFINITY : 0);
    const vf least_depth = vf_all(curved->least_depth), most_depth = vf_all(curved->most_depth);
    const vmask by_planes = mask_first(curved->curve >= PH_CURVE_OPENCV ? LANES : 0);
    const uint32_t *triangles = caster->triangles, first_id = caster->first_id;
    float *depths = caster->tile->depth;
    uint32_t *ids = caster->tile->ids;
    vmask doubtful = mask_first(0);
    for (int i = 0; i < count; i++) {
        int index = caster->blocks[i] & ((1 << BLOCK_INDEX_BITS) - 1), slot = caster->blocks[i] >> BLOCK_INDEX_BITS;
        crossing at =
            cross_triangle(caster, triangles[slot], vf_load(grid->places[0] + index), vf_load(grid->places[1] + index));
        vf sides[3], sum = at.weights[0] + (at.weights[1] + at.weights[2]);
        for (int k = 0; k < 3; k++)
            sides[k] = careful ? side_of_edge(&at, k) : at.weights[k];
        vf least = vf_min(vf_min(sides[0], sides[1]), sides[2]), most = vf_max(vf_max(sides[0], sides[1]), sides[2]);
        /* Both sums are grouped so that the other winding gives the very same depth. */
        vf over_z = sum / (at.weights[0] * at.z[0] + (at.weights[1] * at.z[1] + at.weights[2] * at.z[2]));
        vf depth = over_z * vf_load(grid->closeness + index), measure = vf_select(by_planes, over_z, depth);
        vmask hit = (vf_less(above, least) | vf_less(most, below)) & vf_less(least_depth, measure) &
                    vf_less(measure, most_depth);
        if (careful) {
            write_carefully(caster->tile, index, hit & is_uncut(caster, &at, sum), depth, first_id + (uint32_t)slot);
            continue;
        }
        vf old = vf_load(depths + index);
        vmask nearer = hit & vf_less(old, depth);
        doubtful |= (hit & vf_equal(old, depth)) | vf_equal(least * most, vf_all(0));
        vi_store_where(depths + index, nearer, (vi)depth);
        vi_store_where(ids + index, nearer, vi_all((int32_t)first_id + slot));
    }
    return doubtful;
}

static __attribute__((noinline)) void test_blocks_carefully(const ray_caster *caster) {
    test_blocks(caster, true);
}

static __attribute__((noinline)) void flush_blocks(ray_caster *caster) {
    if (caster->tile->peel || caster->draw->batch->placement->plane_count || mask_any(test_blocks(caster, false)))
        test_blocks_carefully(caster);
    caster->block_count = 0;
}
