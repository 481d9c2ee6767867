/* Greedy colouring: from the largest part to the smallest, each takes the colour whose nearest wearer is farthest. */
#include "core/model/box_tree.h"
#include "core/model/morton.h"
#include "core/model/supplements/makers.h"

#include <string.h>

static const uint32_t palette[] = {0x4F86D9, 0xF08A3C, 0x4DB56A, 0xD9484B, 0x9B6FD6, 0xE8C840, 0x3FBFC4, 0xE87CB4,
                                   0x9C6B45, 0xA9CF54, 0x2F4F9E, 0xF4B49A, 0x1F7A64, 0x9E2F66, 0xA9C8F0, 0x7F8A94};

/* In a heap of thousands, a part looks at only so many boxes. */
enum { COLORS = PH_COUNT(palette), UNCOLORED = 0xFF, EFFORT_PER_PART = 2048 };

ph_color ph_part_color(size_t number) {
    uint32_t rgb = palette[number % COLORS];
    return (ph_color){ph_srgb_to_linear((rgb >> 16) / 255.0), ph_srgb_to_linear((rgb >> 8 & 255) / 255.0),
                      ph_srgb_to_linear((rgb & 255) / 255.0), 1};
}

typedef struct {
    ph_box_tree tree;
    const uint32_t *parts; /* of each leaf */
    uint8_t *colors;

    /* The search under way. */
    const ph_local_box *own;
    float reach, nearest[COLORS];
    int effort;
} coloring;

/* Negative where they overlap. */
static float gap_between(const ph_local_box *a, const ph_local_box *b) {
    float gap = -INFINITY;
    for (int axis = 0; axis < 3; axis++)
        gap = fmaxf(gap, fmaxf(a->min[axis] - b->max[axis], b->min[axis] - a->max[axis]));
    return gap;
}

static bool is_near(void *context, const ph_local_box *box) {
    coloring *c = context;
    return c->effort-- > 0 && gap_between(c->own, box) <= c->reach;
}

static void note_neighbour(void *context, size_t leaf) {
    coloring *c = context;
    uint8_t color = c->colors[c->parts[leaf]];
    if (color != UNCOLORED)
        c->nearest[color] = fminf(c->nearest[color], gap_between(c->own, &c->tree.boxes[leaf]));
}

static void color_leaf(coloring *c, size_t leaf) {
    c->own = &c->tree.boxes[leaf];
    c->reach = 2 * ph_local_box_longest_side(c->own);
    c->effort = EFFORT_PER_PART;
    for (int i = 0; i < COLORS; i++)
        c->nearest[i] = INFINITY;
    ph_box_tree_walk(&c->tree, &(ph_box_walk){0, c->tree.starts[1], is_near, note_neighbour, c});
    uint32_t part = c->parts[leaf], best = part % COLORS;
    for (uint32_t step = 1; step < COLORS; step++)
        best = c->nearest[(part + step) % COLORS] > c->nearest[best] ? (part + step) % COLORS : best;
    c->colors[part] = (uint8_t)best;
}

static int compare_sizes(const void *a, const void *b, void *boxes) {
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    float own = ph_local_box_longest_side((const ph_local_box *)boxes + left);
    float other = ph_local_box_longest_side((const ph_local_box *)boxes + right);
    return own > other ? -1 : own < other ? 1 : (left > right) - (left < right);
}

static ph_float3 within_model(const ph_model *model, ph_vec3 point) {
    return ph_to_local(point, ph_box_centre(model->extent.box),
                       model->extent.radius > 0 ? 1 / model->extent.radius : 0);
}

bool ph_color_parts(const ph_model *model, uint8_t *colors, ph_arena *arena) {
    size_t count = model->parts.count;
    coloring c = {ph_box_tree_over(NULL, count), .colors = memset(colors, UNCOLORED, count)};
    ph_local_box *boxes = PH_NEW(arena, ph_local_box, ph_box_tree_size(c.tree));
    ph_float3 *centres = PH_NEW(arena, ph_float3, count);
    uint32_t *leaves = PH_NEW(arena, uint32_t, count);
    for (size_t i = 0; centres && i < count; i++)
        centres[i] = ph_part_is_empty(&model->parts.items[i])
                         ? (ph_float3){0}
                         : within_model(model, ph_box_centre(model->parts.items[i].extent.box));
    if (!boxes || !centres || !leaves || !(c.parts = ph_morton_order(centres, count, arena)))
        return false;
    for (uint32_t leaf = 0; leaf < count; leaf++) {
        const ph_part *part = &model->parts.items[c.parts[leaf]];
        leaves[leaf] = leaf;
        boxes[leaf] = (ph_local_box){{2, 2, 2}, {2, 2, 2}}; /* out of the way */
        if (ph_part_is_empty(part))
            continue;
        boxes[leaf] = ph_local_box_empty();
        ph_local_box_add(&boxes[leaf], within_model(model, part->extent.box.min));
        ph_local_box_add(&boxes[leaf], within_model(model, part->extent.box.max));
    }
    c.tree.boxes = boxes;
    ph_box_tree_write(c.tree);
    qsort_r(leaves, count, sizeof *leaves, compare_sizes, boxes);
    for (size_t i = 0; i < count; i++)
        color_leaf(&c, leaves[i]);
    return true;
}
