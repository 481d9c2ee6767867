#include "core/model/morton.h"

#include "core/base/scratch.h"

#include <string.h>

enum { AXIS_BITS = 10, CELLS = 1 << AXIS_BITS, DIGITS = 3, CROWDED_CELL = 96, MOST_REFINEMENTS = 3 };

/* An item is a cell's place in Morton order, above a point's number. False if all the points are one. */
static bool find_cells(const ph_float3 *points, uint64_t *items, size_t count) {
    ph_local_box box = ph_local_box_empty();
    for (size_t i = 0; i < count; i++)
        ph_local_box_add(&box, points[(uint32_t)items[i]]);
    float side = ph_local_box_longest_side(&box);
    if (!(side > 1e-30F))
        return false;
    float cells_per_unit = (CELLS - 0.5F) / side;
    ph_float3 corner = {box.min[0], box.min[1], box.min[2]};
    for (size_t i = 0; i < count; i++) {
        uint32_t number = (uint32_t)items[i];
        ph_float3 cell = ph_float3_scale(ph_float3_sub(points[number], corner), cells_per_unit);
        uint64_t place = ph_morton_spread((uint32_t)cell.x) | ph_morton_spread((uint32_t)cell.y) << 1 |
                         ph_morton_spread((uint32_t)cell.z) << 2;
        items[i] = place << 32 | number;
    }
    return true;
}

static size_t digit_of(uint64_t item, int digit) {
    return item >> (32 + AXIS_BITS * digit) & (CELLS - 1);
}

/* An odd number of passes leaves the result in `sorted`. */
static void radix_sort(uint64_t *items, uint64_t *sorted, size_t count) {
    uint32_t starts[DIGITS][CELLS] = {0};
    for (size_t i = 0; i < count; i++)
        for (int digit = 0; digit < DIGITS; digit++)
            starts[digit][digit_of(items[i], digit)]++;
    for (int digit = 0; digit < DIGITS; digit++) {
        ph_counts_to_starts(starts[digit], CELLS);
        const uint64_t *from = digit % 2 ? sorted : items;
        uint64_t *to = digit % 2 ? items : sorted;
        for (size_t i = 0; i < count; i++)
            to[starts[digit][digit_of(from[i], digit)]++] = from[i];
    }
}

/* A crowded cell is sorted again on a grid of its own, so that one far outlier doesn't spoil the order of the rest. */
static void sort_by_morton_code(const ph_float3 *points, uint64_t *items, uint64_t *spare, size_t count, int depth) {
    if (!find_cells(points, items, count))
        return;
    radix_sort(items, spare, count);
    memcpy(items, spare, count * sizeof *items);
    for (size_t first = 0, end = 0; first < count && depth < MOST_REFINEMENTS; first = end) {
        while (end < count && items[end] >> 32 == items[first] >> 32)
            end++;
        if (end - first > CROWDED_CELL)
            sort_by_morton_code(points, items + first, spare, end - first, depth + 1);
    }
}

uint32_t *ph_morton_order(const ph_float3 *points, size_t count, ph_arena *arena) {
    uint32_t *order = PH_NEW(arena, uint32_t, count);
    ph_arena checkpoint = *arena;
    uint64_t *items = order ? PH_NEW(arena, uint64_t, 2 * count) : NULL;
    if (!items)
        return NULL;
    for (size_t i = 0; i < count; i++)
        items[i] = i;
    sort_by_morton_code(points, items, items + count, count, 0);
    for (size_t i = 0; i < count; i++)
        order[i] = (uint32_t)items[i];
    ph_arena_rewind(arena, checkpoint);
    return order;
}
