/* A border that runs along another is no border: it is a seam that rounding left unwelded, or a T-junction. */
#include "core/model/box_tree.h"
#include "core/model/morton.h"
#include "core/model/supplements/edges.h"

/* The search gives up after so many boxes, and so many more a face: a soup of loose triangles is all borders. */
enum { LEAST_EFFORT = 8 << 20, EFFORT_PER_FACE = 4, LEAF_BORDERS = 4 };

typedef struct {
    ph_edge_table *table;
    const ph_adjacency *adjacency;
    uint32_t *borders;
    size_t count, effort;
    ph_box_tree tree;

    /* The search under way. */
    uint32_t edge, found;
    ph_float3 point, direction;
    float tolerance;
    bool same_way;
} seam_search;

static ph_float3 span_of(const ph_adjacency *adjacency, uint32_t edge) {
    return ph_float3_sub(ph_corner_position(adjacency, ph_next_corner(edge)), ph_corner_position(adjacency, edge));
}

static bool is_near(void *context, const ph_local_box *box) {
    seam_search *s = context;
    if (s->found != PH_NONE || !s->effort)
        return false;
    s->effort--;
    ph_float3 p = s->point;
    return (p.x + s->tolerance >= box->min[0]) & (p.x - s->tolerance <= box->max[0]) &
           (p.y + s->tolerance >= box->min[1]) & (p.y - s->tolerance <= box->max[1]) &
           (p.z + s->tolerance >= box->min[2]) & (p.z - s->tolerance <= box->max[2]);
}

static void try_border(seam_search *s, uint32_t other) {
    ph_float3 span = span_of(s->adjacency, other),
              offset = ph_float3_sub(s->point, ph_corner_position(s->adjacency, other));
    float squared = ph_float3_dot(span, span), along = ph_float3_dot(span, s->direction);
    if (other / 3 == s->edge / 3 || along * along <= 0.98F * squared)
        return;
    float share = ph_float3_dot(offset, span) / squared;
    ph_float3 gap = ph_float3_sub(offset, ph_float3_scale(span, PH_CLAMP(share, 0, 1)));
    if (ph_float3_dot(gap, gap) <= s->tolerance * s->tolerance &&
        ph_wing_cosine(s->adjacency, s->edge, other, along > 0) <= PH_SAME_WING_COSINE) {
        s->found = other;
        s->same_way = along > 0;
    }
}

static void try_leaf(void *context, size_t leaf) {
    seam_search *s = context;
    for (size_t i = leaf * LEAF_BORDERS; i < PH_MIN((leaf + 1) * LEAF_BORDERS, s->count); i++)
        try_border(s, s->borders[i]);
}

static bool has_neighbour_at(seam_search *s, ph_float3 span, float share) {
    s->point = ph_float3_add(ph_corner_position(s->adjacency, s->edge), ph_float3_scale(span, share));
    s->found = PH_NONE;
    ph_box_tree_walk(&s->tree, &(ph_box_walk){0, s->tree.starts[1], is_near, try_leaf, s});
    return s->found != PH_NONE;
}

static void close_seam(seam_search *s, uint32_t edge) {
    ph_float3 span = span_of(s->adjacency, edge);
    s->edge = edge;
    s->direction = ph_float3_direction(span);
    s->tolerance = fminf(PH_SEAM_WIDTH, ph_float3_dot(span, s->direction) / 20);
    if (has_neighbour_at(s, span, 0.23F) && has_neighbour_at(s, span, 0.77F)) {
        uint8_t *flags = &s->table->flags[edge];
        *flags = (*flags & PH_SIDE_BOTH_WAYS) | ph_edge_flags(s->table, edge, s->found, s->same_way);
        s->table->across[edge] = ph_previous_corner(s->found);
    }
}

/* The borders, in Morton order. */
static uint32_t *list_borders(const ph_edge_table *table, size_t count) {
    const ph_adjacency *adjacency = &table->adjacency;
    uint32_t *edges = PH_NEW(adjacency->arena, uint32_t, count), *order = NULL;
    ph_float3 *centres = PH_NEW(adjacency->arena, ph_float3, count);
    if (edges && centres) {
        for (uint32_t edge = 0, i = 0; i < count; edge++)
            if (table->flags[edge] & PH_SIDE_BORDER) {
                centres[i] =
                    ph_float3_add(ph_corner_position(adjacency, edge), ph_float3_scale(span_of(adjacency, edge), 0.5F));
                edges[i++] = edge;
            }
        order = ph_morton_order(centres, count, adjacency->arena);
    }
    for (size_t i = 0; order && i < count; i++)
        order[i] = edges[order[i]];
    return order;
}

static void box_borders(const seam_search *s, ph_local_box *boxes) {
    for (size_t i = 0; i < s->count; i++) {
        ph_local_box *box = &boxes[i / LEAF_BORDERS];
        if (i % LEAF_BORDERS == 0)
            *box = ph_local_box_empty();
        ph_local_box_add(box, ph_corner_position(s->adjacency, s->borders[i]));
        ph_local_box_add(box, ph_corner_position(s->adjacency, ph_next_corner(s->borders[i])));
    }
    ph_box_tree_write(s->tree);
}

bool ph_close_seams(ph_edge_table *table) {
    const ph_adjacency *adjacency = &table->adjacency;
    seam_search s = {table, adjacency, .effort = LEAST_EFFORT + EFFORT_PER_FACE * adjacency->face_count};
    for (size_t edge = 0; edge < 3 * adjacency->face_count; edge++)
        s.count += (table->flags[edge] & PH_SIDE_BORDER) != 0;
    if (!s.count)
        return true;
    s.tree = ph_box_tree_over(NULL, (s.count + LEAF_BORDERS - 1) / LEAF_BORDERS);
    s.borders = list_borders(table, s.count);
    ph_local_box *boxes = PH_NEW(adjacency->arena, ph_local_box, ph_box_tree_size(s.tree));
    bool ok = s.borders && boxes;
    s.tree.boxes = boxes;
    if (ok)
        box_borders(&s, boxes);
    for (size_t i = 0; ok && i < s.count && s.effort; i++)
        close_seam(&s, s.borders[i]);
    return ok;
}
