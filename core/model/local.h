/* Vectors and boxes in a mesh's local coordinates, in single precision. */
#pragma once

#include "core/model/mesh.h"

typedef struct {
    float x, y, z;
} ph_float3;

static inline ph_float3 ph_float3_add(ph_float3 a, ph_float3 b) {
    return (ph_float3){a.x + b.x, a.y + b.y, a.z + b.z};
}

static inline ph_float3 ph_float3_sub(ph_float3 a, ph_float3 b) {
    return (ph_float3){a.x - b.x, a.y - b.y, a.z - b.z};
}

static inline ph_float3 ph_float3_scale(ph_float3 a, float factor) {
    return (ph_float3){a.x * factor, a.y * factor, a.z * factor};
}

static inline float ph_float3_dot(ph_float3 a, ph_float3 b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static inline ph_vec3 ph_float3_widen(ph_float3 a) {
    return (ph_vec3){a.x, a.y, a.z};
}

static inline ph_float3 ph_float3_narrow(ph_vec3 a) {
    return (ph_float3){(float)a.x, (float)a.y, (float)a.z};
}

/* Of unit length, even for zero. */
static inline ph_float3 ph_float3_direction(ph_float3 vector) {
    double length = ph_vec3_length(ph_float3_widen(vector));
    return length > 0 ? ph_float3_narrow(ph_vec3_scale(ph_float3_widen(vector), 1 / length)) : (ph_float3){0, 0, 1};
}

static inline ph_float3 ph_on_side_of(ph_float3 vector, ph_float3 side) {
    return ph_float3_scale(vector, copysignf(1, ph_float3_dot(vector, side) + 0.0F));
}

static inline ph_float3 ph_vertex_position(const ph_vertex *vertex) {
    return (ph_float3){vertex->x, vertex->y, vertex->z};
}

static inline ph_float3 ph_loose_position(const ph_loose_vertex *vertex) {
    return (ph_float3){vertex->x, vertex->y, vertex->z};
}

static inline bool ph_is_local(ph_float3 p) {
    return (fabsf(p.x) <= 1) & (fabsf(p.y) <= 1) & (fabsf(p.z) <= 1);
}

static inline ph_local_box ph_local_box_empty(void) {
    return (ph_local_box){{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}};
}

static inline void ph_local_box_add(ph_local_box *box, ph_float3 p) {
    *box = (ph_local_box){{PH_MIN(box->min[0], p.x), PH_MIN(box->min[1], p.y), PH_MIN(box->min[2], p.z)},
                          {PH_MAX(box->max[0], p.x), PH_MAX(box->max[1], p.y), PH_MAX(box->max[2], p.z)}};
}

static inline ph_local_box ph_local_box_round(const ph_local_box *boxes, size_t count) {
    ph_local_box all = ph_local_box_empty();
    for (size_t i = 0; i < count; i++) {
        ph_local_box_add(&all, (ph_float3){boxes[i].min[0], boxes[i].min[1], boxes[i].min[2]});
        ph_local_box_add(&all, (ph_float3){boxes[i].max[0], boxes[i].max[1], boxes[i].max[2]});
    }
    return all;
}

static inline float ph_local_box_longest_side(const ph_local_box *box) {
    float side = PH_MAX(box->max[0] - box->min[0], box->max[1] - box->min[1]);
    return PH_MAX(side, box->max[2] - box->min[2]);
}

/* Added and taken away again, it rounds to a multiple of 2⁻³². */
#define PH_LOCAL_ROUNDER 0x1.8p20

/* Rounded, so that the noise in sin(π), or a zero's sign, opens no seam. */
static inline ph_float3 ph_to_local(ph_vec3 position, ph_vec3 centre, double inverse_scale) {
    const double rounder = PH_LOCAL_ROUNDER;
    ph_vec3 local = ph_vec3_scale(ph_vec3_sub(position, centre), inverse_scale);
    return ph_float3_narrow(
        (ph_vec3){local.x + rounder - rounder, local.y + rounder - rounder, local.z + rounder - rounder});
}
