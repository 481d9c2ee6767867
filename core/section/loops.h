/* From the loose pieces in which a plane cuts a mesh, to closed loops, to the area inside them. */
#pragma once

#include "core/base/arena.h"
#include "core/base/buffer.h"
#include "core/base/color.h"
#include "core/base/deadline.h"

/* In the plane, on a grid of whole numbers as fine as the mesh's floats, so that equal ends are equal. */
typedef struct {
    double x, y;
} ph_flat_point;

/* On a well-made solid, all pieces have its inside on the same hand. */
/* What a cap takes from the triangle that is cut. */
typedef struct {
    ph_color color;
    uint32_t part;
} ph_cut_source;

typedef struct {
    ph_flat_point ends[2];
    ph_cut_source source;
} ph_cut_piece;

typedef struct {
    ph_buffer pieces;   /* ph_cut_piece */
    bool trust_winding; /* inside is where loops wind round at all; else, where an odd number do */
} ph_loops;

/* Chains the pieces, once each however often they are given, and bridges small gaps. What stays open is left out.
 * It works in the arena. False if memory runs out; release the loops' pieces either way. */
bool ph_find_loops(ph_loops *loops, const ph_cut_piece *pieces, size_t count, ph_arena *arena);

typedef struct {
    double y[2];
    double left[2], right[2]; /* x at each y */
    ph_cut_source source;
} ph_trapezoid;

/* Appends the trapezoids that fill the loops. */
bool ph_sweep_loops(const ph_loops *loops, ph_buffer *trapezoids, ph_arena *arena, const ph_deadline *deadline,
                    ph_error *error);

/* Cuts them into triangles that meet corner to corner, so that no crack opens between them. False without memory. */
typedef void ph_flat_triangle_sink(void *context, const ph_flat_point corners[3], ph_cut_source source);
bool ph_triangulate(const ph_trapezoid *trapezoids, size_t count, ph_arena *arena, ph_flat_triangle_sink *sink,
                    void *context);
