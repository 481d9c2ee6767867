/* Picks the edges that a view shows from the clusters' lists. */
#include "core/pipeline/lines/strokes.h"
#include "core/section/section.h"

/* A face is edge-on if rounding its corners could turn it either way. */
#define ROUNDING 0x1p-23

typedef struct {
    ph_vec3 from, to;
    ph_vec3 corners[2]; /* the third of each face */
    uint32_t flags;
} edge;

static ph_vec3 position_of(const ph_vertex *vertex) {
    return ph_float3_widen(ph_vertex_position(vertex));
}

static double reach_of(ph_vec3 v) {
    return fabs(v.x) + fabs(v.y) + fabs(v.z);
}

/* On which side of the edge the viewer sees each face: 1 where the edge's own face would show its front, −1, or 0. */
static void find_sides(const ph_projector *projector, const edge *e, int sides[2]) {
    ph_vec3 along = ph_vec3_sub(e->to, e->from), sight = ph_towards_viewer(projector, e->from),
            across = ph_vec3_cross(sight, along);
    double noise = ROUNDING * reach_of(sight) * reach_of(e->from);
    for (int i = 0; i < 2; i++) {
        ph_vec3 wing = ph_vec3_sub(e->corners[i], e->from);
        double side = ph_vec3_dot(across, wing), least = noise * (reach_of(along) + reach_of(wing));
        sides[i] = (side > least) - (side < -least);
    }
}

static void stroke_edge(ph_projector *projector, const edge *e, bool only_as_outline, int culled_side) {
    int sides[2];
    find_sides(projector, e, sides);
    if (only_as_outline && sides[0] + sides[1] == 0)
        return;
    bool border = ph_edge_vertex(e->flags, 2) == ph_edge_vertex(e->flags, 3) && !(e->flags & PH_EDGE_FAR);
    bool same_way = border || e->flags & PH_EDGE_SAME_WAY, both_ways = e->flags & PH_EDGE_BOTH_WAYS;
    int other_side = same_way ? sides[1] : -sides[1];
    projector->turned_away = !same_way && !both_ways && sides[0] < 0 && other_side < 0;
    projector->open_side = (int8_t)(PH_CLAMP(sides[0] + sides[1], -1, 1) * projector->handedness);
    if (!culled_side || both_ways || sides[0] == -culled_side || other_side == -culled_side)
        ph_stroke_line(projector, e->from, e->to);
}

static bool may_have_outline(const ph_projector *projector, const ph_cluster *cluster, const ph_cluster_edges *edges) {
    ph_vec3 sight = ph_towards_viewer(projector, (ph_vec3){cluster->centre[0], cluster->centre[1], cluster->centre[2]});
    double radius = ph_vec3_length((ph_vec3){cluster->half_size[0], cluster->half_size[1], cluster->half_size[2]});
    double facing = ph_vec3_dot(sight, (ph_vec3){edges->cone_axis[0], edges->cone_axis[1], edges->cone_axis[2]});
    return fabs(facing) <= edges->cone_sine * ph_vec3_length(sight) + fabs(projector->eye.w) * radius;
}

static void stroke_word(ph_projector *projector, const ph_mesh *mesh, size_t cluster, const uint32_t *word,
                        bool only_as_outline, int culled_side) {
    const ph_vertex *vertices = mesh->cluster_vertices + cluster * PH_CLUSTER_VERTICES;
    const ph_vertex *fourth =
        *word & PH_EDGE_FAR ? &mesh->cluster_vertices[word[1]] : &vertices[ph_edge_vertex(*word, 3)];
    edge e = {position_of(&vertices[ph_edge_vertex(*word, 0)]),
              position_of(&vertices[ph_edge_vertex(*word, 1)]),
              {position_of(&vertices[ph_edge_vertex(*word, 2)]), position_of(fourth)},
              *word};
    stroke_edge(projector, &e, only_as_outline, culled_side);
}

/* A cluster's vertices in the picture, from its first. */
typedef struct {
    float x[PH_CLUSTER_VERTICES], y[PH_CLUSTER_VERTICES];
    float doubt; /* doubled areas below this may have either sign */
} flat_cluster;

static void flatten(const ph_projector *projector, const ph_vertex *vertices, flat_cluster *flat) {
    ph_vec3 origin = ph_project(projector, position_of(vertices));
    float extent = 0;
    for (int i = 0; i < PH_CLUSTER_VERTICES; i++) {
        ph_vec3 point = ph_project(projector, position_of(&vertices[i]));
        flat->x[i] = (float)(point.x - origin.x);
        flat->y[i] = (float)(point.y - origin.y);
    }
    for (int i = 0; i < PH_CLUSTER_VERTICES; i++)
        extent = PH_MAX(extent, fabsf(flat->x[i]) + fabsf(flat->y[i]));
    flat->doubt = extent * (float)ph_rounding_blur(projector->frame) / 4;
}

/* Most curved edges plainly have a face on either side, which is quick to see in the picture. */
static bool is_plainly_inside(const flat_cluster *flat, uint32_t word) {
    uint32_t a = ph_edge_vertex(word, 0), b = ph_edge_vertex(word, 1), c = ph_edge_vertex(word, 2),
             d = ph_edge_vertex(word, 3);
    float x = flat->x[b] - flat->x[a], y = flat->y[b] - flat->y[a];
    float own = x * (flat->y[c] - flat->y[a]) - y * (flat->x[c] - flat->x[a]);
    float other = x * (flat->y[d] - flat->y[a]) - y * (flat->x[d] - flat->x[a]);
    return (own * other < 0) & (fabsf(own) > flat->doubt) & (fabsf(other) > flat->doubt) & !(word & PH_EDGE_FAR);
}

static void stroke_outline(ph_projector *projector, const ph_placement *placement, size_t index) {
    const ph_mesh *mesh = placement->mesh;
    int culled_side = ph_culled_side(placement);
    const ph_cluster_edges *edges = &placement->instance->edges->clusters[index];
    const uint32_t *words = placement->instance->edges->words + edges->first_word;
    for (size_t at = 0; at < edges->ends[PH_EDGE_CURVED]; at += 16)
        __builtin_prefetch(words + at);
    flat_cluster flat = {0};
    if (ph_leaf_is_plain(projector))
        flatten(projector, mesh->cluster_vertices + index * PH_CLUSTER_VERTICES, &flat);
    for (size_t at = edges->ends[PH_EDGE_SHARP], end = edges->ends[PH_EDGE_CURVED]; at < end;) {
        uint16_t doubtful[PH_CLUSTER_TRIANGLES] = {0};
        size_t count = 0;
        for (; at < end && count < PH_COUNT(doubtful); at += words[at] & PH_EDGE_FAR ? 2 : 1) {
            doubtful[count] = (uint16_t)at;
            count += !is_plainly_inside(&flat, words[at]);
        }
        for (size_t i = 0; i < count; i++)
            if (words[doubtful[i]] & PH_EDGE_FAR)
                __builtin_prefetch(&mesh->cluster_vertices[words[doubtful[i] + 1]]);
        for (size_t i = 0; i < count; i++)
            stroke_word(projector, mesh, index, words + doubtful[i], true, culled_side);
    }
}

static bool is_hidden(const ph_projector *projector, const ph_local_box *local) {
    if (!projector->pen->would_hide || !ph_leaf_is_plain(projector))
        return false;
    ph_box box = ph_project_box(projector, local);
    return projector->pen->would_hide(projector->pen->context, &box);
}

static void stroke_cluster(ph_projector *projector, const ph_mesh *mesh, size_t index, void *context) {
    const ph_placement *placement = context;
    const ph_cluster_edges *edges = &placement->instance->edges->clusters[index];
    const uint32_t *words = placement->instance->edges->words + edges->first_word;
    bool all = projector->frame->style->edges == PH_EDGES_ALL;
    size_t always = edges->ends[all ? PH_EDGE_FLAT : PH_EDGE_SHARP];
    bool outline = edges->ends[PH_EDGE_CURVED] > always && may_have_outline(projector, &mesh->clusters[index], edges);
    if ((!always && !outline) || is_hidden(projector, &mesh->boxes[index]))
        return;
    for (size_t at = 0; at < always; at += words[at] & PH_EDGE_FAR ? 2 : 1)
        stroke_word(projector, mesh, index, words + at, false, ph_culled_side(placement));
    if (outline)
        stroke_outline(projector, placement, index);
}

static void stroke_cap_run(ph_projector *projector, const ph_mesh *mesh, size_t leaf, void *context) {
    size_t count;
    const ph_loose_vertex *ends = ph_leaf_vertices(mesh, leaf, &count);
    for (size_t i = 0; i < count; i += 2)
        if (ends[i].color[0] == *(const ph_cut_line *)context)
            ph_stroke_line(projector, ph_float3_widen(ph_loose_position(&ends[i])),
                           ph_float3_widen(ph_loose_position(&ends[i + 1])));
}

static void stroke_caps(const ph_frame *frame, const ph_pen *pen, ph_cut_line kind) {
    for (const ph_placement *placement = frame->placements; placement < frame->placements + frame->placement_count;
         placement++) {
        if (!ph_is_cap(placement))
            continue;
        const ph_mesh *mesh = placement->mesh;
        ph_projector projector = ph_projector_for(frame, pen, placement);
        ph_visit_leaves(&projector, mesh, ph_first_line_leaf(mesh), ph_leaf_count(mesh), stroke_cap_run, &kind);
    }
}

void ph_stroke_edges(const ph_frame *frame, const ph_pen *pen) {
    for (size_t i = 0; i < frame->placement_count; i++) {
        ph_placement placement = frame->placements[i];
        if (ph_is_cap(&placement))
            continue;
        ph_projector projector = ph_projector_for(frame, pen, &placement);
        ph_visit_leaves(&projector, placement.mesh, 0, placement.mesh->cluster_count, stroke_cluster, &placement);
    }
    stroke_caps(frame, pen, PH_CUT_OUTLINE);
}

void ph_stroke_hatching(const ph_frame *frame, const ph_pen *pen) {
    stroke_caps(frame, pen, PH_CUT_HATCH);
}

ph_ink ph_edge_ink(ph_color background, bool on_surfaces) {
    bool dark = background.a > 0.5F && 0.2126F * background.r + 0.7152F * background.g + 0.0722F * background.b < 0.15F;
    return dark && !on_surfaces ? (ph_ink){240, 243, 248, 255} : (ph_ink){16, 19, 24, 255};
}
