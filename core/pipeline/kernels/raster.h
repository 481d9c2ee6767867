/* What the three rasterizers share. All test the same integer edge functions, so any of them gives the same coverage.
 *
 * An edge's function is a·(x − x₀) + b·(y − y₀), signed so that it is positive inside. By the top-left rule a sample on
 * the edge is inside if a > 0, or a = 0 and b > 0; the other edges' functions are lowered by one. */
#pragma once

#include "core/pipeline/kernels/kernel.h"

/* One triangle a lane, in raster coordinates from the tile's corner. */
typedef struct {
    vi x[3], y[3];
    vf depth[3];
    vi slots;  /* in their cluster */
    int first; /* lane 0's number in the draw, which is its slot unless it was clipped */
} triangles;

/* A place is a sample's index in the tile, then its triangle's number in the draw. */
enum { INDEX_BITS = 16, QUEUE_ROOM = 1024, SPAN_ROOM = 2048 };

static inline int index_of(int32_t place) {
    return place & ((1 << INDEX_BITS) - 1);
}

static inline unsigned triangle_of(int32_t place) {
    return place >> INDEX_BITS & (PH_CLUSTER_TRIANGLES - 1);
}

typedef struct {
    /* Where each lane of a block lies: a block is as many whole pixels of one row as fill a vector. */
    vi lane_x, lane_y;
    ph_tile *tile;
    float *depth;
    uint32_t *ids;
    int width, height;
    int least_x, most_x, least_y, most_y; /* of the pattern's samples */
    uint32_t packed_x;                    /* the pattern's x, a byte each */

    uint32_t first_id; /* of the cluster being drawn */
    int culled_sign;
    bool has_tied; /* so the rest of the cluster is likely to as well */

    /* Samples that tiny triangles cover. */
    int queued;
    int32_t queued_depths[QUEUE_ROOM], queued_places[QUEUE_ROOM];

    /* Runs of pixels in a row that small triangles may cover: the first one's place, with the count of pixels after it
     * in the top byte, and its offset from the triangle's corner 0, as halves. */
    int span_count;
    int32_t span_places[SPAN_ROOM], span_offsets[SPAN_ROOM];
    /* Their triangles, from where a number is broadcast for free. */
    _Alignas(vi) int32_t steps[2][PH_CLUSTER_TRIANGLES];
    int32_t limits[3][PH_CLUSTER_TRIANGLES], triangle_ids[PH_CLUSTER_TRIANGLES];
    float depths[3][PH_CLUSTER_TRIANGLES];
} rasterizer;

/* A compile-time constant in each copy of the loops. The quick ones only notice ties, since a call in them would cost
 * every triangle its registers; what tied is then drawn again, carefully. Peeled layers are always drawn carefully. */
typedef struct {
    int samples;
    bool careful;
} raster_mode;

/* Once for each triangle that is there, which mostly has the whole block. */
INLINE void settle_block(ph_tile *tile, uint32_t *ids, vmask tied, uint32_t id) {
    vi others = vi_load(ids);
    do {
        uint32_t other = ids[__builtin_ctz(mask_bits(tied))];
        vmask same = tied & vi_equal(others, vi_all((int32_t)other));
        if (ph_tile_comes_first(tile, id, other))
            vi_store_where(ids, same, vi_all((int32_t)id));
        tied &= ~same;
    } while (mask_any(tied));
}

/* A lane at a time, for what is queued or peeled. */
static __attribute__((noinline)) void settle_ties(rasterizer *raster, int index, unsigned lanes, const float *depths,
                                                  uint32_t id) {
    for (; lanes; lanes &= lanes - 1) {
        int lane = __builtin_ctz(lanes);
        if (ph_tile_takes(raster->tile, index + lane, depths[lane], id)) {
            raster->depth[index + lane] = depths[lane];
            raster->ids[index + lane] = id;
        }
    }
}

/* Returns the ties that it left unsettled. The buffers are passed apart from the rasterizer, so that stores to them
 * don't make the compiler reload it. */
INLINE vmask write_block(rasterizer *raster, raster_mode mode, float *depths, uint32_t *ids, ptrdiff_t index,
                         vmask inside, vf depth, uint32_t id) {
    vf old = vf_load(depths + index);
    vmask nearer = inside & vf_less(old, depth), tied = inside & vf_equal(old, depth);
    if (mode.careful && raster->tile->peel) {
        vf ceiling = vf_load(raster->tile->peel->ceiling + index);
        tied |= nearer & vf_equal(depth, ceiling);
        nearer &= vf_less(depth, ceiling);
    }
    vi_store_where(depths + index, nearer, (vi)depth);
    vi_store_where(ids + index, nearer, vi_all((int32_t)id));
    if (!mode.careful)
        return tied;
    if (mask_any(tied) && !raster->tile->peel) {
        settle_block(raster->tile, ids + index, tied, id);
    } else if (mask_any(tied)) {
        float lanes[LANES];
        vf_store(lanes, depth);
        settle_ties(raster, (int)index, mask_bits(tied), lanes, id);
    }
    return mask_first(0);
}

/* Defines name(raster, ...) over name_in_mode(raster, mode, ...), which returns the ties that it left. */
#define IN_EVERY_MODE(name, parameters, ...)                                                                           \
    static __attribute__((noinline)) void name##_carefully parameters {                                                \
        if (raster->tile->pattern.count == 4)                                                                          \
            name##_in_mode(raster, (raster_mode){4, true}, __VA_ARGS__);                                               \
        else                                                                                                           \
            name##_in_mode(raster, (raster_mode){1, true}, __VA_ARGS__);                                               \
    }                                                                                                                  \
    static __attribute__((noinline)) void name parameters {                                                            \
        if (raster->tile->peel || raster->has_tied ||                                                                  \
            (raster->has_tied = mask_any(raster->tile->pattern.count == 4                                              \
                                             ? name##_in_mode(raster, (raster_mode){4, false}, __VA_ARGS__)            \
                                             : name##_in_mode(raster, (raster_mode){1, false}, __VA_ARGS__))))         \
            name##_carefully(raster, __VA_ARGS__);                                                                     \
    }
