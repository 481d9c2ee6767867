#include "core/model/box_tree.h"

ph_box_tree ph_box_tree_over(const ph_local_box *boxes, size_t leaf_count) {
    ph_box_tree tree = {.boxes = boxes};
    for (size_t size = leaf_count;; size = (size + PH_BRANCHES - 1) / PH_BRANCHES) {
        tree.starts[tree.level_count + 1] = tree.starts[tree.level_count] + size;
        tree.level_count++;
        if (size <= 1)
            return tree;
    }
}

void ph_box_tree_write(ph_box_tree tree) {
    ph_local_box *boxes = (ph_local_box *)tree.boxes;
    for (int level = 1; level < tree.level_count; level++) {
        size_t end = tree.starts[level], parent = end;
        for (size_t child = tree.starts[level - 1]; child < end; child += PH_BRANCHES)
            boxes[parent++] = ph_local_box_round(boxes + child, PH_MIN(end - child, PH_BRANCHES));
    }
}

/* The node holds `span` leaves. */
static void walk_node(const ph_box_tree *tree, const ph_box_walk *walk, int level, size_t node, size_t span) {
    if (node * span >= walk->end || (node + 1) * span <= walk->first ||
        !walk->may_matter(walk->context, &tree->boxes[tree->starts[level] + node]))
        return;
    if (level == 0)
        walk->visit(walk->context, node);
    for (size_t i = 0; level > 0 && i < PH_BRANCHES; i++)
        walk_node(tree, walk, level - 1, node * PH_BRANCHES + i, span / PH_BRANCHES);
}

void ph_box_tree_walk(const ph_box_tree *tree, const ph_box_walk *walk) {
    size_t span = 1;
    for (int level = 1; level < tree->level_count; level++)
        span *= PH_BRANCHES;
    if (walk->first < walk->end)
        walk_node(tree, walk, tree->level_count - 1, 0, span);
}
