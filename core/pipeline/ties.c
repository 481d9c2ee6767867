/* Which of two equally near triangles is seen. */
#include "core/pipeline/frame.h"

static bool has_id(const ph_placement *placement, uint32_t id) {
    return id - (placement->first_cluster << PH_SLOT_BITS) < placement->model->cluster_count << PH_SLOT_BITS;
}

/* Either id may be rubbish from a tile's padding. */
bool ph_frame_comes_first(const ph_frame *frame, uint32_t id, uint32_t other) {
    const ph_placement *placement = ph_frame_batch(frame, id)->placement;
    if (!has_id(placement, id) || !has_id(placement, other))
        return id < other;
    return ph_placement_triangle(placement, id) < ph_placement_triangle(placement, other);
}
