/* Where a plane passes through an instance's triangles. */
#pragma once

#include "core/scene/scene.h"
#include "core/section/loops.h"

/* The point (x, y) is origin + x·across + y·up. Anticlockwise faces the side that is cut away. */
typedef struct {
    ph_vec3 origin, across, up;
    ph_vec3 outwards; /* of unit length */
    double unit;      /* the length of `across` and `up` */
} ph_cut_frame;

/* Its rows run at 45° to the world's axes, as hatching does: rising or falling. False if the plane has no direction. */
bool ph_cut_frame_for(ph_cut_frame *frame, const ph_instance *instance, ph_vec4 plane, bool falling);

/* Appends ph_cut_pieces. */
void ph_slice(const ph_instance *instance, ph_vec4 plane, const ph_cut_frame *frame, ph_buffer *pieces);
