/* Which of two equally near triangles is seen. */
#include "core/pipeline/frame.h"

static bool faces_viewer(const ph_frame *frame, const ph_placement *placement, size_t slot) {
    const ph_vertex *vertices = placement->mesh->cluster_vertices + slot / PH_CLUSTER_TRIANGLES * PH_CLUSTER_VERTICES;
    ph_vec3 corners[3];
    for (int k = 0; k < 3; k++) {
        const ph_vertex *vertex = &vertices[ph_triangle_corner(placement->mesh->cluster_triangles[slot], k)];
        ph_vec4 moved = ph_mat4_apply(&placement->to_raster, (ph_vec4){vertex->x, vertex->y, vertex->z, 1});
        corners[k] = (ph_vec3){moved.x, moved.y, frame->view->curve ? moved.z : moved.w};
    }
    return ph_vec3_dot(corners[0], ph_vec3_cross(corners[1], corners[2])) * placement->facing > 0;
}

uint64_t ph_frame_rank(const ph_frame *frame, uint32_t id) {
    const ph_placement *placement = ph_frame_batch(frame, id)->placement;
    size_t slot = id - (placement->first_cluster << PH_SLOT_BITS);
    if (slot >= placement->mesh->cluster_count << PH_SLOT_BITS)
        return UINT64_MAX;
    /* Caps come after all else, in the order of their ids. */
    uint64_t order = ph_is_cap(placement)
                         ? (uint64_t)1 << 32 | id
                         : placement->instance->object->first_triangle + ph_placement_triangle(placement, id);
    return (uint64_t)!faces_viewer(frame, placement, slot) << 33 | order;
}
